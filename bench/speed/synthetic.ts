import { InstructionClass, type InstructionForm } from '../../traces/format/instructions.js';
import { AccessKind, EventKind, ObjectKind, type Block } from '../../traces/format/records.js';
import { TraceWriter } from '../../traces/format/writer.js';

const THREADS = 8;
const ARRAYS = 4;
const WORD_BYTES = 8;

const LOOP_BODY: Block = {
  address: 0x400000n,
  instructions: 10,
  accesses: Array.from({ length: ARRAYS }, (_, array) => ({
    kind: array === ARRAYS - 1 ? AccessKind.Write : AccessKind.Read,
    size: WORD_BYTES,
    intOps: 0,
    floatOps: 1,
  })),
  tail: { intOps: 2, floatOps: 0 },
};

/**
 * Writes a trace in which threads each sweep `bytes` of their own, about `accesses` in all, with a barrier every
 * so often. Each turn of the loop reads three arrays and writes a fourth, and moves on by `stepBytes`.
 */
export function writeSweeps(
  path: string,
  bytes: number,
  accesses: number,
  threads: number = THREADS,
  stepBytes: number = WORD_BYTES,
): void {
  const turnsBetweenBarriers = Math.min(1 << 15, Math.ceil(accesses / (threads * ARRAYS)));
  const phases = Math.ceil(accesses / (threads * ARRAYS * turnsBetweenBarriers));
  const arrayBytes = bytes / ARRAYS;
  const writer = new TraceWriter(path);
  const barrier = writer.addObject(ObjectKind.Barrier, 0x1000n);
  const block = writer.addBlock(LOOP_BODY);
  for (let id = 0; id < threads; id++) {
    const thread = writer.thread(id);
    for (let turn = 0; turn < phases * turnsBetweenBarriers; turn++) {
      thread.block(block);
      const first =
        (id + 1) * bytes + ((Math.floor((turn * stepBytes) / WORD_BYTES) * WORD_BYTES) % arrayBytes);
      for (let array = 0; array < ARRAYS; array++) thread.address(1, first + array * arrayBytes);
      const phase = (turn + 1) / turnsBetweenBarriers;
      if (Number.isInteger(phase))
        thread.event({ kind: EventKind.Barrier, object: barrier, value: threads, turn: phase - 1 });
    }
  }
  writer.finish({ source: 'benchmark', program: 'sweeps' });
}

/** Writes one thread's loop of a[i] = b[i] * c[i] + d[i] over 16 KiB, with its instructions. */
export function writeLoop(path: string, instructions: number): void {
  const arrayBytes = 4096;
  const [index, value, flags] = [0, 1, 2];
  const form = (
    kind: InstructionClass,
    reads: number[],
    writes: number[],
    isAccess: boolean,
  ): InstructionForm => ({
    length: 4,
    class: kind,
    jump: 0,
    reads,
    writes,
    addressRegisters: isAccess ? [[index]] : [],
  });
  const forms = [
    form(InstructionClass.Move, [], [value], true),
    form(InstructionClass.FloatMultiply, [value], [value], true),
    form(InstructionClass.FloatAdd, [value], [value], true),
    form(InstructionClass.Move, [value], [], true),
    form(InstructionClass.Integer, [index], [index, flags], false),
    form(InstructionClass.Integer, [index], [index, flags], false),
    form(InstructionClass.Integer, [index], [flags], false),
    form(InstructionClass.ConditionalBranch, [flags], [], false),
  ];
  const writer = new TraceWriter(path);
  const block = writer.addBlock({ ...LOOP_BODY, instructions: forms.length });
  writer.instructions.registerNames = ['rax', 'ymm0', 'flags'];
  writer.instructions.describe(
    block,
    forms.map((one) => writer.instructions.addForm(one)),
  );
  const thread = writer.thread(0);
  for (let turn = 0; turn < instructions / forms.length; turn++) {
    thread.block(block);
    for (let array = 0; array < ARRAYS; array++)
      thread.address(1, array * arrayBytes + ((turn * WORD_BYTES) % arrayBytes));
  }
  writer.finish({ source: 'benchmark', program: 'loop' });
}
