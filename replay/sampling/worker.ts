/** What each worker of a sampled run's pool runs. */
import type { EngineChoice } from '../../compiler/engines.js';
import type { Machine } from '../../models/settings/machine.js';
import { Trace } from '../../traces/format/trace.js';
import { PointRunner, type Point } from './point-runner.js';
import { Profile } from './profile/profile.js';
import type { ProfileOptions } from './profile/records.js';
import type { Region } from './regions.js';

/** All the orders of one pool differ only in their region. */
export interface Order {
  readonly tracePath: string;
  readonly options: ProfileOptions;
  readonly machine: Machine;
  readonly engine?: EngineChoice;
  readonly explain?: boolean;
  readonly region: Region;
}

let runner: PointRunner | undefined;

export default function runPoint({ tracePath, options, machine, engine, explain, region }: Order): Point {
  runner ??= new PointRunner(Profile.of(new Trace(tracePath), options), machine, { engine, explain });
  return runner.run(region);
}
