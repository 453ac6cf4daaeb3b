import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BranchKind, columnsOf, indicesOf } from '../../../models/branch/branch.js';
import { MISSING, TargetBuffer } from '../../../models/branch/target-buffer.js';
import { fuzzing } from '../../traces/support.js';
import { machineOf } from '../chip.js';

const branchesAt = (addresses: bigint[]) =>
  columnsOf(addresses.map((address) => ({ address, length: 2, kind: BranchKind.Jump })));

test('an index is that of all 64 bits of an address', () => {
  const size = fc.oneof(fc.integer({ min: 1, max: 2 ** 20 }), fc.constantFrom(1, 1024, 2 ** 31));
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 64n - 1n), size, fc.nat(6), (address, size, shift) => {
      expect(indicesOf(branchesAt([address]), size, shift)[0]).toBe(
        Number((address >> BigInt(shift)) % BigInt(size)),
      );
    }),
    fuzzing(300),
  );
});

test('the target buffer tells branches apart by all but the low bits of their addresses', () => {
  const machine = machineOf({ branch: { targetSets: 1, targetBytes: 4 } });
  const buffer = new TargetBuffer(machine, branchesAt([0x1000n, 0x1003n, 0x1004n, 0x1_0000_1000n]));
  buffer.write(0, 0, MISSING, BranchKind.Jump, 7);
  expect([0, 1, 2, 3].map((branch) => buffer.find(0, branch) !== MISSING)).toEqual([
    true,
    true,
    false,
    false,
  ]);
});
