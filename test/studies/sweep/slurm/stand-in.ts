/** A stand-in for Slurm's commands on a clock of its own, for what takes minutes or needs an accounting database. */
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { SweepFolder } from '../../../../studies/sweep/folder.js';
import { readBatch } from '../../../../studies/sweep/slurm/batch.js';
import { RunError } from '../../../../support/errors.js';

export const POLICY =
  "Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";

export class StandIn {
  /** In seconds, as are the other times. */
  now = 0;
  jobSeconds = 20;
  /** How long a result takes to become visible. */
  resultDelay = 0;
  limit = Infinity;
  refusal = `QOSMaxSubmitJobPerUserLimit; ${POLICY}`;
  /** Jobs wait for as long as this is set. */
  reason = '';
  partition = 'main';
  /** Sees each call after it has taken effect, and may throw. */
  afterCall: (command: string) => unknown = () => {};
  afterTick = () => {};

  readonly jobs = [];
  readonly calls = [];
  mostLive = 0;

  constructor(private readonly folder: SweepFolder) {}

  get live() {
    return this.jobs.filter(({ state }) => state === 'PENDING' || state === 'RUNNING');
  }

  advance(seconds: number) {
    this.now += seconds;
    for (const job of this.jobs) {
      if (job.state === 'PENDING' && !this.reason) {
        Object.assign(job, { state: 'RUNNING', end: this.now + this.jobSeconds });
        writeFileSync(job.log, '');
      }
      if (job.state === 'RUNNING' && job.end <= this.now) job.state = 'COMPLETED';
      if (job.state === 'COMPLETED' && !job.isSaved && job.end + this.resultDelay <= this.now) {
        this.folder.save(job.key, {});
        job.isSaved = true;
      }
    }
    this.afterTick();
  }

  call(command: string, args: string[]) {
    const flags = Object.fromEntries(args.map((arg) => arg.slice(2).split('=')));
    this.calls.push({ command, at: this.now, ...flags });
    const output = this[command](flags, args.at(-1));
    this.afterCall(command);
    return output;
  }

  scontrol() {
    return 'MaxArraySize            = 1001\n';
  }

  sbatch({ array, clusters, 'job-name': name }, script: string) {
    const size = Number(/-(\d+)/.exec(array)[1]) + 1;
    if (this.live.length + size > this.limit) throw new RunError(`sbatch failed: ${this.refusal}`);
    const [id, cluster] = [this.calls.length, clusters?.split(',').at(-1)];
    readBatch(this.folder, name).forEach(({ key }, index) => {
      const log = join(dirname(script), `${index}.log`);
      this.jobs.push({ id, cluster, name, index, key, log, state: 'PENDING' });
    });
    this.mostLive = Math.max(this.mostLive, this.live.length);
    return cluster ? `${id};${cluster}\n` : `${id}\n`;
  }

  squeue({ clusters }) {
    return this.jobs
      .filter(({ cluster }) => (clusters?.split(',') ?? [undefined]).includes(cluster))
      .map(
        ({ id, index, state, name }) =>
          `${id} ${index} ${state} ${this.partition} ${name}|${this.reason || 'None'}\n`,
      )
      .join('');
  }

  scancel(_, id: string) {
    for (const job of this.live) if (String(job.id) === id) job.state = 'CANCELLED';
    return '';
  }
}
