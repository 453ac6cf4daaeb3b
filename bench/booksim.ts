import { simulateTraffic, type TrafficResult } from '../models/noc/traffic.js';
import { readReference } from './reference.js';

interface Row {
  readonly rows: number;
  readonly columns: number;
  readonly pattern: string;
  readonly offered_flits_per_node_cycle: number;
  readonly accepted_flits_per_node_cycle: number;
  readonly packet_latency: number;
}

export interface MeshComparison {
  readonly name: string;
  /** The throughput accepted at an offered load of 1. */
  readonly saturation: number;
  readonly saturationError: number;
  /** Up to three quarters of saturation, once the two latencies are aligned at the lowest load. */
  readonly worstLatencyError: number;
}

/** One comparison for each mesh and pattern of reference/booksim.csv that `wanted` accepts. */
export function compareWithBookSim(wanted: (name: string) => boolean = () => true): MeshComparison[] {
  const table = readReference<Row>('booksim');
  const nameOf = ({ rows, columns, pattern }: Row): string => `${rows}×${columns} ${pattern}`;
  return [...new Set(table.map(nameOf))].filter(wanted).map((name) => {
    const curve = table.filter((row) => nameOf(row) === name);
    const full = curve[curve.length - 1];
    const { accepted: saturation } = simulateRow(full);
    const loads = curve
      .slice(0, -1)
      .filter((row) => row.offered_flits_per_node_cycle <= 0.75 * saturationOf(curve));
    const latencies = loads.map((row) => simulateRow(row).averageLatency);
    const offset = loads[0].packet_latency - latencies[0];
    const errors = loads.map((row, at) => Math.abs((latencies[at] + offset) / row.packet_latency - 1));
    return {
      name,
      saturation,
      saturationError: saturation / full.accepted_flits_per_node_cycle - 1,
      worstLatencyError: Math.max(...errors),
    };
  });
}

/** The most that the mesh accepts. Under bitcomp, that is more than it accepts at full load. */
function saturationOf(curve: readonly Row[]): number {
  return Math.max(...curve.map((row) => row.accepted_flits_per_node_cycle));
}

function simulateRow({ rows, columns, pattern, offered_flits_per_node_cycle: rate }: Row): TrafficResult {
  const noc = { rows, vcs: 4, bufferFlits: 8, routerLatency: 2, linkLatency: 1, flitBytes: 16 };
  return simulateTraffic({ pattern, rate, set: { cores: rows * columns, noc } });
}
