/** Dinero IV's two text formats, of its dinfmt.c and xdinfmt.c: `LABEL ADDRESS`, and `LETTER ADDRESS SIZE`. */
import type { Input } from '../../bytes/input.js';
import { Char, LOWER_CASE_BIT } from '../../bytes/scanner.js';
import { AccessKind } from '../../format/records.js';
import type { Importer, ProgramReader } from '../importer.js';
import type { Program } from '../program.js';
import { AddressList, finishAddressList, firstLines } from './address-list.js';

const enum Label {
  Read,
  Write,
  Fetch,
  /** A read that starts no prefetch. */
  Miscellaneous,
  CopyBack,
  Invalidate,
}

/** Indexed by `Label`. */
const LETTERS = Buffer.from('rwimcv');
/** The traditional format has no sizes, and Dinero takes each record for an aligned word. */
const WORD_BYTES = 4;

const HEX = '(0x)?[\\da-f]+';
const RECORD = new RegExp(`^\\s*((0x)?0*[0-5]|[rwimcv]\\s+${HEX})\\s+${HEX}(\\s|[#;/]|$)`, 'i');

export const dinero: Importer = {
  name: 'dinero',
  recognises: (start) => RECORD.test(firstLines(start)[0] ?? ''),
  open: (program) => new DineroReader(program),
};

class DineroReader implements ProgramReader {
  private bareCount = 0;
  private leftOut = 0;
  private hasWords = false;

  constructor(private readonly program: Program) {}

  read(input: Input): void {
    const list = new AddressList(this.program, input);
    list.read(() => this.readLine(list));
    this.bareCount = list.bareCount;
  }

  finish(): void {
    const { program } = this;
    finishAddressList(program, 'Dinero’s format', this.bareCount);
    if (this.hasWords) program.note('a record without a size is an aligned word of 4 bytes, as in Dinero');
    program.warnOf(this.leftOut, 'copy-backs and invalidations, left out');
  }

  private readLine(list: AddressList): void {
    const { scanner } = list;
    const hasSize = !scanner.atDigit();
    const label = hasSize ? this.letter(list) : this.number(list, 'a label');
    if (label > Label.Invalidate) throw scanner.fault('a label is from 0 to 5');
    scanner.hexadecimal('an address');
    const { high } = scanner;
    const low = hasSize ? scanner.low : scanner.low & -WORD_BYTES;
    list.endWord();
    const size = hasSize ? this.number(list, 'a size') : WORD_BYTES;
    this.hasWords ||= !hasSize;
    // Dinero ignores the rest of a line.
    if (scanner.peek() !== Char.LineFeed) scanner.skipRest();
    if (label === Label.Fetch) list.instruction(high, low, size);
    else if (label >= Label.CopyBack) this.leftOut++;
    else list.access(label === Label.Write ? AccessKind.Write : AccessKind.Read, size, high, low);
  }

  private letter(list: AddressList): Label {
    const { scanner } = list;
    const letter = scanner.peek() | LOWER_CASE_BIT;
    let label = 0;
    while (label < LETTERS.length && LETTERS[label] !== letter) label++;
    if (label === LETTERS.length)
      throw scanner.expected('a label from 0 to 5, or one of r, w, i, m, c and v');
    scanner.at++;
    list.endWord();
    return label;
  }

  private number(list: AddressList, what: string): number {
    const { scanner } = list;
    scanner.hexadecimal(what);
    list.endWord();
    return scanner.high === 0 ? scanner.low >>> 0 : Infinity;
  }
}
