import { joinHalves } from '../format/columns.js';
import type { Origin, StaticAccess } from '../format/records.js';
import type { ThreadWriter } from '../format/thread-writer.js';
import { TraceWriter } from '../format/writer.js';
import type { Architecture } from './architectures.js';
import { InstructionRecorder } from './instruction-recorder.js';
import { NameRecorder } from './name-recorder.js';
import { OperationRecorder } from './operations.js';

/** tool/connection.h has the same list, and says what each record carries. */
const enum StreamRecord {
  Program,
  Thread,
  Block,
  Encoding,
  Location,
  Library,
  DataObject,
  Range,
  Highs,
  Dependency,
  Operation,
  Text,
  End,
}

/** Branchy code comes out a tenth smaller than at zstd's usual level, and the recorder still keeps up with Valgrind. */
const COMPRESSION_LEVEL = 5;
const WORD_BYTES = 4;
/** Room for the tool's longest batch and for a read of the same size. */
const BUFFER_WORDS = 2 * 16_384;

/**
 * The trace of one process, written as its stream comes. The stream is in the order that the threads really
 * ran in, so whatever has come of it is a valid trace.
 */
export class Recording {
  program = '';
  architecture: Architecture = 'x86-64';
  /** Whether the process has said goodbye, and not been killed outright. */
  complete = false;
  readonly operations: OperationRecorder;

  private readonly writer: TraceWriter;
  private readonly code: InstructionRecorder;
  private readonly names: NameRecorder;

  private readonly words = new Int32Array(BUFFER_WORDS);
  private readonly bytes = new Uint8Array(this.words.buffer);
  private bytesHeld = 0;

  private readonly threads: ThreadWriter[] = [];
  private thread = 0;
  private blocksRun = 0;
  private readonly accessCounts: number[] = [];
  /** The high half of each static access's address, and where each block's begin. */
  private highs = new Int32Array(BUFFER_WORDS);
  private readonly firstHighs: number[] = [0];
  private readonly loopHeads = new Set<bigint>();

  constructor(path: string) {
    this.writer = new TraceWriter(path, { level: COMPRESSION_LEVEL, families: true });
    this.operations = new OperationRecorder(this.writer);
    this.code = new InstructionRecorder(this.writer);
    this.names = new NameRecorder(this.writer);
  }

  get instructions(): number {
    return this.threads.reduce((sum, { instructions }) => sum + instructions, 0);
  }

  get threadCount(): number {
    return this.threads.length;
  }

  /** Takes the next bytes of the stream, cut anywhere. */
  receive(chunk: Uint8Array): void {
    const { words, bytes } = this;
    for (let taken = 0; taken < chunk.length;) {
      const part = chunk.subarray(taken, taken + bytes.length - this.bytesHeld);
      bytes.set(part, this.bytesHeld);
      this.bytesHeld += part.length;
      taken += part.length;
      let at = 0;
      const wordsHeld = Math.floor(this.bytesHeld / WORD_BYTES);
      for (; at < wordsHeld && at + words[at] < wordsHeld; at += 1 + words[at]) {
        this.decode(at + 1, at + 1 + words[at]);
      }
      bytes.copyWithin(0, at * WORD_BYTES, this.bytesHeld);
      this.bytesHeld -= at * WORD_BYTES;
    }
  }

  finish(origin: Partial<Origin>): void {
    this.operations.finish();
    this.code.finish(this.architecture);
    this.names.finish();
    this.writer.blocks.addresses.forEach((address, block) => {
      if (address !== 0n && this.loopHeads.has(address)) this.writer.markLoopHead(block);
    });
    this.writer.finish(origin);
  }

  discard(): void {
    this.writer.discard();
  }

  private decode(start: number, end: number): void {
    const { words } = this;
    this.complete = false;
    for (let at = start; at < end;)
      at = words[at] < 0 ? this.decodeRecord(~words[at], at + 1) : this.decodeBlocks(at, end);
  }

