/** Area, power and energy of the caches and the network. Cores and memory are left out. */
import type { Machine } from '../settings/machine.js';
import { PARTS, type Counts, type Part } from './parts.js';

export interface PowerFigures {
  readonly areaMm2: number;
  /** The mean over the run. */
  readonly watts: number;
  /** The share of `watts` that does not depend on the program: leakage and clocks. */
  readonly idleWatts: number;
  readonly joules: number;
}

export interface Power extends PowerFigures {
  readonly parts: Readonly<Record<string, PowerFigures>>;
  /** Where the machine lies outside the tables that the model was fitted to. */
  readonly extrapolated: readonly string[];
}

/** Hosts may differ in the last bits of a logarithm, and results must not. */
const DIGITS = 8;

function partsOf(machine: Machine): (Part & { readonly name: string })[] {
  return Object.entries(PARTS).flatMap(([name, build]) => {
    const part = build(machine);
    return part ? [{ ...part, name }] : [];
  });
}

function total(parts: readonly Part[], figure: (part: Part) => number): number {
  return Number(parts.reduce((sum, part) => sum + figure(part), 0).toPrecision(DIGITS));
}

/** Known before any run. */
export function areaOf(machine: Machine): number {
  return total(partsOf(machine), (part) => part.areaMm2);
}

/** The least that any program draws, which is known before any run too. */
export function idleWattsOf(machine: Machine): number {
  return total(partsOf(machine), idleWatts);
}

function idleWatts(part: Part): number {
  return part.idleMw * 1e-3;
}

export function powerOf(machine: Machine, counts: Counts, seconds: number): Power {
  const joules = (part: Part): number => idleWatts(part) * seconds + part.workNj(counts) * 1e-9;
  const figuresOf = (parts: readonly Part[]): PowerFigures => ({
    areaMm2: total(parts, (part) => part.areaMm2),
    watts: total(parts, (part) => (seconds > 0 ? joules(part) / seconds : idleWatts(part))),
    idleWatts: total(parts, idleWatts),
    joules: total(parts, joules),
  });
  const parts = partsOf(machine);
  return {
    ...figuresOf(parts),
    parts: Object.fromEntries(parts.map((part) => [part.name, figuresOf([part])])),
    extrapolated: parts.flatMap(({ name, extrapolated }) => extrapolated.map((what) => `${name}: ${what}`)),
  };
}
