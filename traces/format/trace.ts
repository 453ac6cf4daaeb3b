import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { InputError, withFile } from '../../support/errors.js';
import type { BlockTable } from './block-table.js';
import { MalformedRecord } from './columns.js';
import { decodeRanges, type DataRange } from './data-ranges.js';
import { adviceByMagic } from './foreign-files.js';
import {
  checksumOf,
  FOOTER_BYTES,
  FORMAT_VERSION,
  HEADER_BYTES,
  Inflater,
  MAGIC,
  type Frame,
} from './framing.js';
import { readIndex, type DetailFrames, type ThreadIndex, type TraceIndex } from './index-reader.js';
import { InstructionTable } from './instruction-table.js';
import { NameTable } from './name-table.js';
import { TRACE_LIMITS, type Origin, type SyncObject, type TableSummary } from './records.js';
import { decode, type Messages } from './schema.js';

/** The file is of another format, which may be one that can be imported. */
export class ForeignFile extends InputError {}

/** An open .rtrace file. Its index is in memory. Chunks, instructions and names are read when asked for. */
export class Trace implements TraceIndex {
  readonly origin: Origin;
  readonly blocks: BlockTable;
  readonly objects: readonly SyncObject[];
  readonly threads: readonly ThreadIndex[];
  readonly detailFrames: DetailFrames;
  readonly tableSummary: TableSummary;
  readonly bytes: number;
  readonly formatVersion: number;
  /** Identifies the content, whatever the file is called. */
  readonly digest: string;

  private descriptor: number | undefined;
  private readonly inflater = new Inflater();
  private instructionTable: InstructionTable | undefined;
  private nameTable: NameTable | undefined;

  /**
   * Opens the file and checks every thread's chunks, so that damage shows now and not an hour into a run.
   * `name` is what the user knows the trace by: the file or folder, if `path` is only its import in the cache.
   */
  constructor(
    readonly path: string,
    readonly name: string = path,
  ) {
    const descriptor = withFile('read', path, () => openSync(path, 'r'));
    this.descriptor = descriptor;
    try {
      this.bytes = fstatSync(descriptor).size;
      this.formatVersion = this.readVersion();
      const indexFrame = this.locateIndex();
      const stored = this.readFrame(indexFrame);
      const record = this.inflater.inflate(stored, TRACE_LIMITS.inflatedIndexBytes);
      const index = readIndex(record, indexFrame.offset);
      this.digest = createHash('sha256').update(stored).digest('hex');
      this.origin = index.origin;
      this.blocks = index.blocks;
      this.objects = index.objects;
      this.threads = index.threads;
      this.detailFrames = index.detailFrames;
      this.tableSummary = index.tableSummary;
      this.checkChunks();
    } catch (error) {
      this.close();
      throw this.explain(error);
    }
  }

  /** Columns that are read `briefly` last only until the next such call. */
  readChunk<Name extends 'BlockChunk' | 'EventChunk' | 'RangeChunk'>(
    name: Name,
    chunk: Frame,
    briefly: boolean = false,
  ): Messages[Name] {
    const inflate = briefly ? 'inflateBriefly' : 'inflate';
    return decode(name, this.inflater[inflate](this.readFrame(chunk), TRACE_LIMITS.inflatedChunkBytes));
  }

  /** The blocks' instructions. Version 1 traces, reduced ones and most imports have none. */
  readInstructions(): InstructionTable | undefined {
    const frame = this.detailFrames.instructionTable;
    if (!frame) return undefined;
    return (this.instructionTable ??= this.reading(() =>
      InstructionTable.fromMessage(this.readTable('InstructionTable', frame), this.blocks),
    ));
  }

  /** The names of code and data, if the trace has them. */
  readNames(): NameTable | undefined {
    const frame = this.detailFrames.nameTable;
    if (!frame) return undefined;
    return (this.nameTable ??= this.reading(() =>
      NameTable.fromMessage(this.readTable('NameTable', frame), this.blocks),
    ));
  }

