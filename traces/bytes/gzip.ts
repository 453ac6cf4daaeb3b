import type * as Minizlib from 'minizlib';
import { createRequire } from 'node:module';
import type { Gunzip } from 'node:zlib';
import { messageOf } from '../../support/errors.js';
import { damagedData, type ByteSource } from './source.js';

const INFLATE_BYTES = 64 * 1024;

/** Inflates gzip data. minizlib calls its listeners before `write` returns, which Node's own streams do not. */
export class GzipSource implements ByteSource {
  private readonly gunzip: Minizlib.Gunzip;
  private readonly pieces: Buffer[] = [];
  private ended = false;

  constructor(
    private readonly stored: ByteSource,
    private readonly path: string,
    private readonly compression: string = 'gzip',
  ) {
    // Loaded here, so that opening an .rtrace file does not pay for it.
    const minizlib = createRequire(import.meta.url)('minizlib') as typeof Minizlib;
    this.gunzip = new minizlib.Gunzip({ chunkSize: INFLATE_BYTES } as ConstructorParameters<
      typeof Minizlib.Gunzip
    >[0]);
    this.gunzip.on('data', (piece) => piece.length > 0 && this.pieces.push(piece));
    this.gunzip.on('error', (error) => {
      throw damagedData(path, compression, messageOf(error));
    });
  }

  next(): Buffer | undefined {
    while (this.pieces.length === 0 && !this.ended) {
      const bytes = this.stored.next();
      this.ended = !bytes;
      if (bytes) this.inflate(bytes);
      else this.gunzip.end();
    }
    return this.pieces.shift();
  }

  close(): void {
    this.stored.close();
    // Node keeps a closed stream until its next tick, which an import of thousands of files does not reach.
    // This lets go of the stream's buffer now.
    const { handle } = this.gunzip;
    if (handle) Object.assign(handle, { _outBuffer: undefined });
    this.gunzip.close();
  }

  /** zlib takes a zero after the end of a member for padding, and would silently ignore all that follows it. */
  private inflate(bytes: Buffer): void {
    this.gunzip.write(bytes);
    const unread = bytes.subarray((this.gunzip.handle as Gunzip).bytesWritten);
    if (unread.some((byte) => byte !== 0))
      throw damagedData(this.path, this.compression, 'something else follows its end');
  }
}
