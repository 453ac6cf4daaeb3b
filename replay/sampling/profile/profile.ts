import { createHash } from 'node:crypto';
import { closeSync, existsSync, fstatSync, mkdirSync, openSync, readSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { EngineChoice } from '../../../compiler/engines.js';
import { MemoryFull } from '../../../compiler/errors.js';
import { AtomicFile } from '../../../support/atomic-file.js';
import { codeDigest } from '../../../support/code-digest.js';
import { RunError, withFile } from '../../../support/errors.js';
import { cachePath } from '../../../support/paths.js';
import type { ProgressListener } from '../../../support/progress.js';
import { checksumOf, Deflater, Inflater, type Frame } from '../../../traces/format/framing.js';
import type { Trace } from '../../../traces/format/trace.js';
import type { Checkpoint, Cut } from '../../cut.js';
import { engineFor, repaysCompiling } from '../../engine-choice.js';
import type { SyncState } from '../../sync/synchroniser.js';
import type { MruFilter } from './mru-filter.js';
import { Profiler } from './profiler.js';
import {
  Place,
  type Mark,
  type ProfileIndex,
  type ProfileOptions,
  type StoredCheckpoint,
} from './records.js';

/** The file ends with the size and the checksum of its index, which is its last frame. */
const FOOTER_BYTES = 8;
const COMPRESSION_LEVEL = 1;

/** What the paths of all of a trace's profiles begin with. */
export function profileStem(trace: Trace): string {
  return cachePath('profiles', trace.digest.slice(0, 32));
}

export function profilePath(trace: Trace, options: ProfileOptions): string {
  const { order, sliceInstructions, sliceMisses, sliceTasks, checkpoints } = options;
  const code = codeDigest('replay/sampling/profile/profile');
  const key = JSON.stringify([code, order, sliceInstructions, sliceMisses, sliceTasks, checkpoints]);
  const variant = createHash('sha256').update(key).digest('hex');
  return `${profileStem(trace)}-${variant.slice(0, 12)}.profile`;
}

/** A profile in the cache. Its index is in memory; checkpoints are read as they are asked for. */
export class Profile {
  readonly index: ProfileIndex;
  readonly marks: readonly Mark[];
  readonly threads: number;

  private readonly inflater = new Inflater();

  /** Makes the profile unless the cache has it whole. */
  static of(
    trace: Trace,
    options: ProfileOptions,
    onProgress?: ProgressListener,
    engine: EngineChoice = 'auto',
  ): Profile {
    const path = profilePath(trace, options);
    try {
      if (existsSync(path)) return new Profile(trace, options, path, false);
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
    }
    try {
      writeProfile(trace, options, path, engineFor(engine, repaysCompiling(trace)), onProgress);
    } catch (error) {
      if (!(error instanceof MemoryFull) || engine !== 'auto') throw error;
      writeProfile(trace, options, path, 'js', onProgress);
    }
    return new Profile(trace, options, path, true);
  }

  /** `fresh` says that it was made just now. */
  private constructor(
    readonly trace: Trace,
    readonly options: ProfileOptions,
    private readonly path: string,
    readonly fresh: boolean,
  ) {
    this.index = this.withOpenFile((descriptor) => {
      const end = fstatSync(descriptor).size - FOOTER_BYTES;
      const footer = this.read(descriptor, end, FOOTER_BYTES);
      const size = footer.readUInt32LE(0);
      return this.readRecord({ offset: end - size, size, checksum: footer.readUInt32LE(4) }, descriptor);
    });
    this.marks = this.index.marks;
    this.threads = trace.threads.length;
  }

  get end(): Mark {
    return this.marks[this.marks.length - 1];
  }

  /** A row of features for each slice and thread. */
  readThreadFeatures(): Float32Array {
    return this.withOpenFile((descriptor) => this.readRecord(this.index.threadFeatures, descriptor));
  }

  place(mark: number, thread: number, field: Place): number {
    return this.index.places[(mark * this.threads + thread) * Place.Stride + field];
  }

  /** How much one of a thread's counts grows from one mark to another. */
  grown({ from, to }: { from: number; to: number }, thread: number, field: Place): number {
    return this.place(to, thread, field) - this.place(from, thread, field);
  }

  cut(mark: number): Cut {
    return { blocks: this.column(mark, Place.Blocks), events: this.column(mark, Place.Events) };
  }

  /** The last mark up to this one that has a checkpoint. */
  checkpointUpTo(mark: number): number {
    while (!this.marks[mark].checkpoint) mark--;
    return mark;
  }

  checkpoint(mark: number): Checkpoint {
    const sync = this.withOpenFile((descriptor) =>
      this.readRecord<SyncState>(this.stored(mark).sync, descriptor),
    );
    return { blocks: this.column(mark, Place.Blocks), sync };
  }

  /**
   * Offers a filter the touches before a checkpoint, until it is full or has all those after the checkpoint `since`.
   * With `mayOverlap` it may get older ones too, where a summary is shorter than what is left to read.
   */
  readRecentTouches(mark: number, filter: MruFilter, since: number = 0, mayOverlap: boolean = true): void {
    const marks: number[] = [];
    for (; mark > since; mark = this.checkpointUpTo(mark - 1)) marks.push(mark);
    const bytesOf = (frames: readonly Frame[]): number => frames.reduce((sum, { size }) => sum + size, 0);
    let bytesLeft = marks.reduce((sum, at) => sum + bytesOf(this.stored(at).touches), 0);
    this.withOpenFile((descriptor) => {
      for (const at of marks) {
        const { touches, summary } = this.stored(at);
        const sumsUp = mayOverlap && summary !== undefined && bytesOf(summary) < bytesLeft;
        for (const frame of sumsUp ? summary : touches) {
          filter.offerStored(this.inflater.inflateBriefly(this.readFrame(frame, descriptor), Infinity));
          if (filter.full) return;
        }
        if (sumsUp) return;
        bytesLeft -= bytesOf(touches);
      }
    });
  }

  private column(mark: number, field: Place): number[] {
    return this.trace.threads.map((_, thread) => this.place(mark, thread, field));
  }

  private stored(mark: number): StoredCheckpoint {
    return this.marks[mark].checkpoint as StoredCheckpoint;
  }

  private readRecord<Content>(frame: Frame, descriptor: number): Content {
    return deserialize(this.inflater.inflate(this.readFrame(frame, descriptor), Infinity)) as Content;
  }

  private readFrame({ offset, size, checksum }: Frame, descriptor: number): Buffer {
    const frame = this.read(descriptor, offset, size);
    if (size === 0 || checksumOf(frame) !== checksum) throw this.discard();
    return frame;
  }

  private read(descriptor: number, offset: number, size: number): Buffer {
    if (offset < 0) throw this.discard();
    const bytes = Buffer.allocUnsafe(size);
    return bytes.subarray(
      0,
      withFile('read', this.path, () => readSync(descriptor, bytes, 0, size, offset)),
    );
  }

  private withOpenFile<Result>(work: (descriptor: number) => Result): Result {
    const descriptor = withFile('read', this.path, () => openSync(this.path, 'r'));
    try {
      return work(descriptor);
    } finally {
      closeSync(descriptor);
    }
  }

  private discard(): RunError {
    rmSync(this.path, { force: true });
    return new RunError(`the cached profile ${this.path} was damaged and is now removed; run again`);
  }
}

function writeProfile(
  trace: Trace,
  options: ProfileOptions,
  path: string,
  engine: EngineChoice,
  onProgress?: ProgressListener,
): void {
  withFile('create', dirname(path), () => mkdirSync(dirname(path), { recursive: true }));
  const file = new AtomicFile(path);
  const deflater = new Deflater(COMPRESSION_LEVEL);
  // Touches come as bytes already, and are read back as such.
  const store = (record: object): Frame => {
    const frame = deflater.deflate(record instanceof Uint8Array ? record : serialize(record));
    file.append(frame);
    return { offset: file.size - frame.length, size: frame.length, checksum: checksumOf(frame) };
  };
  try {
    const index = trace.reading(() => {
      const profiler = new Profiler(trace, options, store);
      profiler.compile(engine);
      return profiler.profile(onProgress);
    });
    const { size, checksum } = store(index);
    const footer = Buffer.alloc(FOOTER_BYTES);
    footer.writeUInt32LE(size, 0);
    footer.writeUInt32LE(checksum, 4);
    file.append(footer);
    file.commit();
  } finally {
    file.discard();
  }
}
