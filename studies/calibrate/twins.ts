/** A twin is a trace of the instructions that a probe runs, so that a machine can be timed just as the host was. */
import { Random } from '../../engine/random.js';
import { InstructionClass } from '../../traces/format/instructions.js';
import { AccessKind, EventKind, ObjectKind } from '../../traces/format/records.js';
import type { Host } from './host.js';
import type { Point } from './probes.js';
import { branchOn, load, LOOP_END, store, times, update, type Op, type TwinWriter } from './twin-writer.js';

/** Writes what only warms the machine, calls `begin`, writes what is timed, and returns how many steps that has. */
export type Twin = (writer: TwinWriter, point: Point, begin: () => void, host: Host) => number;

const LINE = 64;
const DATA = 2 ** 32;
const TIMED_STEPS = 4096;

/** A loop of 16 steps, all of whose accesses go to one word. */
function loopOf(...step: Op[]): Twin {
  return (writer, _, begin) => {
    const block = writer.block([...times(16, ...step), ...LOOP_END]);
    for (let round = -16; round < TIMED_STEPS / 16; round++) {
      if (round === 0) begin();
      writer.run(block, () => DATA);
    }
    return TIMED_STEPS;
  };
}

function convert(from: string, to: string): Op {
  return { class: InstructionClass.FloatAdd, reads: [from], writes: [to] };
}

const randomBranch: Twin = (writer, { value: period }, begin) => {
  const test = writer.block([update('x', InstructionClass.Multiply), update('x'), ...branchOn('x')]);
  const skipped = writer.block([{ class: InstructionClass.Nop }]);
  const end = writer.block(LOOP_END);
  const steps = period || 4 * TIMED_STEPS;
  for (let lap = period ? -6 : -1; lap <= 0; lap++) {
    const random = new Random(period ? 0 : lap);
    if (lap === 0) begin();
    for (let step = 0; step < steps; step++) {
      writer.run(test);
      if (random.below(2)) writer.run(skipped);
      writer.run(end);
    }
  }
  return steps;
};

const randomJump: Twin = (writer, { value: period }, begin) => {
  const jump = { class: InstructionClass.IndirectJump, reads: ['target'] };
  const choose = writer.block([load('choice', 'choices+count', 1), load('target', 'cases+choice'), jump]);
  const cases = Array.from({ length: 8 }, () =>
    writer.block([update('x'), { class: InstructionClass.Jump }]),
  );
  const end = writer.block(LOOP_END);
  for (let lap = -12; lap < 4; lap++) {
    const random = new Random(0);
    if (lap === 0) begin();
    for (let step = 0; step < period; step++) {
      writer.run(choose, () => DATA);
      writer.run(cases[random.below(cases.length)]);
      writer.run(end);
    }
  }
  return 4 * period;
};

/** Gives the addresses of a ring's nodes in turn, as `make_ring` of probes/memory.c lays them out. */
function ringOf(count: number, spacing: number): () => number {
  const random = new Random(1);
  const order = new Int32Array(count);
  for (let at = 0; at < count; at++) {
    const other = random.below(at + 1);
    order[at] = order[other];
    order[other] = at;
  }
  let position = 0;
  return () => {
    const node = order[position++ % count];
    return DATA + node * spacing + (((node + (node >> 6)) * LINE) % spacing);
  };
}

/** `chains` walks over one ring, whose nodes are lines or pages. */
function walks(isOfPages: boolean, hasChains: boolean): Twin {
  return (writer, { size, value }, begin, host) => {
    const count = isOfPages ? size : size / LINE;
    const next = ringOf(count, isOfPages ? host.pageBytes : LINE);
    const chains = Array.from({ length: hasChains ? value : 1 }, (_, chain) => `chain${chain}`);
    const single = writer.block([...times(16, load('chain0', 'chain0')), ...LOOP_END]);
    const step = (chain: string): Op[] => [load(chain, chain), update('index'), ...branchOn('index')];
    const block = hasChains ? writer.block(chains.flatMap(step)) : single;
    // A ring that is far larger than the caches always misses, so only its page table needs warming.
    const warming = count * LINE > 1.5 * (host.last.size + (host.middle?.size ?? 0)) ? count / 16 : count;
    for (let done = 0; done < Math.max(warming, 256); done += 16) writer.run(single, next);
    begin();
    const perRun = hasChains ? value : 16;
    const runs = Math.ceil(TIMED_STEPS / perRun);
    for (let run = 0; run < runs; run++) writer.run(block, next);
    return runs * perRun;
  };
}

