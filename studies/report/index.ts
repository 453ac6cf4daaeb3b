/** Each report is one HTML page that needs nothing else. The plotting library loads only when one is made. */
import type { RunResult } from '../../replay/result.js';
import type { Calibration } from '../calibrate/calibrate.js';
import type { Comparison } from '../compare.js';
import type { SweepResult } from '../sweep/result.js';

/** The report of a run, as one page of HTML. It shows a timeline if the run had the option `timeline`. */
export async function runReport(result: RunResult): Promise<string> {
  return (await import('./run-report.js')).renderRun(result);
}

/** The report of a comparison, as one page of HTML. */
export async function comparisonReport(comparison: Comparison): Promise<string> {
  return (await import('./comparison-report.js')).renderComparison(comparison);
}

/** The report of a sweep, as one page of HTML. */
export async function sweepReport(result: SweepResult): Promise<string> {
  return (await import('./sweep-report.js')).renderSweep(result);
}

/** Loads the plotting library while there is time to spare. If that fails, `sweepReport` will say so. */
export function prepareSweepReport(): void {
  setImmediate(() => void import('./sweep-report.js').catch(() => undefined));
}

/** The report of a calibration, as one page of HTML. It plots curves if the calibration had the option `curves`. */
export async function calibrationReport(calibration: Calibration): Promise<string> {
  return (await import('./calibration-report.js')).renderCalibration(calibration);
}
