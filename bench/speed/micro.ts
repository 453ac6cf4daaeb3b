import Benchmark from 'benchmark';
import { table } from '../../cli/table.js';
import { compile } from '../../compiler/compile.js';
import type { Machine } from '../../models/settings/machine.js';
import { machineFor } from '../../replay/simulate.js';
import type { Trace } from '../../traces/format/trace.js';
import { withTrace } from '../../traces/open.js';
import { CachePart, DecodingPart, QueuePart, RouterPart, type Part } from './parts.js';

const PARTS: Readonly<Record<string, new (machine: Machine, trace: Trace) => Part>> = {
  'queue: events': QueuePart,
  'decoding: accesses': DecodingPart,
  'cache: hits': CachePart,
  'router: flit hops': RouterPart,
};

export function microBenchmarks(): string {
  const rows = withTrace('fft', {}, (trace) =>
    Object.entries(PARTS).map(([name, Kind]) => {
      const machine = machineFor(trace);
      const [plain, compiled] = [new Kind(machine, trace), new Kind(machine, trace)];
      const done = compile(compiled, [[compiled, 'run']], [trace, trace.blocks, machine]);
      return [name, ...(done ? rateOf(compiled) : ['', '']), ...rateOf(plain)];
    }),
  );
  return table([['Million a second', 'compiled', 'spread', 'as JavaScript', 'spread'], ...rows]);
}

function rateOf(part: Part): string[] {
  const things = part.run();
  const { hz, stats } = new Benchmark(() => void part.run(), { maxTime: 1.5 }).run();
  return [((hz * things) / 1e6).toFixed(1), `±${stats.rme.toFixed(1)}%`];
}
