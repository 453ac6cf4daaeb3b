/** The output of `valgrind --tool=lackey --trace-mem=yes`, of lackey/lk_main.c: `LETTER ADDRESS,SIZE`. */
import type { Input } from '../../bytes/input.js';
import { Char, LOWER_CASE_BIT } from '../../bytes/scanner.js';
import { AccessKind } from '../../format/records.js';
import type { Importer, ProgramReader } from '../importer.js';
import type { Program } from '../program.js';
import { AddressList, finishAddressList, firstLines } from './address-list.js';

const [FETCH, LOAD, STORE, MODIFY] = Buffer.from('ilsm');
/** How Valgrind's own lines start. */
const MESSAGES = ['==', '--', '**'];
/** The lines of `--trace-superblocks`. */
const SUPERBLOCKS = ['SB', 'sb'];

const BANNER = /^==.*== Lackey\b/i;
const MESSAGE = /^\s*(==|--|\*\*|SB)/i;
const RECORD = /^\s*[ilsm]\s+(0x)?[\da-f]+\s*,\s*\d/i;

export const lackey: Importer = {
  name: 'lackey',
  recognises(start) {
    const lines = firstLines(start);
    return BANNER.test(lines[0] ?? '') || RECORD.test(lines.find((line) => !MESSAGE.test(line)) ?? '');
  },
  open: (program) => new LackeyReader(program),
};

class LackeyReader implements ProgramReader {
  private bareCount = 0;

  constructor(private readonly program: Program) {}

  read(input: Input): void {
    const hasBanner = BANNER.test(firstLines(input.start())[0] ?? '');
    const list = new AddressList(this.program, input);
    let endsInRecord = false;
    list.read(() => (endsInRecord = readLine(list)));
    this.bareCount = list.bareCount;
    // Valgrind that has greeted also signs off.
    if (hasBanner && endsInRecord) this.program.trace.partial = true;
  }

  finish(): void {
    finishAddressList(this.program, 'Lackey’s output', this.bareCount);
  }
}

/** False if the line is no record. */
function readLine(list: AddressList): boolean {
  const { scanner } = list;
  const letter = scanner.peek() | LOWER_CASE_BIT;
  const isKnown = letter === FETCH || letter === LOAD || letter === STORE || letter === MODIFY;
  if (!isKnown || scanner.bytes[scanner.at + 1] > Char.Space) {
    if ([...MESSAGES, ...SUPERBLOCKS].some((start) => scanner.skipRestAfter(start))) return false;
    throw scanner.expected('I, L, S or M (use --log-file to keep the program’s own output apart)');
  }
  scanner.at++;
  scanner.hexadecimal('an address');
  const { high, low } = scanner;
  scanner.expect(',');
  const size = scanner.count();
  if (letter === FETCH) list.instruction(high, low, size);
  if (letter === LOAD || letter === MODIFY) list.access(AccessKind.Read, size, high, low);
  if (letter === STORE || letter === MODIFY) list.access(AccessKind.Write, size, high, low);
  return true;
}
