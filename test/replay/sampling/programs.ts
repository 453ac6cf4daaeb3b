/** Small programs whose right answers are plain, written straight into traces. */
import { join } from 'node:path';
import { AccessKind, EventKind, ObjectKind } from '../../../traces/format/records.js';
import { TraceWriter } from '../../../traces/format/writer.js';
import { temporaryFolder } from '../../support/cli.js';

const LINE = 64;

export class Program {
  private readonly barrierObject: number;
  private episodes = 0;

  constructor(
    readonly writer: TraceWriter,
    readonly threads: number,
  ) {
    this.barrierObject = writer.addObject(ObjectKind.Barrier, 0x100n);
  }

  /** A loop body of ten instructions, which takes `cycles` apart from its access. */
  loop(address: number, { cycles = 10, kind = undefined as AccessKind | undefined } = {}) {
    const accesses = kind === undefined ? [] : [{ kind, size: 8, intOps: 0, floatOps: 0 }];
    const tail = { intOps: cycles, floatOps: 0 };
    return this.writer.addBlock({
      address: BigInt(address),
      instructions: 10,
      loopHead: true,
      accesses,
      tail,
    });
  }

  /** Runs a block so many times. If it has an access, that goes a line at a time round `lines` from `first`. */
  run(thread: number, block: number, times: number, { first = 0, lines = times, high = 0 } = {}) {
    const writer = this.writer.thread(thread);
    for (let time = 0; time < times; time++) {
      writer.block(block);
      if (this.writer.blocks.accessCount(block) > 0) writer.address(high, (first + (time % lines)) * LINE);
    }
  }

  each(body: (thread: number) => void) {
    for (let thread = 0; thread < this.threads; thread++) body(thread);
  }

  /** All threads run `body`, and then meet. */
  parallel(body: (thread: number) => void) {
    const barrier = {
      kind: EventKind.Barrier,
      object: this.barrierObject,
      value: this.threads,
      turn: this.episodes++,
    };
    this.each((thread) => {
      body(thread);
      this.writer.thread(thread).event(barrier);
    });
  }
}

/** Call it outside any test. */
export function programs() {
  const folder = temporaryFolder();
  let count = 0;
  const fresh = (suffix: string) => join(folder, `${count++}${suffix}`);

  function program(threads: number, build: (program: Program) => void, origin = {}) {
    const path = fresh('.rtrace');
    const writer = new TraceWriter(path);
    build(new Program(writer, threads));
    writer.finish({ source: 'test', ...origin });
    return path;
  }

  /** In each step the threads write their parts of an array, read a neighbour's, and compute. */
  function exchange(threads: number, { steps = 20, code = 0x1000 } = {}) {
    return program(threads, (p) => {
      const lines = 400 / threads;
      const write = p.loop(code, { kind: AccessKind.Write });
      const read = p.loop(code + 0x40, { kind: AccessKind.Read });
      const compute = p.loop(code + 0x80, { cycles: 25 });
      const part = (thread: number) => ({ first: 1024 + (thread % threads) * lines, lines });
      for (let step = 0; step < steps; step++) {
        p.parallel((thread) => p.run(thread, write, 9 * lines, part(thread)));
        p.parallel((thread) => p.run(thread, read, 6 * lines, part(thread + 1)));
        p.parallel((thread) => p.run(thread, compute, 12 * lines));
      }
    });
  }

  return { fresh, program, exchange };
}

/** Quick to build and to simulate. */
export const SMALL_CHIP = { 'l2.size': '64KiB', 'noc.model': 'packet' };

/** Settings of the sampling group, with slices that suit these programs. */
export function sampling(settings: Record<string, unknown> = {}) {
  return { ...SMALL_CHIP, sampling: { sliceInstructions: 20_000, draws: 6, ...settings } };
}
