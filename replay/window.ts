/** Finds the part of a trace that `--warm` and `--detail` choose. */
import { InputError } from '../support/errors.js';
import { formatCount } from '../support/format.js';
import { BlockChunk, emptyMergedRecord, MERGED_CODE } from '../traces/format/block-chunk.js';
import type { Trace } from '../traces/format/trace.js';
import { endOf, type Cut } from './cut.js';
import { TimedWalk, type Pacer } from './sampling/timed-walk.js';
import type { LockOrder } from './sync/locks.js';

/** Which part of a trace to measure. Both count the instructions of all threads together. */
export interface WindowOptions {
  /** How many instructions only warm the chip, without timing. By default none. */
  readonly warm?: number;
  /** How many instructions to measure after those. By default all the rest. */
  readonly detail?: number;
}

/** The part that a run measured, in instructions of all threads. */
export interface MeasuredWindow {
  readonly warmed: number;
  readonly measured: number;
  /** Of the whole trace. */
  readonly total: number;
}

export interface Window extends MeasuredWindow {
  readonly start: Cut;
  readonly end: Cut;
}

/** How far all threads move on, in instructions each, while one that holds a lock waits for the others. */
const LOCK_WAIT_INSTRUCTIONS = 100;

/**
 * Undefined if the options ask for the whole trace. The cuts are those of a machine on which every thread has a core
 * and every instruction takes a cycle, so all chips measure the same work.
 */
export function findWindow(trace: Trace, order: LockOrder, options: WindowOptions): Window | undefined {
  if (options.warm === undefined && options.detail === undefined) return undefined;
  const total = trace.threads.reduce((sum, { instructions }) => sum + instructions, 0);
  const { warm = 0, detail } = options;
  checkCount('warm', warm, 0);
  checkCount('detail', detail ?? 1, 1);
  const pastTheEnd = (): InputError => {
    const asked = Object.entries({ warm: options.warm, detail }).flatMap(([name, count]) =>
      count === undefined ? [] : `--${name} ${formatCount(count)}`,
    );
    const fault = detail === undefined ? 'leaves nothing to measure' : 'goes past its end';
    return new InputError(
      `${trace.name} has ${formatCount(total)} instructions, so ${asked.join(' with ')} ${fault}`,
    );
  };
  if (warm + (detail ?? 1) > total) throw pastTheEnd();
  return trace.reading(() => {
    const finder = new CutFinder(trace, order);
    const start = finder.cutAfter(warm);
    const warmed = Math.round(finder.instructions);
    if (warmed >= total) throw pastTheEnd();
    if (detail === undefined || warmed + detail >= total)
      return { start, end: endOf(trace), warmed, measured: total - warmed, total };
    const end = finder.cutAfter(warmed + detail);
    return { start, end, warmed, measured: Math.round(finder.instructions) - warmed, total };
  });
}

function checkCount(name: string, count: number, least: number): void {
  if (!Number.isSafeInteger(count) || count < least)
    throw new InputError(`--${name} is ${count}; expected a whole number of instructions, from ${least} up`);
}

class CutFinder implements Pacer {
  readonly blocks: number[];
  instructions = 0;

  private readonly counters: readonly InstructionCounter[];
  private readonly walk: TimedWalk;

  constructor(trace: Trace, order: LockOrder) {
    this.blocks = trace.threads.map(() => 0);
    this.counters = trace.threads.map((_, thread) => new InstructionCounter(trace, thread));
    this.walk = new TimedWalk(trace, order, this);
  }

  /** The first consistent cut after that many instructions. */
  cutAfter(instructions: number): Cut {
    const { walk, blocks } = this;
    const share = (): number => Math.max(1, (instructions - this.instructions) / blocks.length);
    while (this.instructions < instructions && walk.advance(share()));
    while (!walk.releaseLocks(Infinity) && walk.advance(LOCK_WAIT_INSTRUCTIONS));
    return { blocks: [...blocks], events: walk.sync.save().events };
  }

  run(thread: number, limit: number, budget: number): number {
    const instructions = this.counters[thread].pass(limit, budget);
    this.blocks[thread] = this.counters[thread].position;
    this.instructions += instructions;
    return instructions;
  }

  operate(): number {
    return 0;
  }
}

/** Goes through a thread's blocks without their addresses, and over whole chunks without reading them. */
class InstructionCounter {
  position = 0;

  private chunk: BlockChunk | undefined;
  private chunks = 0;
  private chunkEnd = 0;
  private readonly merged = emptyMergedRecord();

  constructor(
    private readonly trace: Trace,
    private readonly thread: number,
  ) {}

  /** Passes at least one block, until `limit` are done or `budget` instructions have run. Returns how many did. */
  pass(limit: number, budget: number): number {
    const { blockChunks, instructions, blockInstructions } = this.trace.threads[this.thread];
    // An imported trace knows each thread's total exactly, but only estimates each block's.
    const scale = blockInstructions > 0 ? instructions / blockInstructions : 1;
    let passed = 0;
    do {
      if (this.position < this.chunkEnd) {
        passed = this.passInChunk(Math.min(limit, this.chunkEnd), passed, scale, budget);
        continue;
      }
      const next = blockChunks[this.chunks++];
      this.chunkEnd = next.first + next.count;
      if (this.chunkEnd <= limit && (passed + next.instructions) * scale < budget) {
        this.position = this.chunkEnd;
        passed += next.instructions;
      } else this.chunk = new BlockChunk(this.trace, next, false, false);
    } while (this.position < limit && (passed === 0 || passed * scale < budget));
    return passed * scale;
  }

  /** Passes at least one block and none from `end` on, while `passed` is within the budget. Returns its new value. */
  private passInChunk(end: number, passed: number, scale: number, budget: number): number {
    const chunk = this.chunk as BlockChunk;
    const { blocks: codes, dictionary } = chunk;
    const { bytes } = codes;
    const { instructions } = this.trace.blocks;
    let { position } = this;
    do {
      // A short run does this before V8 has optimised it, so a code of one byte takes no call.
      let code = bytes[codes.at];
      if (code < 0x80 && code <= dictionary.length) codes.at++;
      else code = chunk.nextCode();
      if (code === MERGED_CODE) chunk.readMerged(this.merged);
      passed += code === MERGED_CODE ? this.merged.instructions : instructions[dictionary[code - 1]];
    } while (++position < end && (passed === 0 || passed * scale < budget));
    this.position = position;
    return passed;
  }
}