function stream(op: Op): Twin {
  return (writer, { size }, begin, { last, middle }) => {
    const block = writer.block([...times(4, op), update('at'), ...branchOn('at')]);
    // Beyond the caches, writes must first fill them, or nothing would be written back.
    const filled = op.access?.kind === AccessKind.Write ? 1.25 * (last.size + (middle?.size ?? 0)) : 2 ** 16;
    const lines = size / LINE;
    const steps = 4 * TIMED_STEPS;
    const first = size > last.size ? Math.ceil(filled / LINE) : lines;
    for (let line = 0; line < first + steps; line++) {
      if (line === first) begin();
      writer.run(block, (at) => DATA + (line % lines) * LINE + 16 * at);
    }
    return steps;
  };
}

/** A store takes the line from the other core, whose next load fetches it back. The fence puts the two in that order. */
const pingPong: Twin = (writer) => {
  const { trace } = writer;
  const steps = 512;
  const look = writer.block([load('turn', 'ball'), ...branchOn('turn')]);
  const hit = writer.block([store('turn', 'ball'), { class: InstructionClass.Fence }, ...LOOP_END]);
  for (let step = 0; step < steps; step++) {
    const [thread, other] = [step % 2, 1 - (step % 2)];
    const { position } = trace.thread(other);
    if (step > 0)
      trace.thread(thread).event({ kind: EventKind.Dependency, afterThread: other, value: position });
    writer.run(look, () => DATA, thread);
    writer.run(hit, () => DATA, thread);
  }
  return steps;
};

const mutex: Twin = (writer) => {
  const steps = 1024;
  const object = writer.trace.addObject(ObjectKind.Mutex, BigInt(DATA));
  const between = writer.block([update('count'), { class: InstructionClass.Move, writes: ['argument'] }]);
  for (let step = 0; step < steps; step++) {
    writer.run(between);
    const event = step % 2 ? { kind: EventKind.Unlock } : { kind: EventKind.Lock, turn: step / 2 };
    writer.trace.thread(0).event({ ...event, object });
  }
  return steps;
};

const barriers: Twin = (writer) => {
  const steps = 128;
  const object = writer.trace.addObject(ObjectKind.Barrier, BigInt(DATA));
  const between = writer.block([update('count')]);
  for (let turn = 0; turn < steps; turn++) {
    for (const thread of [0, 1]) {
      writer.run(between, undefined, thread);
      writer.trace.thread(thread).event({ kind: EventKind.Barrier, object, turn, value: 2 });
    }
  }
  return steps;
};

/** By the names of their probes. The other probes give a setting directly. */
export const TWINS: Readonly<Record<string, Twin>> = {
  'forward-integer': loopOf(store('x', 'slot'), load('x', 'slot'), update('x')),
  'forward-float': loopOf(
    store('ymm0', 'slot'),
    load('ymm0', 'slot'),
    update('ymm0', InstructionClass.FloatAdd),
  ),
  atomic: loopOf({
    class: InstructionClass.Integer,
    access: { kind: AccessKind.Atomic, size: 8, base: 'slot' },
  }),
  transfer: loopOf(convert('x', 'ymm0'), convert('ymm0', 'x')),
  'indexed-load': loopOf(load('x', 'base+x')),
  'float-load': loopOf(load('ymm0', 'base+x'), convert('ymm0', 'x')),
  'random-branch': randomBranch,
  'random-jump': randomJump,
  chase: walks(false, false),
  'chase-pages': walks(true, false),
  chains: walks(false, true),
  'chains-pages': walks(true, true),
  reads: stream(load('ymm0', 'at', 16)),
  writes: stream(store('ymm0', 'at', 16)),
  'ping-pong': pingPong,
  mutex,
  barriers,
};
