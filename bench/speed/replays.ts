import { existsSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { table } from '../../cli/table.js';
import type { RunResult } from '../../replay/result.js';
import { simulate } from '../../replay/simulate.js';
import { formatPercent } from '../../support/format.js';
import { withTrace } from '../../traces/open.js';
import { exportSynchroTrace } from '../../traces/synchrotrace/export/export.js';
import { findTrace, readReference } from '../reference.js';
import { geometricMean } from '../statistics.js';
import { bareLoop } from './bare-loop.js';
import { runCommand, testGzip, timeInTurns, type Timing } from './timing.js';

export interface Subject {
  readonly name: string;
  readonly path: string;
  /** SynchroTrace text, and the reference's time as a multiple of `gzip -t` on it. */
  readonly reference?: { readonly text: string; readonly gzipTimes: number };
}

interface SpeedRow {
  readonly trace: string;
  readonly reference_seconds: number;
  readonly gzip_test_seconds: number;
}

const MACHINE = 'synchrotrace-gem5';
const MODELS = ['flit', 'packet'] as const;

/** The traces of reference/speed.csv that can be found. Where `folder` lacks one's text, our export stands in for it. */
export function referenceSubjects(folder: string | undefined, scratch: string): Subject[] {
  return readReference<SpeedRow>('speed').flatMap(({ trace: name, reference_seconds, gzip_test_seconds }) => {
    const source = findTrace(name, folder);
    if (!source) return [];
    const path = withTrace(source, {}, (trace) => trace.path);
    let text = join(folder ?? scratch, name);
    if (!existsSync(text) || !statSync(text).isDirectory())
      exportSynchroTrace(path, (text = join(scratch, name)));
    return [{ name, path, reference: { text, gzipTimes: reference_seconds / gzip_test_seconds } }];
  });
}

export function subjectAt(path: string): Subject {
  return { name: basename(path, '.rtrace'), path };
}

/** Replays each trace with both networks, in this process or as whole processes. */
export function replayTable(subjects: readonly Subject[], wholeProcess: boolean): string {
  const speedUps = { flit: [] as number[][], packet: [] as number[][] };
  const rows = subjects.flatMap(({ name, path, reference }) =>
    withTrace(path, {}, (trace) => {
      const last: Record<string, { result: RunResult; peakMiB?: number }> = {};
      const replay = (model: string) => (): unknown =>
        (last[model] = wholeProcess
          ? runCommand([path, '--machine', MACHINE, '--set', `noc.model=${model}`])
          : { result: simulate(trace, { machine: MACHINE, set: { 'noc.model': model } }) });
      const hasBareLoop = bareLoop(trace) !== undefined;
      const times = timeInTurns({
        flit: replay('flit'),
        packet: replay('packet'),
        bare: () => bareLoop(trace),
        gzip: () => reference && testGzip(reference.text),
      });
      return MODELS.map((model) => {
        const { seconds, spread, fastest }: Timing = times[model];
        const { result, peakMiB } = last[model];
        const speedUp = reference && [
          (reference.gzipTimes * times.gzip.seconds) / seconds,
          (reference.gzipTimes * times.gzip.fastest) / fastest,
        ];
        if (speedUp) speedUps[model].push(speedUp);
        return [
          name,
          model,
          seconds.toFixed(3),
          formatPercent(spread, 0),
          (result.l1.accesses / seconds / 1e6).toFixed(1),
          (result.instructions / seconds / 1e6).toFixed(1),
          ...(speedUp?.map(formatRatio) ?? ['', '']),
          hasBareLoop ? (times.bare.seconds / seconds).toFixed(2) : '',
          peakMiB?.toFixed(0) ?? '',
        ];
      });
    }),
  );
  const header = [
    'Trace',
    'network',
    'seconds',
    'spread',
    'M accesses/s',
    'M instructions/s',
    'reference',
    'fastest turns',
    'bare loop',
  ];
  const means = MODELS.filter((model) => speedUps[model].length > 1).map((model) => {
    const [ofMedians, ofFastest] = [0, 1].map((at) =>
      formatRatio(geometricMean(speedUps[model].map((speedUp) => speedUp[at]))),
    );
    return `Geometric mean over ${speedUps[model].length} traces, ${model}: ${ofMedians}, or ${ofFastest} in the fastest turns`;
  });
  return [table([[...header, wholeProcess ? 'peak MiB' : ''], ...rows], 2), ...means].join('\n');
}

function formatRatio(ratio: number): string {
  return `${ratio.toFixed(1)}×`;
}