  /** The memory of globals, stacks and heap blocks, in the order that the program came by it. */
  *readDataRanges(): Generator<DataRange> {
    const objects = this.readNames()?.dataObjects.length ?? 0;
    for (const frame of this.detailFrames.rangeChunks) {
      yield* this.reading(() => decodeRanges(this.readChunk('RangeChunk', frame), this.threads, objects));
    }
  }

  /** Runs code that decodes this trace, and words any malformed record as bad input in this file. */
  reading<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw this.explain(error);
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  /** A frame that several chunks share is read once. */
  private checkChunks(): void {
    const checked = new Map<number, Frame>();
    for (const { blockChunks, eventChunks } of this.threads) {
      for (const chunk of [...blockChunks, ...eventChunks]) {
        const earlier = checked.get(chunk.offset);
        if (earlier?.size !== chunk.size || earlier.checksum !== chunk.checksum) this.readFrame(chunk);
        checked.set(chunk.offset, chunk);
      }
    }
  }

  private readTable<Name extends 'InstructionTable' | 'NameTable'>(name: Name, frame: Frame): Messages[Name] {
    return decode(name, this.inflater.inflate(this.readFrame(frame), TRACE_LIMITS.inflatedIndexBytes));
  }

  private explain(error: unknown): unknown {
    return error instanceof MalformedRecord ? this.refusal(`damaged trace: ${error.message}`) : error;
  }

  private refusal(cause: string): InputError {
    return new InputError(`${this.path}: ${cause}`);
  }

  private readVersion(): number {
    const start = this.read(0, 512);
    if (start.length === 0) throw this.refusal('the file is empty');
    if (!start.subarray(0, MAGIC.length).equals(MAGIC.subarray(0, start.length))) {
      const advice = adviceByMagic(start);
      throw new ForeignFile(`${this.path}: not an .rtrace file${advice ? ` but ${advice}` : ''}`);
    }
    if (this.bytes < HEADER_BYTES + FOOTER_BYTES) throw this.refusal('the file is cut short');
    const version = start.readUInt32LE(MAGIC.length);
    if (version > FORMAT_VERSION) {
      throw this.refusal(
        `format version ${version} is later than this release reads (${FORMAT_VERSION}); update Reprise`,
      );
    }
    if (version === 0) throw new MalformedRecord('its format version is 0');
    return version;
  }

  private locateIndex(): Frame {
    const footerOffset = this.bytes - FOOTER_BYTES;
    const footer = this.read(footerOffset, FOOTER_BYTES);
    if (!footer.subarray(-MAGIC.length).equals(MAGIC)) {
      throw this.refusal('the file is cut short, or its end is damaged: there is no footer');
    }
    const { indexOffset = 0, indexChecksum = -1 } = decode('Footer', footer.subarray(0, -MAGIC.length));
    if (indexOffset < HEADER_BYTES || indexOffset >= footerOffset) {
      throw new MalformedRecord('the footer points outside the file');
    }
    return { offset: indexOffset, size: footerOffset - indexOffset, checksum: indexChecksum };
  }

  private readFrame({ offset, size, checksum }: Frame): Buffer {
    if (size > TRACE_LIMITS.inflatedIndexBytes)
      throw new MalformedRecord(`the frame at byte ${offset} is too long`);
    const frame = this.read(offset, size);
    if (checksumOf(frame) !== checksum)
      throw new MalformedRecord(`wrong checksum in the frame at byte ${offset}`);
    return frame;
  }

  private read(offset: number, size: number): Buffer {
    const descriptor = this.descriptor;
    if (descriptor === undefined) throw this.refusal('the trace has been closed');
    const bytes = Buffer.allocUnsafe(size);
    return bytes.subarray(
      0,
      withFile('read', this.path, () => readSync(descriptor, bytes, 0, size, offset)),
    );
  }
}
