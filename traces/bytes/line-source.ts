import { TextDecoder } from 'node:util';
import { InputError } from '../../support/errors.js';
import { utf16Encoding } from '../../support/text.js';
import type { ByteSource } from './source.js';

const LONGEST_LINE = 2 ** 20;
const LINE_FEED = 0x0a;
const NOTHING = Buffer.alloc(0);

/** The text of a file, a run of whole lines at a time. */
export class LineSource {
  private utf16: TextDecoder | undefined;
  private unread: Buffer | undefined;
  private unfinishedLine: Buffer = NOTHING;
  private textStarted = false;

  constructor(
    private readonly path: string,
    private readonly bytes: ByteSource,
  ) {}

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
        this.unread = text.subarray(end);
        return Buffer.concat([carried, text.subarray(0, end)]);
      } else {
        this.unfinishedLine = Buffer.from(text.subarray(end));
        return text.subarray(0, end);
      }
    }
    const last = this.unfinishedLine;
    this.unfinishedLine = NOTHING;
    return last.length > 0 ? Buffer.concat([last, Buffer.of(LINE_FEED)]) : undefined;
  }

  close(): void {
    this.bytes.close();
  }

  private nextPiece(): Buffer | undefined {
    const { unread } = this;
    this.unread = undefined;
    if (unread) return unread;
    const piece = this.bytes.next();
    return piece && this.decode(piece);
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
