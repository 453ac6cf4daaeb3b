/** The reference results, and the traces that they were measured on. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import type { MachineOptions } from '../models/settings/spec.js';
import { packagePath } from '../support/paths.js';
import { sampleNames } from '../traces/open.js';

export interface ReplayRow {
  readonly trace: string;
  readonly machine: string;
  readonly cycles: number;
  readonly l1_accesses: number;
  readonly l1_misses: number;
  readonly flits: number;
  readonly stable: number;
}

export function readReference<Row>(
  name: 'replay' | 'speed' | 'booksim' | 'dram' | 'champsim' | 'champsim_speed',
): Row[] {
  return parse<Row>(readFileSync(packagePath('bench', 'reference', `${name}.csv`)), {
    columns: true,
    cast: true,
  });
}

/** Settings have the same names as the columns. */
export function machineOf(row: ReplayRow): MachineOptions {
  const isSetting = ([column]: [string, unknown]): boolean => /^(cores|lineBytes)$|\./.test(column);
  return { machine: 'synchrotrace-gem5', set: Object.fromEntries(Object.entries(row).filter(isSetting)) };
}

/** A bundled sample, else an .rtrace file or a SynchroTrace folder in `folder`. */
export function findTrace(name: string, folder?: string): string | undefined {
  const sample = name === 'fft-p8' ? 'fft' : name;
  if (sampleNames().includes(sample)) return sample;
  return folder === undefined
    ? undefined
    : [`${name}.rtrace`, name].map((file) => join(folder, file)).find(existsSync);
}
