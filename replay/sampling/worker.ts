/** What each thread of a pool runs. */
import { workerData } from 'node:worker_threads';
import type { EngineChoice } from '../../compiler/engines.js';
import type { Machine } from '../../models/settings/machine.js';
import { Trace } from '../../traces/format/trace.js';
import { PointRunner, type Point } from './point-runner.js';
import { Profile } from './profile/profile.js';
import type { ProfileOptions } from './profile/records.js';
import type { Region } from './regions.js';

export interface WorkerSetup {
  readonly tracePath: string;
  readonly options: ProfileOptions;
  readonly machine: Machine;
  readonly engine?: EngineChoice;
}

// Tinypool puts data of its own first.
const [, { tracePath, options, machine, engine }] = workerData as [unknown, WorkerSetup];
const runner = new PointRunner(Profile.of(new Trace(tracePath), options), machine, { engine });

export default function runPoint(region: Region): Point {
  return runner.run(region);
}
