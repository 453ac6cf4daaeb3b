import { accessTo } from '../../models/cache/l1-array.js';
import { sharesOf, type Cpi } from '../../models/core/cpi.js';
import type { BlockChunk } from '../../traces/format/block-chunk.js';
import { MergedReader } from '../../traces/format/merged-reader.js';
import type { ChunkDecoder } from './chunk-decoder.js';
import { Pieces } from './pieces.js';
import type { Stretch } from './stretch.js';

/**
 * Expands merged records as SynchroTrace's replayer does. Each kind of access goes round its ranges' pieces until
 * both the pieces and its count are used up. Writes and reads alternate, and the operations are spread before them.
 */
export class MergedRecords {
  private readonly record = new MergedReader();
  private readonly written = new Pieces();
  private readonly read = new Pieces();

  constructor(
    private readonly cpi: Cpi,
    private readonly decoder: ChunkDecoder,
  ) {}

  open(chunk: BlockChunk): void {
    this.record.restart(chunk.merged);
  }

  /** Adds the next merged record as one block. */
  translate(stretch: Stretch): void {
    const { record, written, read, cpi, decoder } = this;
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
    const first = stretch.count;
    stretch.reserve(first + steps);
    for (let turn = 0; turn < writes || turn < reads; turn++) {
      if (turn < writes) stretch.add(accessTo(written.lines[turn % written.count], 1), cpi.access);
      if (turn < reads) stretch.add(accessTo(read.lines[turn % read.count], 0), readCost);
    }
    let spent = 0;
    for (let step = 0; step < steps; step++) {
      const shares = sharesOf(work, step + 1, steps);
      stretch.gaps[first + step] += shares - spent;
      spent = shares;
    }

    stretch.gaps[stretch.count] += work - spent;
    stretch.blockEnds[stretch.blocks++] = stretch.count;
    stretch.writes += writes;
    stretch.instructions += record.instructions;
    stretch.filteredHits += record.filteredHits;
  }
}
