import { accessTo } from '../../models/cache/access.js';
import { NO_SITE } from '../../models/cache/origin.js';
import { sharesOf, type Cpi } from '../../models/core/cpi.js';
import { MergedReader } from '../../traces/format/merged-reader.js';
import type { ChunkDecoder } from './chunk-decoder.js';
import type { Pieces } from './pieces.js';
import { NO_BLOCK, type Batch } from './batch.js';
import type { Workspace } from './workspace.js';

/**
 * Expands merged records as SynchroTrace's replayer does. Each kind of access goes round its ranges' pieces until
 * both the pieces and its count are used up. Writes and reads alternate, and the operations are spread before them.
 */
export class MergedRecords {
  private readonly record = new MergedReader();

  constructor(
    private readonly cpi: Cpi,
    private readonly decoder: ChunkDecoder,
    private readonly workspace: Workspace,
  ) {}

  open(column: Uint8Array): void {
    this.record.restart(column);
  }

  /**
   * Adds the next merged record as one block.
   * @noinline
   */
  translate(batch: Batch): void {
    const { record, cpi, decoder } = this;
    const { written, pieces: read } = this.workspace;
    record.next();
    written.count = read.count = 0;
    for (let range = 0; range < record.ranges; range++) {
      if (range < record.writeRanges) decoder.cutRange(record.nextSize(), written);
      else decoder.cutRange(record.nextSize(), read);
    }
    const writes = Math.max(record.writes, written.count);
    const reads = Math.max(record.reads, read.count);
    const steps = writes + reads;

    const bareEvents = steps + record.filteredHits === 0 ? 1 : 0;
    const work = cpi.work(record.intOps, record.floatOps, bareEvents, record.filteredHits);
    const readCost = record.communication ? cpi.communication : cpi.access;
    const first = batch.count;
    batch.reserve(first + steps);
    for (let turn = 0; turn < writes || turn < reads; turn++) {
      if (turn < writes) addPiece(batch, written, turn, 1, cpi.access);
      if (turn < reads) addPiece(batch, read, turn, 0, readCost);
    }
    let spent = 0;
    for (let step = 0; step < steps; step++) {
      const shares = sharesOf(work, step + 1, steps);
      batch.gaps[first + step] += shares - spent;
      spent = shares;
    }

    batch.gaps[batch.count] += work - spent;
    batch.blockIds[batch.blocks] = NO_BLOCK;
    batch.blockEnds[batch.blocks++] = batch.count;
    batch.writes += writes;
    batch.instructions += record.instructions;
    batch.filteredHits += record.filteredHits;
  }
}

function addPiece(batch: Batch, pieces: Pieces, turn: number, write: number, cycles: number): void {
  const piece = turn % pieces.count;
  batch.add(accessTo(pieces.lines[piece], write), cycles, NO_SITE, pieces.spans[piece]);
}
