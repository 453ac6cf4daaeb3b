import { InputError } from '../../support/errors.js';
import type { ByteSource } from './source.js';

/** The most that `Input.has` can be asked for. */
export const WINDOW_BYTES = 256 * 1024;

/** How much of a file decides its format. */
const START_BYTES = 16 * 1024;

export function startsWith(bytes: Buffer, magic: string, offset: number = 0): boolean {
  return bytes.toString('latin1', offset, offset + magic.length) === magic;
}

/** A window that slides over a file's content, so that a reader of records never meets half of one. */
export class Input implements ByteSource {
  readonly bytes = Buffer.alloc(WINDOW_BYTES);
  readonly view = new DataView(this.bytes.buffer, this.bytes.byteOffset, WINDOW_BYTES);
  /** The unread bytes are from `at` to before `end`. A reader moves `at` on. */
  at = 0;
  end = 0;

  private rest: Buffer | undefined;

  constructor(
    readonly path: string,
    private readonly source: ByteSource,
  ) {}

  /** Whether `count` more bytes are there. It may move them in the window. */
  has(count: number): boolean {
    if (this.end - this.at >= count) return true;
    this.bytes.copyWithin(0, this.at, this.end);
    this.end -= this.at;
    this.at = 0;
    while (this.end < count) {
      const piece = this.rest ?? this.source.next();
      if (!piece) return false;
      const copied = piece.copy(this.bytes, this.end);
      this.end += copied;
      this.rest = copied < piece.length ? piece.subarray(copied) : undefined;
    }
    return true;
  }

  /** The first bytes, left unread. */
  start(): Buffer {
    this.has(START_BYTES);
    return this.bytes.subarray(this.at, Math.min(this.end, this.at + START_BYTES));
  }

  /** A copy of the next bytes, which must be there. */
  take(count: number): Buffer {
    return Buffer.from(this.bytes.subarray(this.at, (this.at += count)));
  }

  next(): Buffer | undefined {
    return this.has(1) ? this.take(this.end - this.at) : undefined;
  }

  refusal(cause: string): InputError {
    return new InputError(`${this.path}: ${cause}`);
  }

  close(): void {
    this.source.close();
  }
}
