import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { InputError } from '../../../support/errors.js';
import { importSynchroTrace } from '../../../traces/synchrotrace/import.js';
import { line, textOf, workshop } from '../support.js';

const { fresh, folderOf, folderOfFiles } = workshop();

/** Also checks that an earlier file of the output's name stays, alone. */
function refusalOf(folder: string) {
  const home = folderOfFiles({ 'out.rtrace': 'earlier' });
  try {
    importSynchroTrace(folder, join(home, 'out.rtrace'));
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    expect(readdirSync(home)).toEqual(['out.rtrace']);
    expect(readFileSync(join(home, 'out.rtrace'), 'utf8')).toBe('earlier');
    return error.message.replace(folder, 'DIR');
  }
  return 'imported';
}

test.each([
  ['hello', 'expected an event, which starts with @, #, ^, ! or its number, found "hello"'],
  ['@ 1,2,3', 'expected a comma, found the end of the line'],
  ['@ -1,0,0,0', 'expected a whole number, found "-1,0,0,0"'],
  ['@ 1,0,1,0', 'reads without an address range'],
  ['@ 1,0,0,1 * 0x1 0x2', 'writes without an address range'],
  ['@ 1,0,1,0 * 0x10', 'expected an address, found the end of the line'],
  ['@ 1,0,1,0 * 0x10 0xf', 'an address range ends before it starts'],
  ['@ 1,0,1,0 * 0x10 0x17g', 'expected the end of the line, found "g"'],
  ['@ 1,0,1,0 * 0x10000000000000000 0x10000000000000000', 'an address has more than 64 bits'],
  ['@ 1,0,1,0 * 18446744073709551616 18446744073709551616', 'an address has more than 64 bits'],
  ['@ 1,0,1,0 * 0x0 0xffffffffffff', 'more than 16777216 bytes in one event'],
  ['@ 1,0,99999999999,0 * 0x0 0x7', 'more than 1048576 accesses in one event'],
  ['@ 99999999999999999999,0,0,0', 'a count has more than 15 digits'],
  ['^ 16^0x10', '16 is not a kind of synchronisation'],
  ['^ 6^0x10', 'expected "&", found the end of the line'],
  ['^ 3^0x10', 'creates a thread, but sigil.events.out-2.gz is missing'],
  ['# 2 0 0x0 0x7', 'depends on thread 2, but sigil.events.out-2.gz is missing'],
  ['# 0 0 0x0 0x7', 'depends on thread 0, but threads count from 1'],
  ['# 1 4 0x0 0x7', 'depends on event 4 of thread 1, which has only events 0 to 3'],
  ['1,1,5,0,0,0', 'event 1 comes after event 1'],
  ['2,7,5,0,0,0', 'an event of thread 7 in thread 1’s file'],
])('%s', (text, cause) => {
  const folder = folderOf([[line.ops(1), '', line.read(8), text, line.ops(1)]]);
  expect(refusalOf(folder)).toBe(`DIR/sigil.events.out-1.gz:4: ${cause}`);
});

test.each([
  ['sigil.events.out-1.gz', 'DIR: sigil.events.out-1.gz is missing'],
  ['sigil.events.out-2.gz', 'DIR: sigil.events.out-2.gz is missing'],
  ['sigil.events.out-3.gz', 'DIR/sigil.pthread.out:2: names thread 3, but sigil.events.out-3.gz is missing'],
  ['sigil.pthread.out', 'cannot read DIR/sigil.pthread.out: no such file or folder'],
])('a folder without %s', (name, message) => {
  const folder = folderOf([[line.create(2), line.create(3)], [], []]);
  rmSync(join(folder, name));
  expect(refusalOf(folder)).toBe(message);
});

test('folders that hold something else', () => {
  expect(refusalOf(fresh())).toBe('cannot read DIR: no such file or folder');
  expect(refusalOf(folderOfFiles({}))).toBe(
    'DIR: not a SynchroTrace folder: sigil.events.out-1.gz is missing',
  );
  expect(refusalOf(folderOfFiles({ 'sigil.events.out-1.compressed.capn.bin.gz': '' }))).toMatch(
    /Cap’n Proto.*text output/,
  );
  expect(refusalOf(folderOfFiles({ 'sigil.events.out-1': '', 'sigil.events.out-1.gz': '' }))).toMatch(
    /both .* remove one/,
  );
  expect(refusalOf(folderOfFiles({ 'sigil.events.out-65537.gz': '' }))).toMatch(/at most 65536 threads/);
  const nested = fresh();
  mkdirSync(join(nested, 'sigil.events.out-1.gz'), { recursive: true });
  expect(refusalOf(nested)).toMatch(/not an ordinary file/);
  const file = fresh();
  writeFileSync(file, '');
  expect(refusalOf(file)).toBe('DIR: not a folder; name the one that holds sigil.events.out-1.gz');
});

test('gzip data that is cut short, damaged, or followed by something else', () => {
  const whole = gzipSync(textOf([line.read(8), line.write(16)]));
  const flipped = Buffer.from(whole);
  flipped[whole.length - 6] ^= 1;
  const followed = [Buffer.from(line.ops(1)), Buffer.concat([Buffer.of(0), whole.subarray(1)])];
  const broken = [
    whole.subarray(0, 20),
    whole.subarray(0, -8),
    flipped,
    ...followed.map((rest) => Buffer.concat([whole, rest])),
  ];
  for (const bytes of broken) {
    expect(refusalOf(folderOfFiles({ 'sigil.events.out-1.gz': bytes }))).toMatch(
      /^DIR\/sigil.events.out-1.gz: the gzip data is cut short or damaged/,
    );
  }
});
