import { Gzip } from 'minizlib';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { withFile } from '../../../support/errors.js';
import { Char } from '../../bytes/scanner.js';

const BUFFER_BYTES = 256 * 1024;
const LONGEST_WORD = 64;
/** Twice as fast as zlib's default on this text, and little larger. */
const GZIP_LEVEL = 4;
const HEX_DIGITS = Buffer.from('0123456789abcdef');

/** Where an export's words go. */
export interface Text {
  word(text: string): void;
  /** Follows a word, and ends in a space. */
  range(high: number, low: number, size: number): void;
}

/** Writes a gzipped file. `name` is what to call it in a message. */
export function writeGzippedText(path: string, name: string, write: (text: Text) => void): void {
  const descriptor = withFile('write', name, () => openSync(path, 'wx'));
  const gzip = new Gzip({ level: GZIP_LEVEL, portable: true });
  try {
    gzip.on('data', (bytes) => withFile('write', name, () => writeFileSync(descriptor, bytes)));
    const text = new BufferedText((bytes) => gzip.write(bytes));
    write(text);
    text.flush();
    gzip.end();
  } finally {
    gzip.close();
    closeSync(descriptor);
  }
}

class BufferedText implements Text {
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private length = 0;

  constructor(private readonly drain: (bytes: Buffer) => void) {}

  word(text: string): void {
    if (this.length + text.length + LONGEST_WORD > BUFFER_BYTES) this.flush();
    for (let index = 0; index < text.length; index++) this.buffer[this.length++] = text.charCodeAt(index);
  }

  range(high: number, low: number, size: number): void {
    const last = (low >>> 0) + size - 1;
    this.address(high, low);
    // A range cannot wrap round the end of memory.
    if (last >= 2 ** 32 && high === -1) this.address(-1, -1);
    else this.address(last < 2 ** 32 ? high : high + 1, last | 0);
  }

  flush(): void {
    this.drain(this.buffer.subarray(0, this.length));
    this.length = 0;
  }

  private address(high: number, low: number): void {
    const { buffer } = this;
    let at = this.length;
    buffer[at++] = Char.Zero;
    buffer[at++] = Char.LowerX;
    const bits = high === 0 ? 32 - Math.clz32(low | 1) : 64 - Math.clz32(high);
    for (let shift = (bits - 1) & ~3; shift >= 0; shift -= 4) {
      buffer[at++] = HEX_DIGITS[((shift >= 32 ? high : low) >>> shift) & 0xf];
    }
    buffer[at++] = Char.Space;
    this.length = at;
  }
}
