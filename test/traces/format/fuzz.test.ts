/** Damaged input must be refused in one line, or read to the end. `npm run fuzz` searches for longer. */
import fc from 'fast-check';
import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { compress, decompress } from 'zstd-napi';
import { expect, test } from 'vitest';
import { simulate as simulateBuilt } from '../../../dist/index.js';
import { simulate } from '../../../replay/simulate.js';
import { packagePath } from '../../../support/paths.js';
import { ColumnReader, ColumnWriter } from '../../../traces/format/columns.js';
import { checksumOf, FOOTER_BYTES, header, MAGIC } from '../../../traces/format/framing.js';
import { decode, encode } from '../../../traces/format/schema.js';
import { traceInfo } from '../../../traces/info.js';
import { withTrace } from '../../../traces/open.js';
import { damage, edit, edits, unlessRefused } from '../damage.js';
import { randomProgram } from '../random-program.js';
import { contentOf, fuzzing, textOf, walk, workshop } from '../support.js';
import { tablesOf } from './tables.js';

const { fresh, folderOfFiles, importFolder, imported } = workshop();
const FIXTURE = packagePath('test', 'traces', 'fixtures', 'version-1.rtrace');

function readWhole(path: string) {
  expect(JSON.stringify(withTrace(path, {}, traceInfo).perThread)).not.toContain('null');
  const content = contentOf(path);
  walk(path);
  return content;
}

test('a damaged trace is refused, or reads as it did before', () => {
  const path = fresh('.rtrace');
  const expected = readWhole(FIXTURE);
  fc.assert(
    fc.property(edits, (changes) => {
      writeFileSync(path, damage(readFileSync(FIXTURE), changes));
      expect(unlessRefused(path, () => readWhole(path)) ?? expected).toEqual(expected);
    }),
    fuzzing(300),
  );
});

/** The fixture with one of its records changed, and all checksums made right, as a faulty writer might leave it. */
function withRecordChanged(chosen: number, change: (record: Uint8Array) => Buffer, fixture = FIXTURE) {
  const file = readFileSync(fixture);
  const { indexOffset } = decode('Footer', file.subarray(-FOOTER_BYTES, -MAGIC.length));
  const index = decode('Index', decompress(file.subarray(indexOffset, -FOOTER_BYTES)));
  const parts = [header()];
  const append = (record: Uint8Array, isChosen: boolean) => {
    const frame = compress(isChosen ? change(record) : record);
    const offset = Buffer.concat(parts).length;
    parts.push(frame);
    return [offset, frame.length, checksumOf(frame)];
  };
  const tables = index.threads.flatMap(({ blockChunks, eventChunks }) => [blockChunks, eventChunks]);
  tables.forEach((table, at) => {
    const [[offset], [size]] = [table.offsets, table.sizes].map(ColumnReader.numbers);
    const frame = append(decompress(file.subarray(offset, offset + size)), at === chosen);
    [table.offsets, table.sizes, table.checksums] = frame.map((value) => ColumnWriter.of([value]));
  });
  const details = [index.instructionTable, index.nameTable, ...(index.rangeChunks ?? [])].filter(Boolean);
  details.forEach((frame, at) => {
    const record = decompress(file.subarray(frame.offset, frame.offset + frame.size));
    [frame.offset, frame.size, frame.checksum] = append(record, tables.length + at === chosen);
  });
  const [offset, , checksum] = append(encode('Index', index), chosen >= tables.length + details.length);
  return Buffer.concat([...parts, encode('Footer', { indexOffset: offset, indexChecksum: checksum }), MAGIC]);
}

test('a malformed record under a right checksum is refused, or read and replayed to the end', () => {
  const path = fresh('.rtrace');
  writeFileSync(path, withRecordChanged(0, Buffer.from));
  expect(contentOf(path)).toEqual(contentOf(FIXTURE));
  fc.assert(
    fc.property(fc.noBias(fc.nat(6)), edit, fc.constantFrom('wasm', 'checked'), (record, change, engine) => {
      writeFileSync(
        path,
        withRecordChanged(record, (bytes) => damage(bytes, [change])),
      );
      unlessRefused(path, () => readWhole(path));
      const cycles = unlessRefused(path, () => simulate(path).cycles);
      const compiled = () => simulateBuilt(path, { engine }).cycles;
      if (cycles === undefined) expect(compiled).toThrow(path);
      else expect(compiled()).toBe(cycles);
    }),
    fuzzing(200),
  );
});

