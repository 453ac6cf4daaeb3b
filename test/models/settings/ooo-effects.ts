/** For effects.long.test.ts: a program on which each setting of the out-of-order core matters, and a change of each. */
import { InstructionClass as Class } from '../../../traces/format/instructions.js';
import {
  add,
  at,
  compute,
  DATA,
  FLAGS,
  LENGTH,
  load,
  store,
  times,
  YMM0,
} from '../../replay/ooo/programs.js';
import { randomProgram } from '../../replay/ooo/random-programs.js';

const PAGE = 4096;
const LOOP = 0x500000;
const page = (number: number): number => LOOP + number * PAGE;

/** Two calls deep, with a branch whose outcomes repeat every three turns, and an indirect jump that follows it. */
function turnOfCalls(turn: number) {
  const isTaken = turn % 3 === 0;
  const caller = page(turn % 2);
  return [
    at(caller, compute(Class.Call)),
    at(page(2), compute(Class.Call)),
    at(page(3), add([0], [FLAGS])),
    compute(Class.ConditionalBranch, [FLAGS]),
    ...(isTaken ? [] : [add()]),
    at(page(3) + 3 * LENGTH, compute(Class.IndirectJump, [1])),
    at(page(isTaken ? 4 : 5), compute(Class.Return)),
    // Only a table of call lengths can learn that this call returns past the next instruction.
    at(page(2) + 2 * LENGTH, compute(Class.Return)),
    at(caller + LENGTH, compute(Class.Jump)),
  ];
}

/** Runs of independent instructions, which only the units limit. */
const BURSTS = [
  ...[Class.Multiply, Class.Divide, Class.FloatAdd, Class.FloatMultiply, Class.FloatDivide, Class.Vector]
    .concat(Class.SquareRoot, Class.ConditionalBranch)
    .map((kind) => () => compute(kind)),
  () => add(),
  () => load(DATA),
  () => store(DATA + 8),
].flatMap((make) => [compute(Class.System), ...times(48, make)]);

/** Chains, in which each latency counts. */
const CHAINS = [
  ...[Class.Move, Class.Multiply, Class.Divide, Class.FloatAdd, Class.FloatMultiply, Class.FloatDivide]
    .concat(Class.SquareRoot, Class.Vector)
    .map((kind) => () => compute(kind, [0], [0])),
  () => load(DATA + 16, [0, 1], [0]),
  () => [store(DATA, [0]), load(DATA, [], [0])],
  () => [store(DATA, [YMM0]), load(DATA, [], [YMM0])],
  () => [load(DATA + 16, [0], [YMM0]), compute(Class.Move, [YMM0], [0])],
].flatMap((make) => [compute(Class.System), ...times(4, make)]);

export const OOO_PROGRAM = [
  ...randomProgram(1, 300, 64),
  ...BURSTS,
  ...CHAINS,
  ...times(60, turnOfCalls),
  ...times(48, (turn) => load(DATA + (turn % 12) * (PAGE + 64))),
];

export const OOO = { 'core.model': 'ooo', cores: 1, 'memory.latency': 10 };
const L1I = { ...OOO, 'l1i.size': 256, 'l1i.ways': 4 };
const TLB = { ...OOO, 'tlb.dataEntries': 4, 'tlb.instructionEntries': 4, 'tlb.walkLatency': 100 };
const GSHARE = { ...OOO, 'branch.predictor': 'gshare' };
const BIMODAL = { ...OOO, 'branch.predictor': 'bimodal', 'branch.entries': 16 };

const each = (group: string, names: string[], value: number) =>
  Object.fromEntries(names.map((name) => [`${group}.${name}`, [value]]));

/** A new value, and the machine if it is not `OOO`. */
export const OOO_CHANGES = {
  'core.model': ['cpi'],
  ...each('core', ['width', 'issueWidth', 'fetchBlocks'], 1),
  ...each('core', ['retireWidth', 'robEntries', 'schedulerEntries', 'loadQueue', 'storeQueue'], 2),
  'core.fetchQueue': [0, L1I],
  'core.fusion': [true, { ...OOO, 'core.width': 1 }],
  ...each('core', ['issueDelay', 'forwardLatency', 'atomicLatency'], 30),
  ...each('core', ['vectorForwardLatency', 'indexLatency', 'vectorLoadLatency', 'transferLatency'], 20),
  ...each('core.latency', ['integer', 'move', 'multiply', 'divide', 'vector', 'system'], 40),
  ...each('core.latency', ['floatAdd', 'floatMultiply', 'floatDivide', 'squareRoot'], 40),
  ...each('core.interval', ['divide', 'floatDivide', 'squareRoot'], 12),
  ...each('core.units', ['floatAdd', 'floatMultiply', 'vector', 'branch', 'load'], 1),
  ...each('core.units', ['integer', 'multiply', 'store'], 2),
  'branch.predictor': ['bimodal'],
  ...each('branch', ['penalty', 'decodePenalty'], 30),
  ...each('branch', ['tables', 'returnStack', 'indirectEntries'], 1),
  'branch.callLengths': [1024],
  'branch.tableEntries': [
    1,
    { ...OOO, 'branch.tables': 1, 'branch.minHistory': 30, 'branch.maxHistory': 30 },
  ],
  'branch.entries': [1, BIMODAL],
  'branch.history': [0, GSHARE],
  'branch.minHistory': [100],
  'branch.maxHistory': [2],
  'branch.jumpsTrain': [true, BIMODAL],
  'branch.targetSets': [1],
  'branch.targetWays': [1, { ...OOO, 'branch.targetSets': 1 }],
  'branch.targetBytes': [64],
  'branch.indirect': ['last'],
  'branch.indirectHistory': [0, { ...OOO, 'branch.indirect': 'hashed' }],
  'l1i.size': ['1KiB'],
  'l1i.ways': [1, L1I],
  'l1i.latency': [10, L1I],
  'l1i.mshrs': [1, L1I],
  'l1i.replacement': ['random', L1I],
  ...each('tlb', ['dataEntries', 'instructionEntries'], 4),
  'tlb.ways': [1, TLB],
  'tlb.l2Entries': [0, TLB],
  'tlb.l2Ways': [1, { ...TLB, 'tlb.l2Entries': 8 }],
  'tlb.l2Latency': [20, TLB],
  'tlb.levels': [5, TLB],
  'tlb.walkCacheEntries': [0, TLB],
  'tlb.walkLatency': [20, TLB],
  'tlb.walkers': [1, TLB],
};
