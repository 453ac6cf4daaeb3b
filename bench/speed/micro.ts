import Benchmark from 'benchmark';
import { table } from '../../cli/table.js';
import { EventQueue, Queue } from '../../engine/event-queue.js';
import { Random } from '../../engine/random.js';
import { accessTo, L1Array, Right } from '../../models/cache/l1-array.js';
import { createBoard } from '../../models/chip.js';
import { Core } from '../../models/core/core.js';
import { Steps } from '../../models/core/steps.js';
import { simulateTraffic } from '../../models/noc/traffic.js';
import { machineFor } from '../../replay/simulate.js';
import { PricedBlocks } from '../../replay/translator/priced-blocks.js';
import { Stretch } from '../../replay/translator/stretch.js';
import { Translator } from '../../replay/translator/translator.js';
import type { Trace } from '../../traces/format/trace.js';
import { withTrace } from '../../traces/open.js';

/** Sets up, and returns the work to time, which returns how many things it did. */
type Micro = (trace: Trace) => () => number;

const MICROS: Readonly<Record<string, Micro>> = {
  'queue: events'() {
    const events = 10_000;
    const random = new Random(1);
    const delays = Int32Array.from(
      { length: events },
      () => 1 + random.below(random.below(50) > 0 ? 40 : 4000),
    );
    const queue = new EventQueue(1);
    for (let event = 0; event < 64; event++) queue.schedule(delays[event], 0, event);
    return () => {
      for (let done = 0; done < events;) {
        if (queue.take(0) === Queue.Empty) queue.advance();
        else queue.schedule(delays[done], 0, done++);
      }
      return events;
    };
  },

  'decoding: accesses'(trace) {
    const machine = machineFor(trace);
    const translator = new Translator(
      trace,
      0,
      new PricedBlocks(trace.blocks, machine, createBoard(machine).addresses),
    );
    const { blockCount } = trace.threads[0];
    return () => {
      let accesses = 0;
      for (const stretch = new Stretch(); stretch.firstBlock < blockCount; stretch.reset(0)) {
        translator.fill(stretch, blockCount);
        accesses += stretch.count;
      }
      return accesses;
    };
  },

  'cache: hits'(trace) {
    const lines = 256;
    const l1 = new L1Array(createBoard(machineFor(trace)), 'l1', 0);
    for (let line = 0; line < lines; line++) {
      const slot = l1.victim(l1.setOf(0, line));
      l1.assign(0, slot, line, 1);
      l1.permit(slot, Right.Read + Right.Write);
    }
    const random = new Random(1);
    const steps = new Steps();
    steps.reserve(1000);
    while (steps.count < 1000) steps.add(accessTo(random.below(lines), random.below(2)), 2);
    const core = new Core(0, l1);
    return () => {
      steps.next = 0;
      core.runHits(steps, steps.count);
      core.commit();
      return steps.next;
    };
  },

  'router: flit hops': () => () => {
    const { packets, packetFlits, averageHops } = simulateTraffic({ rate: 0.3, cycles: 10_000 });
    return packets * packetFlits * (averageHops + 1);
  },
};

export function microBenchmarks(): string {
  const rows = withTrace('fft', {}, (trace) =>
    Object.entries(MICROS).map(([name, setUp]) => {
      const work = setUp(trace);
      const things = work();
      const { hz, stats } = new Benchmark(name, () => void work(), { maxTime: 1.5 }).run();
      return [name, ((hz * things) / 1e6).toFixed(1), `±${stats.rme.toFixed(1)}%`];
    }),
  );
  return table([['Part', 'million a second', 'spread'], ...rows]);
}
