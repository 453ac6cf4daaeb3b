import { closeSync, openSync, readSync } from 'node:fs';
import { InputError, withFile } from '../../support/errors.js';

/** Bytes that come a piece at a time, so that a file of any size is read in little memory. */
export interface ByteSource {
  /** The next piece, which is never empty, or nothing at the end. The next call may overwrite it. */
  next(): Buffer | undefined;
  close(): void;
}

/** Is told the size of each read from a file, in bytes. */
export type ReadListener = (bytes: number) => void;

/** Deflate shrinks by 1,032 times at most, so one read inflates to 32 MiB at worst. */
const READ_BYTES = 32 * 1024;

/** A file or a pipe, as it is stored. */
export class FileSource implements ByteSource {
  private readonly descriptor: number;
  private unread: Buffer | undefined;

  constructor(
    private readonly path: string,
    private readonly onRead?: ReadListener,
  ) {
    this.descriptor = withFile('read', path, () => openSync(path, 'r'));
  }

  /** The next piece, left to be read again. */
  peek(): Buffer | undefined {
    return (this.unread = this.next());
  }

  next(): Buffer | undefined {
    const { unread } = this;
    this.unread = undefined;
    if (unread) return unread;
    const buffer = Buffer.allocUnsafe(READ_BYTES);
    let length = 0;
    // A pipe may give less than it will have.
    for (let read = -1; read !== 0 && length < READ_BYTES; length += read)
      read = withFile('read', this.path, () => readSync(this.descriptor, buffer, { offset: length }));
    this.onRead?.(length);
    return length > 0 ? buffer.subarray(0, length) : undefined;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

export function damagedData(path: string, compression: string, cause: string): InputError {
  return new InputError(`${path}: the ${compression} data is cut short or damaged (${cause})`);
}
