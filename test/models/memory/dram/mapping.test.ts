import { expect, test } from 'vitest';
import { AddressMap } from '../../../../models/memory/address-map.js';
import { AddressMapping, Interleaving } from '../../../../models/memory/dram/mapping.js';
import { PhysicalLines } from '../../../../models/memory/physical-lines.js';
import { machineOf, range } from '../../chip.js';

const bits = (address: number, low: number, high: number) =>
  Math.floor(address / 2 ** low) % 2 ** (high - low + 1);
const ADDRESSES = range(500).map((at) => 64 * ((at * 2_654_435_761) % 2 ** 29));

test.each([
  [{}, (a) => [4 * bits(a, 13, 14) + bits(a, 15, 16), bits(a, 17, 32)]],
  [{ ranks: 2 }, (a) => [16 * bits(a, 17, 17) + 4 * bits(a, 13, 14) + bits(a, 15, 16), bits(a, 18, 33)]],
  [{ standard: 'hbm2' }, (a) => [4 * bits(a, 13, 14) + bits(a, 11, 12), bits(a, 15, 29)]],
])('row-major with %j takes the address bits that DRAMsim3 does', (dram, expected) => {
  const mapping = new AddressMapping(machineOf({ dram }));
  expect(ADDRESSES.map((a) => [mapping.bankOf(a / 64), mapping.rowOf(a / 64)])).toEqual(
    ADDRESSES.map(expected),
  );
});

test.each([
  ['row-major', 1, 1],
  ['group-interleaved', 4, 16],
  ['bank-interleaved', 16, 16],
])('under %s, 16 lines meet %i banks, and 16 rows %i', (name, byLine, byRow) => {
  const mapping = new AddressMapping(machineOf({ 'dram.mapping': name }));
  const banksAt = (stride: number) => new Set(range(16).map((at) => mapping.bankOf(at * stride))).size;
  expect([banksAt(1), banksAt(2048)]).toEqual([byLine, byRow]);
  const rows = Object.values(
    range(4 * 2048).reduce((sizes, line) => {
      const key = `${mapping.bankOf(line)} ${mapping.rowOf(line)}`;
      return Object.assign(sizes, { [key]: (sizes[key] ?? 0) + 1 });
    }, {}),
  );
  expect(rows).toEqual(Array(64).fill(128));
});

test('under group-interleaved, four consecutive lines share a bank', () => {
  const mapping = new AddressMapping(machineOf({ 'dram.mapping': 'group-interleaved' }));
  expect(range(9).map((line) => mapping.bankOf(line))).toEqual([0, 0, 0, 0, 4, 4, 4, 4, 8]);
});

test('each of six channels gets every place once, and a share of any stride', () => {
  const interleaving = new Interleaving(machineOf({ cores: 4, 'memory.controllers': 2, 'dram.channels': 3 }));
  const places = range(6).map((): number[] => []);
  for (const line of range(6 * 400)) places[interleaving.channelOf(line)].push(interleaving.placeOf(line));
  expect(places).toEqual(Array(6).fill(range(400)));
  for (const stride of [24, 1024])
    expect(new Set(range(60).map((at) => interleaving.channelOf(at * stride))).size).toBe(6);
});

test.each([2 ** 12, 2 ** 21, 2 ** 30])(
  'a scattered page of %i bytes is contiguous and aligned',
  (pageBytes) => {
    const addresses = new AddressMap(64);
    const physical = new PhysicalLines(addresses, machineOf({ memory: { pageBytes } }));
    const [first, last, next] = [0, pageBytes - 64, pageBytes].map((low) =>
      physical.of(addresses.lineOf(5, low)),
    );
    expect([first % (pageBytes / 64), last - first]).toEqual([0, pageBytes / 64 - 1]);
    expect(next).not.toBe(last + 1);
  },
);
