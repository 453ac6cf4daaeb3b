import type * as Minizlib from 'minizlib';
import { closeSync, openSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { TextDecoder } from 'node:util';
import type { Gunzip } from 'node:zlib';
import { InputError, messageOf, withFile } from '../../support/errors.js';
import { utf16Encoding } from '../../support/text.js';

const LONGEST_LINE = 2 ** 20;
const LINE_FEED = 0x0a;

/** Deflate shrinks by 1,032 times at most, so one read inflates to 32 MiB at worst. */
const READ_BYTES = 32 * 1024;
const INFLATE_BYTES = 64 * 1024;
const NOTHING = Buffer.alloc(0);

/** The text of a file, gzipped or not, a run of whole lines at a time. */
export class LineSource {
  private readonly descriptor: number;
  private gunzip: Minizlib.Gunzip | undefined;
  private utf16: TextDecoder | undefined;
  private readonly pieces: Buffer[] = [];
  private unfinishedLine: Buffer = NOTHING;
  private fileStarted = false;
  private textStarted = false;
  private fileEnded = false;

  /** `onRead` is told the size of each read from the file, in bytes. */
  constructor(
    private readonly path: string,
    private readonly onRead?: (bytes: number) => void,
  ) {
    this.descriptor = withFile('read', path, () => openSync(path, 'r'));
  }

  /** Lines that each end in a line feed, or nothing at the end. `line` numbers the first, for a refusal. */
  next(line: number): Buffer | undefined {
    for (let text = this.nextPiece(); text; text = this.nextPiece()) {
      const carried = this.unfinishedLine;
      // A line that spans pieces goes out alone, so that the rest of the piece need not be copied.
      const end = (carried.length > 0 ? text.indexOf(LINE_FEED) : text.lastIndexOf(LINE_FEED)) + 1;
      if (carried.length > 0 && carried.length + (end > 0 ? end - 1 : text.length) > LONGEST_LINE) {
        throw new InputError(`${this.path}:${line}: the line is over the limit of ${LONGEST_LINE} bytes`);
      }
      if (end === 0) {
        this.unfinishedLine = Buffer.concat([carried, text]);
      } else if (carried.length > 0) {
        this.unfinishedLine = NOTHING;
        this.pieces.unshift(text.subarray(end));
        return Buffer.concat([carried, text.subarray(0, end)]);
      } else {
        this.unfinishedLine = text.subarray(end);
        return text.subarray(0, end);
      }
    }
    const last = this.unfinishedLine;
    this.unfinishedLine = NOTHING;
    return last.length > 0 ? Buffer.concat([last, Buffer.of(LINE_FEED)]) : undefined;
  }

  close(): void {
    closeSync(this.descriptor);
    this.gunzip?.close();
  }

  private nextPiece(): Buffer | undefined {
    while (this.pieces.length === 0 && !this.fileEnded) this.read();
    return this.pieces.shift();
  }

  private read(): void {
    const buffer = Buffer.allocUnsafe(READ_BYTES);
    const length = withFile('read', this.path, () => readSync(this.descriptor, buffer));
    const bytes = buffer.subarray(0, length);
    if (!this.fileStarted && bytes[0] === 0x1f && bytes[1] === 0x8b) this.gunzip = this.startInflating();
    this.fileStarted = true;
    this.fileEnded = length === 0;
    if (this.gunzip && this.fileEnded) this.gunzip.end();
    else if (this.gunzip) this.inflate(this.gunzip, bytes);
    else this.keep(bytes);
    this.onRead?.(length);
  }

  /** minizlib calls its listeners before `write` returns. Node's own streams cannot be read synchronously. */
  private startInflating(): Minizlib.Gunzip {
    // Loaded here, so that opening an .rtrace file does not pay for it.
    const minizlib = createRequire(import.meta.url)('minizlib') as typeof Minizlib;
    const gunzip = new minizlib.Gunzip({ chunkSize: INFLATE_BYTES } as ConstructorParameters<
      typeof Minizlib.Gunzip
    >[0]);
    gunzip.on('data', (piece) => this.keep(piece));
    gunzip.on('error', (error) => {
      throw this.damage(messageOf(error));
    });
    return gunzip;
  }

  /** zlib takes a zero after the end of a member for padding, and would silently ignore all that follows it. */
  private inflate(gunzip: Minizlib.Gunzip, bytes: Buffer): void {
    gunzip.write(bytes);
    const unread = bytes.subarray((gunzip.handle as Gunzip).bytesWritten);
    if (unread.some((byte) => byte !== 0)) throw this.damage('something else follows its end');
  }

  private damage(cause: string): InputError {
    return new InputError(`${this.path}: the gzip data is cut short or damaged (${cause})`);
  }

  private keep(piece: Buffer): void {
    if (piece.length > 0) this.pieces.push(this.decode(piece));
  }

  /** Drops a byte-order mark, and turns UTF-16 into the ASCII that it spells. */
  private decode(piece: Buffer): Buffer {
    if (!this.textStarted) {
      this.textStarted = true;
      const encoding = utf16Encoding(piece);
      if (encoding) this.utf16 = new TextDecoder(encoding);
      else if (piece.toString('utf8', 0, 3) === '\ufeff') return piece.subarray(3);
    }
    return this.utf16 ? Buffer.from(this.utf16.decode(piece, { stream: true })) : piece;
  }
}
