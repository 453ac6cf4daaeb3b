import { expect, test } from 'vitest';
import { AddressMap } from '../../../models/memory/address-map.js';

test.each([
  ['within a segment', 0x1000, '0x500001040'],
  ['across segments', 0x3fffc0, '0x500400000'],
  ['across the halves of the address', 0xffffffc0 | 0, '0x600000000'],
])('the following line is 64 bytes on, %s', (_, low, following) => {
  const addresses = new AddressMap(64);
  expect(addresses.describe(addresses.following(addresses.lineOf(5, low)))).toBe(following);
});
