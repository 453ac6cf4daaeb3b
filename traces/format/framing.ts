/** The container: a header, zstd frames, and a footer that locates the last of them, the index. */
import { crc32 } from 'node:zlib';
import zstd from 'zstd-napi/binding.js';
import { messageOf } from '../../support/errors.js';
import { MalformedRecord } from './columns.js';

export const FORMAT_VERSION = 3;
/** A file without families of blocks says this, so that earlier releases still read it. */
export const VERSION_WITHOUT_FAMILIES = 2;

/** Opens and closes the file. The high byte and the line ending show a transfer that took it for text. */
export const MAGIC: Buffer = Buffer.from('\x89RTRACE\n', 'latin1');
export const HEADER_BYTES = MAGIC.length + 4;
export const FOOTER_BYTES = 14 + MAGIC.length;

export interface Frame {
  readonly offset: number;
  readonly size: number;
  readonly checksum: number;
}

/** A frame of one thread, with the range of blocks or events that it holds. */
export interface Chunk extends Frame {
  readonly first: number;
  readonly count: number;
  readonly firstInstruction: number;
  readonly instructions: number;
}

export function header(version: number = VERSION_WITHOUT_FAMILIES): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES);
  MAGIC.copy(bytes);
  bytes.writeUInt32LE(version, MAGIC.length);
  return bytes;
}

export function checksumOf(frame: Uint8Array): number {
  return crc32(frame);
}

export class Deflater {
  private readonly context = new zstd.CCtx();
  private frame = Buffer.alloc(0);

  constructor(private readonly level: number) {}

  /** The frame lasts until the next call: a new buffer each time would keep the garbage collector busy. */
  deflate(record: Uint8Array): Uint8Array {
    const bound = zstd.compressBound(record.length);
    if (bound > this.frame.length) this.frame = Buffer.allocUnsafe(2 * bound);
    const { frame } = this;
    return frame.subarray(0, this.context.compress(frame, record, this.level));
  }
}

export class Inflater {
  private readonly context = new zstd.DCtx();
  private scratch = new Uint8Array(0);

  inflate(frame: Uint8Array, limit: number): Uint8Array {
    return this.fill(new Uint8Array(declaredSize(frame, limit)), frame);
  }

  /** The record lasts until the next call of this. Fresh memory for each would cost more than inflating does. */
  inflateBriefly(frame: Uint8Array, limit: number): Uint8Array {
    const size = declaredSize(frame, limit);
    if (size > this.scratch.length) this.scratch = new Uint8Array(2 * size);
    return this.fill(this.scratch.subarray(0, size), frame);
  }

  private fill(record: Uint8Array, frame: Uint8Array): Uint8Array {
    asMalformed(() => this.context.decompress(record, frame));
    return record;
  }
}

/** It is checked first, so a small file cannot ask for much memory. */
function declaredSize(frame: Uint8Array, limit: number): number {
  const size = asMalformed(() => zstd.getFrameContentSize(frame));
  if (size === null) throw new MalformedRecord('a frame does not declare its size');
  if (size > limit)
    throw new MalformedRecord(`a frame inflates to ${size} bytes, over the limit of ${limit}`);
  return size;
}

function asMalformed<Result>(operation: () => Result): Result {
  try {
    return operation();
  } catch (error) {
    throw new MalformedRecord(`a frame does not inflate (${messageOf(error)})`);
  }
}
