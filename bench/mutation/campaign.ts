/** The draw of mutants and what is known of each, as kept on disk between runs. */
import { readFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import ts from 'typescript';
import { Random } from '../../engine/random.js';
import { mutantsOf, type Mutant } from './mutants.js';
import type { Baseline } from './test-runner.js';

export interface Trial {
  mutant: Mutant;
  /** A mutant is `gone` if its code has been changed or deleted since the draw. */
  outcome?: 'caught' | 'survived' | 'refused' | 'gone';
  /** The test file that caught it. */
  caughtBy?: string;
  detail?: string;
  /** Set on a survivor until it has been tried again. */
  retry?: boolean;
}

export interface Campaign {
  readonly seed: number;
  /** How many mutants must build. */
  readonly count: number;
  /** How many there were to draw from. */
  readonly population: number;
  readonly trials: Trial[];
  /** The test files that have passed on the frozen copy. */
  baselines: Baseline[];
}

const MUTATED = ['engine/**/*', 'models/**/*', 'replay/*'];

export function allMutants(root: string): Mutant[] {
  const paths = ts.sys.readDirectory(root, ['.ts'], [], MUTATED).sort();
  return paths.flatMap((path) => mutantsOf(relative(root, path), readFileSync(path, 'utf8')));
}

/** Every mutant is as likely as any other. Twice `count` are drawn, so that others can replace those that do not build. */
export function draw(mutants: readonly Mutant[], seed: number, count: number): Campaign {
  const random = new Random(seed);
  const left = [...mutants];
  const trials = Array.from({ length: Math.min(2 * count, left.length) }, () => ({
    mutant: left.splice(random.below(left.length), 1)[0],
  }));
  return { seed, count, population: mutants.length, trials, baselines: [] };
}

export function trialsThat({ trials }: Campaign, ...outcomes: Trial['outcome'][]): Trial[] {
  return trials.filter(({ outcome }) => outcomes.includes(outcome));
}

/** The test files that may reach a mutant, with the most likely catch for each second first. */
export function testsFor(campaign: Campaign, trial: Trial): Baseline[] {
  const { file } = trial.mutant;
  const place = campaign.trials.indexOf(trial);
  const caught = trialsThat(campaign, 'caught');
  function promise(test: Baseline): number {
    const catches = caught.filter(({ caughtBy }) => caughtBy === test.file).map(({ mutant }) => mutant.file);
    const isOwn = basename(test.file, '.test.ts') === basename(file, '.ts');
    const isNear = join('test', file).startsWith(dirname(test.file));
    const weight =
      (isOwn ? 30 : 0) +
      (test.file.includes('golden') ? 40 : 0) +
      (test.reached.includes(place) ? (isNear ? 8 : 0.7) : 0.2) +
      2 * catches.filter((other) => dirname(other) === dirname(file)).length +
      6 * catches.filter((other) => other === file).length;
    return weight / test.cpuSeconds;
  }
  return campaign.baselines
    .filter(({ reached, usesBuild }) => usesBuild || reached.includes(place))
    .sort((one, other) => promise(other) - promise(one));
}
