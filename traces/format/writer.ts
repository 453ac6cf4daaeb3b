import { createHash } from 'node:crypto';
import { AtomicFile } from '../../support/atomic-file.js';
import { InputError } from '../../support/errors.js';
import { FamilyFinder } from './block-families.js';
import { BlockTable } from './block-table.js';
import { ColumnWriter } from './columns.js';
import { RangeEncoder, type DataRange } from './data-ranges.js';
import { checksumOf, Deflater, FORMAT_VERSION, header, MAGIC, type Frame } from './framing.js';
import { InstructionTable } from './instruction-table.js';
import type { Landmarks } from './landmarks.js';
import { NameTable } from './name-table.js';
import {
  EventKind,
  TRACE_LIMITS,
  type Block,
  type ObjectKind,
  type Origin,
  type SyncEvent,
  type SyncObject,
} from './records.js';
import { encode } from './schema.js';
import { summariseTables } from './table-summary.js';
import { ThreadWriter } from './thread-writer.js';

const DEFAULT_LEVEL = 3;

/**
 * Writes a trace as it comes, holding one chunk of each thread. The file appears at `finish`;
 * call `discard` in a `finally`, so that a failure leaves nothing behind.
 */
export class TraceWriter {
  readonly blocks = new BlockTable();
  /** These two go into the file only if something is added to them. */
  readonly instructions = new InstructionTable(this.blocks);
  readonly names = new NameTable(this.blocks);

  private readonly file: AtomicFile;
  private readonly deflater: Deflater;
  private readonly families: FamilyFinder | undefined;
  private readonly chunksDigest = createHash('sha256');
  /** The threads' chunks in the file, by the SHA-256 of their records. */
  private readonly stored = new Map<string, Frame>();
  private readonly landmarks: Landmarks = new Map();
  private readonly threads: ThreadWriter[] = [];
  private readonly createdThreads = new Set<number>();
  private readonly objects: Omit<SyncObject, 'ordered'>[] = [];
  private readonly orderedLocks = new Set<number>();
  private readonly spinning = new Set<number>();
  private readonly ranges = new RangeEncoder((record) => this.storeChunk(record));

  /** `level` is zstd's level of compression. `families` lets blocks that start alike share their accesses. */
  constructor(
    path: string,
    { level = DEFAULT_LEVEL, families = false }: { level?: number; families?: boolean } = {},
  ) {
    this.deflater = new Deflater(level);
    this.file = new AtomicFile(path);
    this.families = families ? new FamilyFinder(this.blocks) : undefined;
    this.file.append(families ? header(FORMAT_VERSION) : header());
  }

  /** Returns the block's id. */
  addBlock(block: Block): number {
    const id = this.blocks.add(block);
    this.families?.add(id);
    return id;
  }

  markLoopHead(block: number): void {
    this.blocks.loopHeads[block] = true;
  }

  /** Returns the object's id. */
  addObject(kind: ObjectKind, address: bigint, initialValue: number = 0): number {
    return this.objects.push({ kind, address, initialValue }) - 1;
  }

  /** Gives memory to a data object of `names`, from the point that the thread has reached or from an earlier one. */
  addDataRange(range: Omit<DataRange, 'position'> & { readonly position?: number }): void {
    const { thread, address, size, object, position = Infinity } = range;
    if (!this.names.dataObjects[object]) throw new Error(`data object ${object} is not in the table`);
    this.ranges.add({
      thread,
      position: Math.min(position, this.thread(thread).position),
      address,
      size,
      object,
    });
  }

  /** Makes a lock keep its recorded order. Those held during a wait, signal, join or barrier already do. */
  keepOrder(lock: number): void {
    this.orderedLocks.add(lock);
  }

  /** Says that threads spin while they wait for an object, and so need no waking. */
  markSpinning(object: number): void {
    this.spinning.add(object);
  }

