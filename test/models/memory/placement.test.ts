import { expect, test } from 'vitest';
import { AddressMap } from '../../../models/memory/address-map.js';
import { Placement } from '../../../models/memory/placement.js';
import { machineOf } from '../chip.js';

test.each([
  [6, 3, 5],
  [4096, 0, 1],
  [4097, 1, 1],
  [65_536 + 5, 6, 5],
])('megabyte %i XOR bank %i is controller %i of 7', (megabyte, bank, controller) => {
  const addresses = new AddressMap(64);
  const placement = new Placement(addresses, machineOf({ 'memory.pages': 'recorded' }), 16);
  const line = addresses.lineOf(megabyte >> 12, megabyte << 20);
  expect(placement.controllerOf(line, bank, 7)).toBe(controller);
});
