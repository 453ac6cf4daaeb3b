import { Random } from '../../../engine/random.js';
import { InstructionClass as Class } from '../../../traces/format/instructions.js';
import { AccessKind } from '../../../traces/format/records.js';
import {
  add,
  at,
  atomic,
  compute,
  DATA,
  FLAGS,
  LENGTH,
  load,
  store,
  times,
  withAccess,
  YMM0,
  type Executed,
} from './programs.js';

const CLASSES = [
  Class.Integer,
  Class.Integer,
  Class.Integer,
  Class.Move,
  Class.Multiply,
  Class.Divide,
  Class.FloatAdd,
  Class.FloatMultiply,
  Class.FloatDivide,
  Class.SquareRoot,
  Class.Vector,
];

/** A random walk through a dozen random blocks, each of which ends in a branch. Its accesses go to `lines` lines. */
export function randomProgram(seed: number, length: number, lines: number): Executed[] {
  const random = new Random(seed);
  const register = () => [0, 1, 2, 3, 4, 5, YMM0][random.below(7)];
  const some = (most: number) => [...new Set(times(random.below(most + 1), register))];
  const size = () => 2 ** random.below(5);
  const shapes = [
    ...times(6, () => () => compute(CLASSES[random.below(CLASSES.length)], some(3), [register()])),
    () => add(some(2), [FLAGS]),
    ...times(3, () => () => load(0, some(2), [register()], size())),
    ...times(2, () => () => store(0, some(1), size())),
    () => withAccess(compute(Class.FloatAdd, some(2), [register()]), AccessKind.Read, 0, some(1)),
    () => withAccess(withAccess(add(some(1), [FLAGS]), AccessKind.Read, 0, [0]), AccessKind.Write, 0, [0]),
    () => (random.below(4) > 0 ? add() : random.below(2) ? atomic(0) : compute(Class.Fence)),
  ];
  let pc = 0x400000;
  const blocks = times(12, () => {
    const body = [
      ...times(random.below(20), () => shapes[random.below(shapes.length)]()),
      compute(Class.ConditionalBranch, [FLAGS]),
    ];
    const start = pc;
    pc += body.length * LENGTH;
    return { start, body, target: random.below(12), takenShare: [0.02, 0.5, 0.9][random.below(3)] };
  });

  const program: Executed[] = [];
  for (let block = 0; program.length < length;) {
    const { start, body, target, takenShare } = blocks[block];
    body.forEach(({ instruction }, place) => {
      const line = random.below(3) === 0 ? random.below(lines) : random.below(3);
      const offset = random.below(4) === 0 ? random.below(64) : random.below(16);
      const addresses = instruction.accesses.map(({ size }) => DATA + 64 * line + offset - (offset % size));
      program.push(at(start + place * LENGTH, { instruction, addresses }));
    });
    block = random.fraction() < takenShare ? target : (block + 1) % blocks.length;
  }
  return program;
}

/** Settings of a core and its caches, drawn so that each limit is often the one that binds. */
export function randomCore(seed: number): Record<string, unknown> {
  const random = new Random(seed);
  const any = <Value>(...values: Value[]) => values[random.below(values.length)];
  return {
    core: {
      model: 'ooo',
      width: any(1, 2, 3, 4, 8),
      issueWidth: any<number | string>(1, 2, 4, 'auto'),
      retireWidth: any<number | string>(1, 3, 'auto'),
      robEntries: any(1, 8, 32, 128),
      schedulerEntries: any(0, 0, 1, 6, 20),
      loadQueue: any(1, 4, 48),
      storeQueue: any(1, 3, 32),
      fetchBlocks: any(1, 2),
      issueDelay: any(1, 3),
      forwardLatency: any(0, 1, 4),
      indexLatency: any(0, 1),
      vectorLoadLatency: any(0, 3),
      transferLatency: any(0, 4),
      vectorForwardLatency: any(2, 9),
      atomicLatency: any(0, 10),
      maxMisses: any(1, 2, 8),
      stores: any('buffered', 'blocking'),
      latency: { integer: any(1, 2), move: any(0, 1), divide: any(3, 18) },
      interval: { divide: any(1, 7), floatDivide: any(2, 14) },
      units: {
        integer: any(1, 3),
        load: any(1, 2),
        store: any(1, 2),
        floatAdd: any(1, 2),
        branch: any(1, 2),
      },
    },
    branch: { predictor: any('bimodal', 'perfect'), penalty: any(0, 12), decodePenalty: any(1, 4) },
    l1: { size: any('1KiB', '8KiB'), ways: any(1, 4), latency: any(1, 4), replacement: any('lru', 'plru') },
    l2: { size: any('4KiB', '64KiB'), ways: 4 },
    memory: { latency: any(5, 60) },
    ...any({}, { privateL2: { size: '2KiB', ways: 2 } }, { interconnect: 'bus' }),
  };
}
