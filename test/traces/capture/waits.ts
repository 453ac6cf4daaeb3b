import { simulate, type Trace } from '../../../dist/index.js';
import { compile, record, runPlainly } from './support.js';

/** A step of a program for workloads/probes/waits.c, which explains them. */
export type Step =
  | [action: 'work' | 'float' | 'share', thread: number, count: number]
  | [action: 'edge', from: number, to: number, way: string]
  | [action: 'meet', kind: string];

/** Floating-point work is slow on this machine, though in a capture it is as fast as any other. */
export const cyclesWithSlowFloats = (trace: Trace, cores: number) => {
  const { cycles, sync } = simulate(trace, { set: { cores, 'core.cpiFloat': 40 } });
  return { cycles, relaxed: sync.relaxed };
};

const knownCosts = new Map<string, Record<string, number>>();

export class WaitsProbe {
  private readonly program: string;

  constructor(
    private readonly folder: string,
    flags: string[] = [],
  ) {
    this.program = compile(folder, 'probes/waits', flags);
  }

  names(group: 'memory' | 'kernel' | 'barrier') {
    const lines = String(runPlainly([this.program]))
      .trim()
      .split('\n');
    return lines.filter((line) => line.startsWith(group)).map((line) => line.split(' ')[1]);
  }

  record(threads: number, steps: Step[]) {
    return record(this.folder, [this.program, ...[threads, ...steps.flat()].map(String)], {
      region: 'threads',
    });
  }

  /** The cycles of one step of each kind of work, from a thread that runs alone. */
  async costs() {
    if (!knownCosts.has(this.program)) knownCosts.set(this.program, await this.measureCosts());
    return knownCosts.get(this.program)!;
  }

  private async measureCosts() {
    const count = 100_000;
    const alone = async (steps: Step[]) => {
      const command = [this.program, '1', ...steps.flat().map(String)];
      return cyclesWithSlowFloats((await record(this.folder, command)).trace, 1).cycles;
    };
    const empty = await alone([]);
    const costOf = async (action: 'work' | 'float') => ((await alone([[action, 0, count]])) - empty) / count;
    return { work: await costOf('work'), float: await costOf('float'), share: 0 };
  }
}

/** The longest path through the program's work, with waiting free. */
export function criticalPath(threads: number, steps: Step[], costs: Record<string, number>) {
  const clocks = new Array(threads).fill(0);
  for (const step of steps) {
    if (step[0] === 'meet') clocks.fill(Math.max(...clocks));
    else if (step[0] === 'edge') clocks[step[2]] = Math.max(clocks[step[1]], clocks[step[2]]);
    else clocks[step[1]] += costs[step[0]] * step[2];
  }
  return Math.max(...clocks);
}
