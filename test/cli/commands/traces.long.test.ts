import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { compress } from 'zstd-napi';
import { describe, expect, test, vi } from 'vitest';
import { ColumnWriter } from '../../../traces/format/columns.js';
import { checksumOf, header, HEADER_BYTES, MAGIC } from '../../../traces/format/framing.js';
import { encode } from '../../../traces/format/schema.js';
import { CLI, reprise } from '../../support/cli.js';
import { line, textOf, workshop } from '../../traces/support.js';

const { fresh, folderOf, folderOfFiles } = workshop();

/** Runs the command with 256 open files, 512 MiB of memory and 30 seconds of processor time. */
function capped(args: string[], more = '') {
  const script = `ulimit -n 256; ulimit -d 524288; ulimit -t 30; ${more} exec "$@"`;
  return spawnSync('sh', ['-c', script, 'sh', process.execPath, CLI, ...args], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
}

/** Gzip members follow each other, so a small file can hold a great deal. */
const repeated = (text: string, times: number) => Buffer.concat(new Array(times).fill(gzipSync(text)));

test('import, reduce, export and info work one after another', () => {
  const cwd = folderOfFiles({});
  const folder = folderOf([
    [line.create(2), line.read(0), line.read(0), line.barrier(4096)],
    [line.barrier(4096)],
  ]);
  expect(reprise(['import', folder, '-o', 'a.rtrace'], { cwd }).stdout).toMatch(
    /^a.rtrace: 2 threads, 2 accesses/,
  );
  expect(reprise(['reduce', 'a.rtrace', '-o', 'b.rtrace', '--filter', '8k'], { cwd }).status).toBe(0);
  expect(reprise(['info', 'b.rtrace'], { cwd }).stdout).toMatch(/\(estimated\)[^]*filtered at 8 KiB/);
  expect(reprise(['export', 'b.rtrace', '-o', 'text'], { cwd })).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^reprise: warning: .*filtered hits/),
  });
  expect(JSON.parse(reprise(['info', 'text', '--json'], { cwd }).stdout)).toMatchObject({
    threads: 2,
    accesses: 1,
    sync: { barrier: 2, lock: 0 },
  });
});

test('2,000 thread files import and replay with 256 open files', () => {
  const workers = Array.from({ length: 1999 }, (_, at) => at + 2);
  const folder = folderOf([
    [...workers.map(line.create), ...workers.map(line.join)],
    ...workers.map((at) => [line.lock(8), line.write(64 * at), line.unlock(8)]),
  ]);
  const { status, stdout } = capped([
    'run',
    folder,
    '--set',
    'cores=4',
    '--set',
    'sync.accessesMemory=false',
    '--json',
  ]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ l1: { accesses: 1999 }, sync: { relaxed: 0 } });
});

describe('past a limit, under caps on memory and time', () => {
  function traceOf(index: object, chunk = Buffer.alloc(0)) {
    const frame = compress(encode('Index', index));
    const footer = encode('Footer', {
      indexOffset: HEADER_BYTES + chunk.length,
      indexChecksum: checksumOf(frame),
    });
    const path = fresh('.rtrace');
    writeFileSync(path, Buffer.concat([header(), chunk, frame, footer, MAGIC]));
    return path;
  }

  function hugeChunk() {
    const chunk = compress(Buffer.alloc(2 ** 24 + 1));
    const columns = {
      offsets: HEADER_BYTES,
      sizes: chunk.length,
      checksums: checksumOf(chunk),
      counts: 1,
      instructions: 1,
    };
    const blockChunks = Object.fromEntries(
      Object.entries(columns).map(([name, value]) => [name, ColumnWriter.of([value])]),
    );
    return traceOf({ threads: [{ blockChunks }] }, chunk);
  }

  test.each([
    [
      'a line of 4 GiB',
      () => folderOfFiles({ 'sigil.events.out-1.gz': repeated('0'.repeat(2 ** 20), 4096) }),
      /out-1.gz:1: the line is over the limit of 1048576 bytes/,
    ],
    [
      'a range of 128 TiB',
      () => folderOf([['@ 0,0,1,0 * 0x0 0x7fffffffffff']]),
      /out-1.gz:1: more than 16777216 bytes in one event/,
    ],
    [
      'too many threads',
      () => traceOf({ threads: new Array(65_537).fill({}) }),
      /65537 threads, not 1 to 65536/,
    ],
    ['a chunk that inflates too far', hugeChunk, /inflates to 16777217 bytes, over the limit of 16777216/],
  ])('%s', (_, make, cause) => {
    const { status, stdout, stderr } = capped(['run', make()]);
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(/^reprise: .*\n$/);
    expect(stderr).toMatch(cause);
  });
});

test.each([
  ['reduce', 'fft', '--merge', '100'],
  ['export', 'fft'],
])('%s on a full disk says so, and leaves the earlier output whole', (...args) => {
  const home = folderOfFiles({ 'sigil.pthread.out': 'earlier' });
  const output = args[0] === 'export' ? home : join(home, 'sigil.pthread.out');
  const { status, stderr } = capped([...args, '-o', output], 'ulimit -f 8; trap "" XFSZ;');
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^reprise: cannot write .*larger than this system allows\n$/),
  ]);
  expect(readdirSync(home)).toEqual(['sigil.pthread.out']);
  expect(readFileSync(join(home, 'sigil.pthread.out'), 'utf8')).toBe('earlier');
});

test('Ctrl-C stops an import, and leaves nothing behind', async () => {
  const folder = folderOfFiles({
    'sigil.events.out-1.gz': repeated(textOf([line.read(0)]).repeat(50_000), 2000),
  });
  const home = folderOfFiles({});
  const child = spawn(process.execPath, [CLI, 'import', folder, '-o', join(home, 'out.rtrace')], {
    stdio: 'ignore',
  });
  await vi.waitUntil(() => readdirSync(home).length > 0, { timeout: 60_000 });
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([130, null]);
  expect(readdirSync(home)).toEqual([]);
});
