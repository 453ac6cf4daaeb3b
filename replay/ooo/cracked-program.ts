import type { StaticBranches } from '../../models/branch/branch.js';
import type { SimulationContext } from '../../models/context.js';
import { RegisterFile } from '../../models/core/ooo/registers.js';
import { codeDigest } from '../../support/code-digest.js';
import { ValueStore } from '../../support/value-store.js';
import type { Trace } from '../../traces/format/trace.js';
import { crackSettingsOf } from './crack.js';
import { crackTables, FetchBlock, NO_CODE, type CrackedTables } from './cracked-tables.js';
import type { InsertedOps } from './inserted-ops.js';

export { FetchBlock, NO_BRANCH, NO_CODE, Site } from './cracked-tables.js';

/** Fewer static instructions are cracked as fast as a file is read. */
const FEWEST_INSTRUCTIONS_TO_STORE = 5000;

/** A trace's blocks as one out-of-order core runs them: cracked into micro-ops once, and cut into fetch blocks. */
export class CrackedProgram {
  readonly registers: RegisterFile;
  readonly ops: Int32Array;
  /** For an observer, the instruction of each row of `ops`. Without one it is empty. */
  readonly places: Int32Array;
  readonly inserted: InsertedOps;
  readonly sites: Int32Array;
  readonly fetchBlocks: Int32Array;
  /** By block: its address, and the offset of its first fetch block. One more entry ends the last block's. */
  readonly addresses: Float64Array;
  readonly firstFetchBlocks: Int32Array;
  /** By branch: where it goes if it is not taken, or -1 if it always is; and where it goes inside its block. */
  readonly fallThroughs: Float64Array;
  readonly successors: Float64Array;
  readonly branches: StaticBranches;

  constructor(trace: Trace, context: SimulationContext) {
    const tables = tablesFor(trace, context);
    this.registers = new RegisterFile(context.machine, tables.registers);
    this.inserted = tables.inserted;
    this.ops = tables.ops;
    this.places = tables.places;
    this.sites = tables.sites;
    this.fetchBlocks = withLines(tables, context);
    this.addresses = tables.addresses;
    this.firstFetchBlocks = tables.firstFetchBlocks;
    this.fallThroughs = tables.fallThroughs;
    this.successors = tables.successors;
    this.branches = tables.branches;
  }
}

function tablesFor(trace: Trace, { machine, observer }: SimulationContext): CrackedTables {
  const settings = crackSettingsOf(machine);
  if (observer || trace.tableSummary.staticInstructions < FEWEST_INSTRUCTIONS_TO_STORE)
    return crackTables(trace, settings, observer);
  const key = [codeDigest('replay/ooo/cracked-program'), trace.digest, settings];
  const store = new ValueStore<CrackedTables>('micro-ops', key);
  const stored = store.find(1, (tables) => tables);
  if (stored) return stored;
  const tables = crackTables(trace, settings, undefined);
  store.add(tables);
  return tables;
}

/** Each chip numbers its lines itself. */
function withLines(
  { fetchBlocks, codeAddresses }: CrackedTables,
  { addresses }: SimulationContext,
): Int32Array {
  const lines = new Int32Array(codeAddresses.length / 2).map((_, at) =>
    addresses.codeLineOf(addresses.lineOf(codeAddresses[2 * at], codeAddresses[2 * at + 1])),
  );
  const rows = fetchBlocks.slice();
  for (let at = FetchBlock.Line; at < rows.length; at += FetchBlock.Stride)
    if (rows[at] !== NO_CODE) rows[at] = lines[rows[at]];
  return rows;
}
