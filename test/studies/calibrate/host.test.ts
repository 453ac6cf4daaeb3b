import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { experimentsFor, sizesFor } from '../../../studies/calibrate/experiments.js';
import { readHost } from '../../../studies/calibrate/host.js';
import { temporaryFolder } from '../../support/cli.js';

const folder = temporaryFolder();
const [KiB, MiB] = [1024, 2 ** 20];
let count = 0;

/** Each cache is its level, type, size, ways and the CPUs that share it. */
function hostOf(allowed: string, caches: (string | number)[][], more: Record<string, string> = {}) {
  const root = join(folder, String(count++));
  const first = parseInt(allowed);
  const files: Record<string, string | number> = {
    'proc/self/status': `Name:\tnode\nCpus_allowed:\tff\nCpus_allowed_list:\t${allowed}`,
    'proc/self/smaps': 'Size:    8 kB\nKernelPageSize:        4 kB\nMMUPageSize:  4 kB',
    'proc/cpuinfo': 'processor\t: 0\nmodel\t\t: 2\nmodel name\t: A CPU: fast',
    ...more,
  };
  const names = ['level', 'type', 'size', 'ways_of_associativity', 'shared_cpu_list', 'coherency_line_size'];
  caches.forEach((cache, index) =>
    [...cache, 64].forEach((value, at) => {
      files[`sys/devices/system/cpu/cpu${first}/cache/index${index}/${names[at]}`] = value;
    }),
  );
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  return readHost(root);
}

const L1S = [
  [1, 'Data', '48K', 12, '0'],
  [1, 'Instruction', '32K', 8, '0'],
];

test('a host is the allowed cores that share the first one’s last cache, with one thread of each', () => {
  const siblings = [0, 1, 2, 3, 4, 5, 6, 7].map((cpu) => [
    `sys/devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`,
    `${cpu % 4},${(cpu % 4) + 4}`,
  ]);
  const caches = [...L1S, [2, 'Unified', '1280K', 10, '1,5'], [3, 'Unified', '32768K', 16, '0-2,4-6']];
  expect(hostOf('1-7', caches, Object.fromEntries(siblings))).toEqual({
    name: 'A CPU: fast',
    cpus: [1, 2, 4],
    otherCores: 1,
    lineBytes: 64,
    l1: { size: 48 * KiB, ways: 12 },
    l1i: { size: 32 * KiB, ways: 8 },
    middle: { size: 1280 * KiB, ways: 10 },
    last: { size: 32 * MiB, ways: 16 },
    pageBytes: 4 * KiB,
    arrayPageBytes: 4 * KiB,
  });
});

test.each([
  ['[always] madvise never', 2 * MiB],
  ['always [madvise] never', 4 * KiB],
])('with huge pages at %s, an array has pages of %d', (enabled, bytes) => {
  const huge = 'sys/kernel/mm/transparent_hugepage';
  const files = { [`${huge}/enabled`]: enabled, [`${huge}/hpage_pmd_size`]: '2097152' };
  const host = hostOf('0-3', [...L1S, [2, 'Unified', '1024K', 16, '0-3']], files);
  expect([host.arrayPageBytes, host.middle, host.cpus.length]).toEqual([bytes, undefined, 4]);
});

test('a system that hides its caches is refused', () => {
  expect(() => hostOf('0-1', [])).toThrow('does not describe its caches');
  expect(() => hostOf('0-1', [...L1S, [2, 'Unified', '', 0, '0']])).toThrow('does not describe its caches');
});

test.each([
  [256, 3 * 1024],
  [1024, 1408],
  [1280, 54 * 1024],
  [2048, 300 * 1024],
  [1024, 0],
])('with %d KiB and then %d KiB, each level is probed inside itself', (second, third) => {
  const caches = [...L1S, [2, 'Unified', `${second}K`, 16, '0'], [3, 'Unified', `${third}K`, 16, '0']];
  const host = hostOf('0', caches);
  const { l1, middle, last, memory, latencyCurve, pageCurve } = sizesFor(host);
  const order = [
    l1,
    host.l1.size,
    middle,
    host.middle?.size,
    last,
    host.last.size + (host.middle?.size ?? 0),
    memory,
  ];
  const given = order.filter((size) => size !== undefined);
  expect(given).toEqual([...new Set(given)].toSorted((a, b) => a - b));
  const needed = [l1, middle ?? l1, last, memory, ...pageCurve.map((pages) => 64 * pages)];
  expect(latencyCurve).toEqual(expect.arrayContaining(needed));
  expect(experimentsFor(host).map(({ points }) => points[0].probe)).not.toContain('ping-pong');
});
