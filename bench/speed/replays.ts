import { existsSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { RunResult } from '../../replay/result.js';
import { simulate } from '../../replay/simulate.js';
import { formatPercent } from '../../support/format.js';
import { withTrace } from '../../traces/open.js';
import { exportSynchroTrace } from '../../traces/synchrotrace/export/export.js';
import { findTrace, readReference } from '../reference.js';
import { geometricMean } from '../statistics.js';
import { bareLoop } from './bare-loop.js';
import { formatRatio, startTable } from './rows.js';
import { peakMiBOf, runCommand, testGzip, timeInTurns } from './timing.js';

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

/** The traces of reference/speed.csv that can be found. Where no folder has one's text, our export stands in for it. */
export function referenceSubjects(
  folders: readonly string[],
  scratch: string,
  names: RegExp = /./,
): Subject[] {
  return readReference<SpeedRow>('speed').flatMap(({ trace: name, reference_seconds, gzip_test_seconds }) => {
    const source = [undefined, ...folders].map((folder) => findTrace(name, folder)).find(Boolean);
    if (!source || !names.test(name)) return [];
    const path = withTrace(source, {}, (trace) => trace.path);
    const isFolder = (text: string): boolean => existsSync(text) && statSync(text).isDirectory();
    let text = [...folders, scratch].map((folder) => join(folder, name)).find(isFolder);
    if (!text) exportSynchroTrace(path, (text = join(scratch, name)));
    return [{ name, path, reference: { text, gzipTimes: reference_seconds / gzip_test_seconds } }];
  });
}

export function subjectAt(path: string): Subject {
  return { name: basename(path, '.rtrace'), path };
}

/** Replays each trace with both networks, in this process or as whole processes. */
export function replayTable(subjects: readonly Subject[], wholeProcess: boolean): void {
  const heads = ['', 'seconds', 'spread', 'M accesses/s', 'reference', 'fastest turns'];
  const print = wholeProcess
    ? startTable(`On ${MACHINE}, as whole processes`, [...heads, 'peak MiB'])
    : startTable(`On ${MACHINE}, warmed up in one process`, [...heads, 'bare loop']);
  const speedUps = { flit: [] as number[][], packet: [] as number[][] };
  for (const { name, path, reference } of subjects) {
    withTrace(path, {}, (trace) => {
      const argsFor = (model: string): string[] => [
        path,
        '--machine',
        MACHINE,
        '--set',
        `noc.model=${model}`,
      ];
      const results: Record<string, RunResult> = {};
      const replay = (model: string) => (): unknown =>
        (results[model] = wholeProcess
          ? runCommand(argsFor(model))
          : simulate(trace, { machine: MACHINE, set: { 'noc.model': model } }));
      const hasBareLoop = !wholeProcess && bareLoop(trace) !== undefined;
      const times = timeInTurns({
        flit: replay('flit'),
        packet: replay('packet'),
        bare: () => hasBareLoop && bareLoop(trace),
        gzip: () => reference && testGzip(reference.text),
      });
      for (const model of MODELS) {
        const { seconds, spread, fastest } = times[model];
        const speedUp = reference && [
          (reference.gzipTimes * times.gzip.seconds) / seconds,
          (reference.gzipTimes * times.gzip.fastest) / fastest,
        ];
        if (speedUp) speedUps[model].push(speedUp);
        const againstBare = hasBareLoop ? formatRatio(times.bare.seconds / seconds) : '';
        print(
          `${name}, ${model}`,
          seconds.toFixed(3),
          formatPercent(spread, 0),
          (results[model].l1.accesses / seconds / 1e6).toFixed(1),
          ...(speedUp?.map(formatRatio) ?? ['', '']),
          wholeProcess ? peakMiBOf(argsFor(model)).toFixed(0) : againstBare,
        );
      }
    });
  }
  if (subjects.length === 0) console.log('None of the folders holds a trace for this table.');
  for (const model of MODELS.filter((model) => speedUps[model].length > 1)) {
    const means = [0, 1].map((at) => geometricMean(speedUps[model].map((speedUp) => speedUp[at])));
    print(`Geometric mean, ${model}`, '', '', '', ...means.map(formatRatio));
  }
}
