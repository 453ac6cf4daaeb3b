/**
 * A capture has a block for each way out of a stretch of code, so one instruction is in many blocks. Those that
 * start alike are a *family*, and share their static accesses: a walk through an array then keeps its stride,
 * whichever way the branches after it go.
 */
import { MalformedRecord } from './columns.js';

/** What this file needs of a `BlockTable`. */
interface Blocks {
  readonly addresses: readonly bigint[];
  readonly families: number[];
  readonly firstSite: readonly number[];
  readonly kinds: readonly number[];
  readonly sizes: readonly number[];
  accessCount(block: number): number;
}

/** Whether the accesses that two blocks both have are the same in that column. */
function agree(table: Blocks, column: readonly number[], one: number, other: number): boolean {
  const [first, otherFirst] = [table.firstSite[one], table.firstSite[other]];
  for (let access = Math.min(table.accessCount(one), table.accessCount(other)) - 1; access >= 0; access--) {
    if (column[first + access] !== column[otherFirst + access]) return false;
  }
  return true;
}

/** Finds the family of each block as it joins a table. */
export class FamilyFinder {
  /** By code address, the member with the most accesses of each family that starts there. */
  private readonly longest = new Map<bigint, number[]>();

  constructor(private readonly table: Blocks) {}

  add(block: number): void {
    const { table } = this;
    const address = table.addresses[block];
    const known = this.longest.get(address) ?? [];
    const at = known.findIndex(
      (other) => agree(table, table.kinds, block, other) && agree(table, table.sizes, block, other),
    );
    table.families[block] = at < 0 ? block : table.families[known[at]];
    if (at < 0) known.push(block);
    else if (table.accessCount(block) > table.accessCount(known[at])) known[at] = block;
    if (address !== 0n) this.longest.set(address, known);
  }
}

/** From the stored column, which has how far back each block's family starts. */
export function readFamilies(table: Blocks, distances: readonly number[]): number[] {
  const families: number[] = [];
  const longest = new Int32Array(distances.length);
  for (let block = 0; block < distances.length; block++) {
    const family = (families[block] = block - distances[block]);
    if (family === block) longest[family] = block;
    else if (families[family] !== family || !agree(table, table.kinds, block, longest[family]))
      throw new MalformedRecord('a block does not fit its family');
    else if (table.accessCount(block) > table.accessCount(longest[family])) longest[family] = block;
  }
  return families;
}
