/** The host's curves beside those of the calibrated machine. Most of their points set no setting, and so test it. */
import type { Candidate } from './candidate.js';
import { CHAINS, pointOf, sizesFor } from './experiments.js';
import type { Point } from './probes.js';

/** Cycles for a step of a probe, on the host and on its model. */
export interface Curve {
  readonly title: string;
  /** What `x` counts. */
  readonly across: 'Bytes' | 'Pages' | 'Chains';
  /** A replay takes longer than a measurement, so only some points are simulated. */
  readonly points: readonly { readonly x: number; readonly measured: number; readonly simulated?: number }[];
}

export function curvesOf(machine: Candidate): Curve[] {
  const { latencyCurve, pageCurve, memory } = sizesFor(machine.host);
  function curve(
    title: string,
    across: Curve['across'],
    xs: readonly number[],
    at: (x: number) => Point,
  ): Curve {
    const changes = across === 'Pages' ? { 'memory.pageBytes': machine.host.pageBytes } : {};
    const points = xs.map((x) => ({
      x,
      measured: machine.onHost(at(x)),
      simulated: Number.isInteger(Math.log2(x)) ? machine.simulated(at(x), changes) : undefined,
    }));
    return { title, across, points };
  }
  const sizes = latencyCurve.filter((size) => size >= 8192);
  return [
    curve('Latency of a load, by the size of its ring', 'Bytes', sizes, (size) => pointOf('chase', size)),
    curve('The same, with one line in each page', 'Pages', pageCurve, (pages) =>
      pointOf('chase-pages', pages),
    ),
    curve('Time for each miss, by the chains that overlap', 'Chains', CHAINS, (count) =>
      pointOf('chains', memory, count),
    ),
  ];
}
