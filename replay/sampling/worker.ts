/** What each worker of a sampled run's pool runs. */
import { isDeepStrictEqual } from 'node:util';
import type { EngineChoice } from '../../compiler/engines.js';
import type { Machine } from '../../models/settings/machine.js';
import { Trace } from '../../traces/format/trace.js';
import { PointRunner, type Point } from './point-runner.js';
import { Profile } from './profile/profile.js';
import type { ProfileOptions } from './profile/records.js';
import type { Tour } from './tours.js';

/** All the orders of one pool are for the same trace and machine. */
export interface Order {
  readonly tracePath: string;
  readonly options: ProfileOptions;
  readonly machine: Machine;
  readonly engine?: EngineChoice;
  readonly explain?: boolean;
  readonly tour: Tour;
}

let runner: PointRunner | undefined;

export default function runTour({ tracePath, options, machine, engine, explain, tour }: Order): Point[] {
  if (!runner || !isDeepStrictEqual(runner.profile.options, options)) {
    const profile = Profile.of(runner?.profile.trace ?? new Trace(tracePath), options);
    runner = new PointRunner(profile, machine, { engine, explain });
  }
  runner.forget();
  return [...runner.run(tour.regions, tour.leadIn)];
}
