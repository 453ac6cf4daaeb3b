import { basename } from 'node:path';
import { InputError } from '../../support/errors.js';
import type { InstructionTable } from '../../traces/format/instruction-table.js';
import type { Trace } from '../../traces/format/trace.js';

/** The trace's instructions, without which the out-of-order core cannot run it. */
export function instructionsFor(trace: Trace): InstructionTable {
  const table = trace.readInstructions();
  const isMissing = (count: number, block: number): boolean =>
    count > 0 && table?.formsOf(block).length === 0;
  if (table && trace.tableSummary.decoded && !trace.blocks.instructions.some(isMissing)) return table;
  throw new InputError(
    `${basename(trace.name)} has no instruction details, which core.model=ooo needs: record the program again with "reprise capture", import a ChampSim or DynamoRIO trace, or try the sample stencil-p4`,
  );
}
