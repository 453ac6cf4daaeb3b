import { simulateDram } from '../models/memory/dram/traffic.js';
import { readReference } from './reference.js';

interface Row {
  readonly standard: string;
  readonly pattern: string;
  readonly read_share: number;
  readonly offered_percent: number;
  readonly achieved_gbps: number;
  readonly mean_read_latency_ns: number;
  readonly row_hit_rate: number;
  readonly energy_nj: number;
  readonly saturated: number;
}

/** Errors are shares of the reference's figure, but that of the row-hit rate is a difference. */
export interface DramComparison {
  readonly row: Row;
  readonly bandwidth: number;
  readonly latency: number;
  readonly energy: number;
  readonly rowHits: number;
}

/** One comparison for each row of reference/dram.csv that `wanted` accepts. */
export function compareWithDramSim(wanted: (row: Row) => boolean = () => true): DramComparison[] {
  return readReference<Row>('dram')
    .filter(wanted)
    .map((row) => {
      const { gbPerSecond, readLatencyNs, joules, rowHitRate } = simulateDram({
        pattern: row.pattern,
        load: row.offered_percent / 100,
        reads: row.read_share,
        set: { 'dram.standard': row.standard },
      });
      return {
        row,
        bandwidth: gbPerSecond / row.achieved_gbps - 1,
        latency: readLatencyNs / row.mean_read_latency_ns - 1,
        energy: (joules * 1e9) / row.energy_nj - 1,
        rowHits: rowHitRate - row.row_hit_rate,
      };
    });
}
