import type { Trace } from './trace.js';

/**
 * The address of the instruction that makes each access, by site of the block table. It is 0 for a block
 * without a code address, such as a made-up one or the buffer of a system call.
 *
 * A trace without instruction details has only each block's address. Each instruction before the access then
 * counts as one byte, which still gives the block's instructions distinct addresses that never change.
 */
export function instructionAddressesOfAccesses(trace: Trace): BigUint64Array {
  const { addresses, firstSite, intOps, floatOps, sizes } = trace.blocks;
  const table = trace.readInstructions();
  const result = new BigUint64Array(sizes.length);
  addresses.forEach((start, block) => {
    if (start === 0n) return;
    let site = firstSite[block];
    let offset = 0;
    for (const id of table?.formsOf(block) ?? []) {
      const { length, jump, addressRegisters } = table!.forms[id];
      result.fill(start + BigInt(offset), site, (site += addressRegisters.length));
      offset += length + jump;
    }
    for (; sizes[site] > 0; site++) {
      offset += intOps[site] + floatOps[site];
      result[site] = start + BigInt(offset);
    }
  });
  return result;
}