test('malformed instructions or names under a right checksum are refused, or read to the end', () => {
  const [path, fixture] = [fresh('.rtrace'), FIXTURE.replace('version-1', 'version-2')];
  writeFileSync(path, withRecordChanged(0, Buffer.from, fixture));
  expect(withTrace(path, {}, tablesOf)).toEqual(withTrace(fixture, {}, tablesOf));
  // The four chunks of the two threads come first. Then come the three tables, and the index.
  fc.assert(
    fc.property(fc.constantFrom(4, 5, 6, 7), edit, (record, change) => {
      writeFileSync(
        path,
        withRecordChanged(record, (bytes) => damage(bytes, [change]), fixture),
      );
      unlessRefused(path, () => withTrace(path, {}, tablesOf));
    }),
    fuzzing(300),
  );
});

test('a damaged gzip file is refused, or imports as it did before', () => {
  const text = textOf(['@ 1,0,1,0 * 0x10 0x17', '^ 1^0x40', '@ 0,2,0,1 $ 0x18 0x1f', '^ 2^0x40', '! 4096']);
  const expected = contentOf(importFolder(folderOfFiles({ 'sigil.events.out-1': text })));
  fc.assert(
    fc.property(edits, (changes) => {
      const bytes = damage(gzipSync(text), changes);
      // An empty file is a thread without events.
      fc.pre(bytes.length > 0);
      const folder = folderOfFiles({ 'sigil.events.out-1.gz': bytes });
      expect(unlessRefused(folder, () => contentOf(importFolder(folder))) ?? expected).toEqual(expected);
    }),
    fuzzing(150),
  );
});

test('damaged text is refused, or imports with every access that it spells', () => {
  const likely = fc.constantFrom(...Buffer.from('0123456789abx@#^!$*&, \n\r'));
  const typo = fc.tuple(fc.constantFrom('set', 'drop', 'insert'), fc.noBias(fc.nat()), likely);
  fc.assert(
    fc.property(
      fc.nat(),
      fc.nat(),
      fc.oneof(edits, fc.array(typo, { minLength: 1, maxLength: 2 })),
      (seed, chosen, changes) => {
        const { threads, pthread } = randomProgram(seed);
        const texts = [pthread, ...threads].map((lines) => Buffer.from(textOf(lines)));
        texts[chosen % texts.length] = damage(texts[chosen % texts.length], changes);
        const files = texts.map((text, at) => [
          at > 0 ? `sigil.events.out-${at}` : 'sigil.pthread.out',
          text,
        ]);
        const folder = folderOfFiles(Object.fromEntries(files));
        const path = unlessRefused(folder, () => importFolder(folder));
        if (!path) return;
        const ranges = texts.slice(1).map((text) => text.toString().match(/[$*#]/g)?.length ?? 0);
        expect(contentOf(path).map((items) => items.join().match(/\+/g)?.length ?? 0)).toEqual(ranges);
        unlessRefused(path, () => walk(path));
      },
    ),
    fuzzing(100),
  );
});

test('any jumble of valid lines imports, and its replay ends or names a deadlock', () => {
  const sync = fc.tuple(
    fc.integer({ min: 1, max: 15 }),
    fc.integer({ min: 1, max: 4 }),
    fc.integer({ min: 1, max: 2 }),
  );
  const anyLine = fc.oneof(
    {
      weight: 4,
      arbitrary: sync.map(([kind, address, mutex]) => `^ ${kind}^${address}${kind === 6 ? `&${mutex}` : ''}`),
    },
    fc
      .tuple(fc.integer({ min: 1, max: 4 }), fc.nat(5))
      .map(([thread, event]) => `# ${thread} ${event} 0x0 0x7`),
    fc.constant('@ 1,0,0,1 $ 0x0 0x7'),
  );
  fc.assert(
    fc.property(
      fc.array(fc.array(anyLine, { minLength: 6, maxLength: 14 }), { minLength: 4, maxLength: 4 }),
      (threads) => {
        const path = unlessRefused('creates a thread', () => imported(threads));
        if (path)
          for (const order of ['arrival', 'recorded'] as const)
            unlessRefused('deadlock', () => walk(path, order));
      },
    ),
    fuzzing(150),
  );
});