  /** Takes runs of blocks up to the next record, and returns where that starts. It is the recorder's inner loop. */
  private decodeBlocks(start: number, end: number): number {
    const { words, highs, firstHighs } = this;
    const thread = this.threads[this.thread];
    const before = thread.position;
    let at = start;
    while (at < end && words[at] >= 0) {
      const block = words[at++];
      thread.block(block);
      at += thread.addresses(highs, firstHighs[block], words, at);
    }
    this.blocksRun += thread.position - before;
    return at;
  }

  /** Returns where the next record starts. */
  private decodeRecord(record: StreamRecord, at: number): number {
    const { words } = this;
    switch (record) {
      case StreamRecord.Program:
        this.architecture = words[at] ? 'arm64' : 'x86-64';
        this.program = this.textAt(at + 1);
        return at + 2 + words[at + 1];
      case StreamRecord.Text:
        this.operations.text = this.textAt(at);
        return at + 1 + words[at];
      case StreamRecord.Thread:
        this.thread = words[at];
        while (this.threads.length <= this.thread) this.threads.push(this.writer.thread(this.threads.length));
        return at + 1;
      case StreamRecord.Block:
        return this.defineBlock(at);
      case StreamRecord.Encoding:
        return this.code.addEncoding(words, at);
      case StreamRecord.Location:
        this.names.addLocation(this.textAt(at));
        return at + 1 + words[at];
      case StreamRecord.Library:
        this.writer.names.addLibrary({
          start: this.bigintAt(at),
          size: this.wide(at + 2),
          bias: this.bigintAt(at + 4),
          path: this.textAt(at + 6),
        });
        return at + 7 + words[at + 6];
      case StreamRecord.DataObject:
        this.names.addDataObject(words[at], this.textAt(at + 4), words[at + 1], this.bigintAt(at + 2));
        return at + 5 + words[at + 4];
      case StreamRecord.Range: {
        const { thread } = this;
        const [address, size] = [this.wide(at + 1), this.wide(at + 3)];
        const position = Math.min(this.wide(at + 5), this.threads[thread].position);
        this.names.addRange({ thread, position, address, size, object: words[at] }, this.blocksRun);
        return at + 7;
      }
      case StreamRecord.Highs: {
        const end = at + 1 + this.accessCounts[words[at]];
        for (let from = at + 1, to = this.firstHighs[words[at]]; from < end;)
          this.highs[to++] = words[from++];
        return end;
      }
      case StreamRecord.Dependency:
        this.operations.depend(this.thread, words[at], this.wide(at + 1));
        return at + 3;
      case StreamRecord.Operation:
        this.operations.perform(this.thread, words[at], this.wide(at + 1), this.wide(at + 3));
        return at + 5;
      case StreamRecord.End:
        this.complete = true;
        return at;
    }
  }

  private textAt(at: number): string {
    return Buffer.from(this.words.subarray(at + 1, at + 1 + this.words[at])).toString();
  }

  /** A program's addresses are below 2^53. */
  private wide(at: number): number {
    return (this.words[at + 1] >>> 0) * 2 ** 32 + (this.words[at] >>> 0);
  }

  private bigintAt(at: number): bigint {
    return joinHalves(this.words[at + 1], this.words[at]);
  }

  private defineBlock(start: number): number {
    const { words } = this;
    const [addressLow, addressHigh, headLow, headHigh, instructions, count] = words.subarray(
      start,
      start + 6,
    );
    const sites: StaticAccess[] = [];
    let at = start + 6;
    for (; sites.length <= count; at += 4) {
      sites.push({ kind: words[at], size: words[at + 1], intOps: words[at + 2], floatOps: words[at + 3] });
    }
    const address = joinHalves(addressHigh, addressLow);
    const block = this.writer.addBlock({
      address,
      instructions,
      accesses: sites.slice(0, count),
      tail: sites[count],
    });
    const highCount = this.firstHighs[this.accessCounts.push(count) - 1] + count;
    this.firstHighs.push(highCount);
    if (highCount > this.highs.length) this.highs = doubled(this.highs);
    this.loopHeads.add(joinHalves(headHigh, headLow));
    return this.code.describe(block, words, at);
  }
}

function doubled(words: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * words.length);
  larger.set(words);
  return larger;
}
