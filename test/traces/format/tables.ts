/** What the fixture of format version 2 holds. The tests write it afresh too. */
import { InstructionClass } from '../../../traces/format/instructions.js';
import { DataKind } from '../../../traces/format/names.js';
import { AccessKind, EventKind, NONE, ObjectKind, TRIED } from '../../../traces/format/records.js';
import type { Trace } from '../../../traces/format/trace.js';
import type { TraceWriter } from '../../../traces/format/writer.js';

export const ORIGIN = { source: 'test', warnings: ['one process was left out'], keepsDependencies: true };

const [RAX, RBX, FLAGS] = [0, 1, 2];
const form = (length, type, reads, writes, addressRegisters = [], jump = 0) => ({
  length,
  class: type,
  jump,
  reads,
  writes,
  addressRegisters,
});
const access = (kind: AccessKind, size: number, intOps: number) => ({ kind, size, intOps, floatOps: 0 });

/** Two threads each run a loop of two unrolled rounds, and then an atomic update under a lock that they tried. */
export function writeTables(writer: TraceWriter) {
  const { instructions, names } = writer;
  const loop = writer.addBlock({
    address: 0x401000n,
    instructions: 4,
    loopHead: true,
    accesses: [access(AccessKind.Read, 32, 0), access(AccessKind.Read, 32, 2)],
    tail: { intOps: 2, floatOps: 0 },
  });
  const update = writer.addBlock({
    address: 0x7f00_0000_1000n,
    instructions: 3,
    accesses: [
      access(AccessKind.Prefetch, 1, 0),
      access(AccessKind.PrefetchForWrite, 1, 1),
      access(AccessKind.Atomic, 8, 1),
    ],
    tail: { intOps: 1, floatOps: 0 },
  });
  const buffer = writer.addBlock({
    address: 0n,
    instructions: 0,
    accesses: [access(AccessKind.Write, 64, 0)],
    tail: { intOps: 0, floatOps: 0 },
  });

  instructions.architecture = 'x86-64';
  instructions.registerNames = ['rax', 'rbx', 'flags'];
  const load = form(5, InstructionClass.Vector, [], [FLAGS], [[RAX, RBX]]);
  const branch = form(2, InstructionClass.ConditionalBranch, [FLAGS], []);
  const prefetch = form(3, InstructionClass.Nop, [], [], [[RBX]]);
  const add = form(4, InstructionClass.Integer, [RAX], [RAX, FLAGS], [[]]);
  const ids = (...forms) => forms.map((one) => instructions.addForm(one));
  instructions.describe(loop, ids(load, { ...branch, jump: -7 }, load, branch));
  instructions.describe(update, ids(prefetch, prefetch, add));

  const main = names.addLocation({ function: 'main', file: '/src/größe.cpp', line: 40, inlinedAt: NONE });
  const inlined = names.addLocation({
    function: 'at<"&">(int)',
    file: '/src/grid.h',
    line: 7,
    inlinedAt: main,
  });
  const unknown = names.addLocation({ function: '', file: '', line: 0, inlinedAt: NONE });
  names.locate(loop, [inlined, main, inlined, main]);
  names.locate(update, [unknown, unknown, unknown]);
  names.addLibrary({
    path: '/lib/libz.so.1',
    start: 0x7f00_0000_0000n,
    size: 0x8000,
    bias: 0x7f00_0000_0000n,
  });
  const [global, stack, heap] = [
    { kind: DataKind.Global, name: 'counts', location: NONE, call: 0n },
    { kind: DataKind.Stack, name: 'thread 2', location: NONE, call: 0n },
    { kind: DataKind.Heap, name: '', location: main, call: 0x401004n },
  ].map((object) => names.addDataObject(object));

  const lock = writer.addObject(ObjectKind.Mutex, 0x6040n);
  writer.addDataRange({ thread: 0, address: 0x6000n, size: 128, object: global });
  writer.thread(0).event({ kind: EventKind.Create, value: 1 });
  writer.addDataRange({ thread: 1, address: 0xffff_ffff_ffff_0000n, size: 4096, object: stack });
  for (const number of [0, 1]) {
    const thread = writer.thread(number);
    const run = (block: number, ...addresses: number[]) => {
      thread.block(block);
      for (const address of addresses) thread.address(0, address);
    };
    run(buffer, 0x100);
    writer.addDataRange({ thread: number, address: 0x9000n - BigInt(number * 64), size: 64, object: heap });
    run(loop, 0x9000 - number * 64, 0x9020 - number * 64);
    thread.event({ kind: EventKind.Lock, object: lock, turn: number, value: TRIED });
    run(update, 0x7000, 0x7040, 0x6000);
    thread.event({ kind: EventKind.Unlock, object: lock });
  }
  writer.thread(0).event({ kind: EventKind.Join, value: 1 });
}

/** All that the tables of a trace say, in words. */
export function tablesOf(trace: Trace) {
  const [table, names] = [trace.readInstructions(), trace.readNames()];
  const registers = (list: readonly number[]) => list.map((id) => table.registerNames[id]).join('+');
  const code = trace.blocks.addresses.map((_, block) =>
    (table?.instructionsOf(block) ?? []).map(
      ({ address, length, class: type, reads, writes, accesses }, at) => {
        const location = names?.locationsOf(block)[at] ?? NONE;
        return [
          `${address.toString(16)}/${length} class ${type} ${registers(writes)}<-${registers(reads)}`,
          ...accesses.map(
            ({ kind, size, addressRegisters }) => `${kind}:${size}[${registers(addressRegisters)}]`,
          ),
          names?.codeName(location, address),
          ...(names?.inlineStack(location).slice(1) ?? []).map(({ file, line }) => `from ${file}:${line}`),
        ].join(' ');
      },
    ),
  );
  const data = [...trace.readDataRanges()].map(
    ({ thread, position, address, size, object }) =>
      `${thread}@${position} ${address.toString(16)}+${size} ${names.dataName(object)}`,
  );
  return { code, data };
}
