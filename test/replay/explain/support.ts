/** Traces with names, written a step at a time. */
import { expect } from 'vitest';
import { DataKind } from '../../../traces/format/names.js';
import { AccessKind, EventKind, NONE, ObjectKind } from '../../../traces/format/records.js';
import { workshop } from '../../traces/support.js';

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const near = (value: number, share = 0.03) =>
  expect.toSatisfy((found) => Math.abs(found - value) <= share * value);

/** `code` is "function:line". Each is an instruction of its own, in program.c. */
const instruction = (code: string, accesses, intOps: number, address?: number) => (program, thread) => {
  const { writer, blocks } = program;
  const key = JSON.stringify([code, accesses, intOps]);
  if (!blocks.has(key)) {
    const [name, line] = code.split(/:(?=\d+$)/);
    const start = BigInt(CODE + 16 * blocks.size);
    const block = writer.addBlock({
      address: start,
      instructions: 1,
      accesses,
      tail: { intOps, floatOps: 0 },
    });
    const location = { function: name, file: '/src/program.c', line: Number(line), inlinedAt: NONE };
    writer.names.locate(block, [writer.names.addLocation(location)]);
    blocks.set(key, block);
  }
  thread.block(blocks.get(key));
  if (address !== undefined) thread.address(0, address);
};

const CODE = 0x400000;

const access =
  (kind: AccessKind) =>
  (address: number, code = 'main:1', size = 8) =>
    instruction(code, [{ kind, size, intOps: 0, floatOps: 0 }], 0, address);
export const read = access(AccessKind.Read);
export const write = access(AccessKind.Write);
export const work = (cycles: number, code = 'main:1') => instruction(code, [], cycles);

const event = (kind: EventKind, objectKind: ObjectKind, address: number, more) => (program, thread, id) => {
  const { writer, objects } = program;
  if (!objects.has(address)) objects.set(address, writer.addObject(objectKind, BigInt(address)));
  thread.event({ kind, object: objects.get(address), ...more(program, id) });
};
const next = (counts, key) => counts.set(key, (counts.get(key) ?? -1) + 1).get(key);
export const lock = (address: number) =>
  event(EventKind.Lock, ObjectKind.Mutex, address, ({ turns }) => ({ turn: next(turns, address) }));
export const unlock = (address: number) => event(EventKind.Unlock, ObjectKind.Mutex, address, () => ({}));
export const barrier = (address: number) =>
  event(EventKind.Barrier, ObjectKind.Barrier, address, ({ turns, threads }, id) => ({
    turn: next(turns, `${address} ${id}`),
    value: threads,
  }));

/** From here on, the memory belongs to a variable. */
export const variable =
  (name: string, address: number, size: number) =>
  ({ writer }, thread, id) => {
    const object = writer.names.addDataObject({ kind: DataKind.Global, name, location: NONE, call: 0n });
    writer.addDataRange({ thread: id, position: thread.position, address: BigInt(address), size, object });
  };

/** Returns a function that writes a trace from each thread's steps. Call it outside any test. */
export function namedTraces() {
  const { written } = workshop();
  return (...threads) =>
    written((writer) => {
      const program = {
        writer,
        threads: threads.length,
        blocks: new Map(),
        objects: new Map(),
        turns: new Map(),
      };
      writer.names.addLibrary({ path: '/home/program', start: BigInt(CODE), size: 1 << 20, bias: 0n });
      threads.forEach((steps, id) => steps.flat(9).forEach((step) => step(program, writer.thread(id), id)));
    });
}

/** Every table adds up to the run's totals. */
export function expectTotals({ explain, instructions, l1, privateL2, l2, branch, cpiStack, cycles }) {
  const totals = (rows, like) =>
    Object.fromEntries(Object.keys(like).map((key) => [key, sum(rows.map((row) => row[key]))]));
  const stallCycles = sum(['privateL2', 'l2', 'remote', 'memory', 'stores'].map((part) => cpiStack[part]));
  const ofData = { l1Misses: l1.misses, privateL2Misses: privateL2.misses, l2Misses: l2.misses, stallCycles };
  const allCycles = sum(Object.values(cpiStack)) - cpiStack.ready;
  const ofCode = { ...ofData, instructions, cycles: allCycles, mispredictions: branch.mispredictions };
  expect(totals(explain.functions, ofCode)).toEqual(ofCode);
  expect(totals(explain.lines, ofCode)).toEqual(ofCode);
  expect(totals(explain.data, ofData)).toEqual(ofData);
  expect(sum(Object.values(explain.misses))).toBe(l1.misses);
  expect(sum(explain.criticalPath.functions.map((row) => row.cycles))).toBe(cycles);
}