  /** The main thread is 0. Asking for a thread brings it, and all before it, into the trace. */
  thread(index: number): ThreadWriter {
    if (index >= TRACE_LIMITS.threads)
      throw new InputError(`a trace holds at most ${TRACE_LIMITS.threads} threads`);
    while (this.threads.length <= index) {
      const heldLocks: number[] = [];
      this.threads.push(
        new ThreadWriter({
          blocks: this.blocks,
          landmarks: this.landmarks,
          store: (record) => this.storeOnce(record),
          noteEvent: (event) => this.noteEvent(event, heldLocks),
        }),
      );
    }
    return this.threads[index];
  }

  finish(origin: Partial<Origin>): void {
    this.thread(0);
    const threads = this.threads.map((thread, index) => ({
      ...thread.toMessage(),
      created: this.createdThreads.has(index),
    }));
    const objects = {
      kinds: ColumnWriter.of(this.objects.map(({ kind }) => kind)),
      addresses: ColumnWriter.of(this.objects.map(({ address }) => address)),
      initialValues: ColumnWriter.of(this.objects.map(({ initialValue }) => initialValue)),
      ordered: ColumnWriter.of(this.objects.map((_, object) => this.orderedLocks.has(object))),
      spinning: this.spinning.size > 0 ? ColumnWriter.of([...this.spinning]) : undefined,
    };
    const { instructions, names } = this;
    const details = {
      rangeChunks: this.ranges.finish(),
      instructionTable: instructions.isEmpty
        ? undefined
        : this.storeChunk(encode('InstructionTable', instructions.toMessage())),
      nameTable: names.isEmpty ? undefined : this.storeChunk(encode('NameTable', names.toMessage())),
      tableSummary: instructions.isEmpty && names.isEmpty ? undefined : summariseTables(instructions, names),
    };
    const chunksDigest = this.chunksDigest.digest();
    const index = encode('Index', {
      origin,
      blocks: this.blocks.toMessage(),
      objects,
      threads,
      chunksDigest,
      ...details,
    });
    const { offset, checksum } = this.append(this.deflater.deflate(index));
    this.file.append(encode('Footer', { indexOffset: offset, indexChecksum: checksum }));
    this.file.append(MAGIC);
    this.file.commit();
  }

  discard(): void {
    this.file.discard();
  }

  private storeOnce(record: Uint8Array): { frame: Frame; isRepeat: boolean } {
    const key = createHash('sha256').update(record).digest('base64');
    const earlier = this.stored.get(key);
    const frame = earlier ?? this.storeChunk(record);
    this.stored.set(key, frame);
    return { frame, isRepeat: earlier !== undefined };
  }

  private storeChunk(record: Uint8Array): Frame {
    const frame = this.deflater.deflate(record);
    this.chunksDigest.update(frame);
    return this.append(frame);
  }

  private append(frame: Uint8Array): Frame {
    const offset = this.file.size;
    this.file.append(frame);
    return { offset, size: frame.length, checksum: checksumOf(frame) };
  }

  private noteEvent({ kind, object, value }: SyncEvent, heldLocks: number[]): void {
    switch (kind) {
      case EventKind.Create:
        this.thread(value);
        this.createdThreads.add(value);
        break;
      case EventKind.Lock:
      case EventKind.ReadLock:
      case EventKind.Wake:
        heldLocks.push(object);
        break;
      case EventKind.Unlock:
        remove(heldLocks, object);
        break;
      // A trace does not hold the predicate that such a lock guards, so only its recorded order is safe.
      case EventKind.Wait:
      case EventKind.Signal:
      case EventKind.Broadcast:
      case EventKind.Join:
      case EventKind.Barrier:
      case EventKind.SemaphoreWait:
      case EventKind.Await:
      case EventKind.TaskWait:
        for (const lock of heldLocks) this.keepOrder(lock);
        if (kind === EventKind.Wait) remove(heldLocks, value);
    }
  }
}

function remove(locks: number[], lock: number): void {
  const at = locks.lastIndexOf(lock);
  if (at >= 0) locks.splice(at, 1);
}
