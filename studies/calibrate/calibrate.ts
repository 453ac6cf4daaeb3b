/** Measures the host, and finds the machine that behaves like it. */
import { mkdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../../models/settings/setting.js';
import { temporaryName } from '../../support/atomic-file.js';
import { RunError, withFile } from '../../support/errors.js';
import { counted } from '../../support/format.js';
import type { ProgressListener } from '../../support/progress.js';
import { Candidate, type Finding } from './candidate.js';
import { curvesOf, type Curve } from './curves.js';
import { experimentsFor } from './experiments.js';
import { readHost, type Host } from './host.js';
import { machineFile } from './machine-file.js';
import { measure, type Measurements } from './measure.js';
import { buildProbes } from './probes.js';
import { readOffCore, solveCore } from './solve-core.js';
import { readOffMemory, solveMemory, solvePrefetchers } from './solve-memory.js';
import { TwinRunner } from './twin-runner.js';

/** The options of `calibrate`. */
export interface CalibrateOptions {
  /** Whether to simulate the curves of the report too. */
  readonly curves?: boolean;
  readonly onProgress?: ProgressListener;
}

/** What `calibrate` found. */
export interface Calibration {
  readonly host: Host;
  /** For the option `machine` of a run. */
  readonly settings: Settings;
  /** The same settings, each with where it came from. */
  readonly findings: readonly Finding[];
  /** The same again, as the text of a machine file. */
  readonly file: string;
  readonly measurements: Measurements;
  readonly curves: readonly Curve[];
  readonly warnings: readonly string[];
}

/** For progress: about the share of the time that measuring takes, and the replays that follow it. */
const MEASURING = 0.5;
const REPLAYS = { settings: 80, curves: 35 };

/** The probes and their twins lie in a temporary of this path. */
export function scratchPath(): string {
  return join(tmpdir(), 'reprise-calibrate');
}

/** Measures this host, which takes a minute or two and needs a C compiler. It throws if the host is too noisy. */
export function calibrate({ curves, onProgress }: CalibrateOptions = {}): Calibration {
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch))
    throw new RunError('calibrate needs Linux on x86-64 or arm64; its machine files work anywhere');
  const host = readHost();
  const folder = temporaryName(scratchPath());
  withFile('write', tmpdir(), () => mkdirSync(folder, { mode: 0o700 }));
  try {
    const probes = buildProbes(folder, host.cpus);
    const measurements = measure(experimentsFor(host), probes, (share) => onProgress?.(MEASURING * share));
    let replays = 0;
    const expected = REPLAYS.settings + (curves ? REPLAYS.curves : 0);
    const onReplay = (): void =>
      onProgress?.(Math.min(0.99, MEASURING + ((1 - MEASURING) * ++replays) / expected));
    const calibration = modelOf(host, measurements, new TwinRunner(folder, host, onReplay), curves);
    onProgress?.(1);
    return calibration;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Each twin depends only on settings that were found before its own. */
export function modelOf(
  host: Host,
  measurements: Measurements,
  twins: TwinRunner,
  curves = false,
): Calibration {
  const machine = new Candidate(host, measurements, twins);
  for (const step of [readOffCore, readOffMemory, solveCore, solveMemory, solvePrefetchers]) step(machine);
  const { settings, findings, warnings } = machine;
  if (host.otherCores > 0)
    warnings.push(`the file leaves out ${counted(host.otherCores, 'core')} with another last cache`);
  if (host.cpus.length < 2) warnings.push('with one core to run on, nothing between cores was measured');
  const file = machineFile(host.name, findings);
  return { host, settings, findings, file, measurements, curves: curves ? curvesOf(machine) : [], warnings };
}
