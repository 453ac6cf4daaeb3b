import { accessTo } from '../../models/cache/l1-array.js';
import { sharesOf, type Cpi } from '../../models/core/cpi.js';
import { emptyMergedRecord } from '../../traces/format/block-chunk.js';
import type { ChunkDecoder } from './chunk-decoder.js';
import type { Stretch } from './stretch.js';

/**
 * Expands merged records as SynchroTrace's replayer does. Each kind of access goes round its ranges' pieces until
 * both the pieces and its count are used up. Writes and reads alternate, and the operations are spread before them.
 */
export class MergedRecords {
  private readonly record = emptyMergedRecord();
  private readonly written: number[] = [];
  private readonly read: number[] = [];

  constructor(private readonly cpi: Cpi) {}

  /** Adds the decoder's next merged record as one block. */
  translate(decoder: ChunkDecoder, stretch: Stretch): void {
    const { record, written, read, cpi } = this;
    decoder.chunk.readMerged(record);
    let writtenPieces = 0;
    let readPieces = 0;
    record.sizes.forEach((size, range) => {
      if (range < record.writeRanges) writtenPieces = decoder.cutRange(size, written, writtenPieces);
      else readPieces = decoder.cutRange(size, read, readPieces);
    });
    const writes = Math.max(record.writes, writtenPieces);
    const reads = Math.max(record.reads, readPieces);
    const steps = writes + reads;

    const bareEvents = steps + record.filteredHits === 0 ? 1 : 0;
    const work = cpi.work(record.intOps, record.floatOps, bareEvents, record.filteredHits);
    let spent = 0;
    let made = 0;
    const add = (line: number, write: number, cost: number): void => {
      const share = sharesOf(work, ++made, steps) - spent;
      spent += share;
      stretch.add(accessTo(line, write), share + cost);
    };
    stretch.reserve(stretch.count + steps);
    for (let turn = 0; made < steps; turn++) {
      if (turn < writes) add(written[turn % writtenPieces], 1, cpi.access);
      if (turn < reads)
        add(read[turn % readPieces], 0, record.communication ? cpi.communication : cpi.access);
    }

    stretch.gaps[stretch.count] += work - spent;
    stretch.blockEnds[stretch.blocks++] = stretch.count;
    stretch.writes += writes;
    stretch.instructions += record.instructions;
    stretch.filteredHits += record.filteredHits;
  }
}
