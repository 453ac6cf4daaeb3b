/** The result store holds what is known of each task so far: its figures, or why it has none. */
import { unusedSettings } from '../../models/settings/advice.js';
import { ACTIVITIES } from '../../replay/measurement.js';
import type { RunResult } from '../../replay/result.js';
import type { Method } from '../../replay/sampling/methods.js';
import type { SampledResult } from '../../replay/sampling/result.js';
import { resultFile } from './folder.js';
import type { TaskKeys } from './keys.js';
import type { Candidate } from './layout.js';
import { profileFor } from './perform.js';
import type { Figures, SweepResult, SweepRow } from './result.js';
import type { PartialRun } from './search/partial-run.js';
import type { Execution, Executor, StageListener, Task } from './task.js';

export class ResultStore {
  /** The warnings that the results carry, each once, whether they were made now or found in the folder. */
  readonly warnings = new Set<string>();

  private readonly figures = new Map<string, Figures>();
  private readonly partialRuns = new Map<string, PartialRun>();
  private readonly profiled = new Set<string>();
  private readonly failures = new Map<string, string>();
  private reused = 0;

  constructor(
    private readonly keys: TaskKeys,
    private readonly executor: Executor,
    private readonly execution: Execution,
    private readonly onStage?: StageListener,
  ) {}

  get tally(): SweepResult['host'] {
    const { figures, partialRuns, reused, failures } = this;
    return { simulated: figures.size + partialRuns.size - reused, reused, failed: failures.size };
  }

  /** One stage: runs those of the tasks whose results are not in the folder. */
  async complete(name: string, wanted: readonly Task[]): Promise<void> {
    const { execution, onStage, figures, partialRuns, failures, profiled } = this;
    const tasks = wanted.filter(
      ({ key }) => !figures.has(key) && !partialRuns.has(key) && !failures.has(key),
    );
    const stored = execution.folder.storedKeys();
    const missing = tasks.filter((task) => !(stored.has(task.key) && this.enter(task)));
    this.reused += tasks.length - missing.length;
    if (missing.length === 0) return;
    execution.signal?.throwIfAborted();
    profileFor(
      missing.filter(({ trace }) => !profiled.has(trace.path)),
      onStage,
    );
    for (const { trace } of missing) profiled.add(trace.path);
    const onProgress = onStage?.(name);
    const reasons = await this.executor(missing, { ...execution, onProgress });
    onProgress?.(1);
    for (const task of missing) {
      if (!this.enter(task)) failures.set(task.key, reasons.get(task.key) ?? 'its result is lost');
    }
  }

  /** For a task that has been completed: its figures, or why it has none. */
  partialRunOf({ key }: Task): PartialRun | string {
    return this.partialRuns.get(key) ?? (this.failures.get(key) as string);
  }

  rowsOf({ point, runs, skipped }: Candidate, sample?: Method): SweepRow[] {
    return runs.map((run) => {
      const row = { point, trace: run.trace.name };
      if ('problem' in run) return { ...row, status: 'error', reason: run.problem };
      const { areaMm2 } = run;
      if (skipped) return { ...row, status: 'skipped', reason: 'over every area limit', areaMm2 };
      const { key } = this.keys.taskOf(run.trace, run.machine, sample);
      const figures = this.figures.get(key);
      if (figures) return { ...row, status: 'ok', ...figures };
      return { ...row, status: 'error', reason: this.failures.get(key), areaMm2 };
    });
  }

  /** Reads a task's result from the folder. Returns false if it is not there. */
  private enter({ key, trace, machine }: Task): boolean {
    const result = this.execution.folder.load(key);
    if (!result) return false;
    if ('regions' in result) {
      this.partialRuns.set(key, result);
      return true;
    }
    this.figures.set(key, figuresOf(result, resultFile(key)));
    // A setting that is idle at this point may matter at another, so warnings.ts judges those.
    const idle = result.warnings.length > 0 ? unusedSettings(machine, { threads: trace.threads }) : [];
    for (const warning of result.warnings)
      if (!idle.includes(warning)) this.warnings.add(`${trace.name}: ${warning}`);
    for (const what of result.power.extrapolated) this.warnings.add(`the power model extrapolates: ${what}`);
    return true;
  }
}

function figuresOf(result: RunResult | SampledResult, file: string): Figures {
  const { cycles, seconds, power, threads } = result;
  const threadCycles = ACTIVITIES.map((activity) => [
    activity,
    threads.reduce((sum, thread) => sum + thread.cycles[activity], 0),
  ]);
  return {
    method: 'sampling' in result ? result.sampling.method : 'full',
    cycles,
    seconds,
    areaMm2: power.areaMm2,
    watts: power.watts,
    joules: power.joules,
    l1MissRate: result.l1.missRate,
    l2MissRate: result.l2.missRate,
    packetLatency: result.noc.averageLatency,
    threadCycles: Object.fromEntries(threadCycles) as Figures['threadCycles'],
    cpiStack: result.cpiStack,
    ...('sampling' in result && { interval: result.sampling.interval, intervals: result.sampling.intervals }),
    file,
  };
}
