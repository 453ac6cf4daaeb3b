/** Runs test files in one Vitest that stays alive, so that only the mutated file is transformed again. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { BaseSequencer, createVitest, type TestSpecification, type Vitest } from 'vitest/node';
import type { Mutant } from './mutants.js';
import { descendants, killDescendants } from './processes.js';

/** What a test file does on the unmutated code. */
export interface Baseline {
  readonly file: string;
  readonly cpuSeconds: number;
  /** The mutants whose statements it runs from the source, by their places in the draw. */
  readonly reached: readonly number[];
  /** If so it may reach any mutant, since compiled code cannot be probed. */
  readonly usesBuild: boolean;
}

export interface Failure {
  readonly file: string;
  readonly message: string;
}

/** A test file hangs once it has used this much more CPU time than on the unmutated code. */
const hangSeconds = ({ cpuSeconds }: Baseline): number => 3 * cpuSeconds + 2;
const POLL_MS = 500;
/** It also hangs if it uses no CPU time at all for this long. */
const IDLE_MS = 120_000;

const PROBE_SET_UP = 'test/mutation-probes.js';
const PROBE_SCRIPT = `import { afterAll } from 'vitest';
globalThis.reachedMutants = {};
afterAll(({}, file) => {
  const { user, system } = process.cpuUsage();
  Object.assign(file.meta, { reached: Object.keys(reachedMutants).map(Number), ownSeconds: (user + system) / 1e6 });
});
`;

class GivenOrder extends BaseSequencer {
  override sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return Promise.resolve(files);
  }
}

export class TestRunner {
  private vitest!: Vitest;
  private onFile: (file: string) => void = () => undefined;

  private constructor(private readonly root: string) {}

  /** With `probed`, the source notes which of those mutants' statements run. */
  static async start(root: string, probed?: readonly Mutant[]): Promise<TestRunner> {
    const runner = new TestRunner(root);
    if (probed) writeFileSync(join(root, PROBE_SET_UP), PROBE_SCRIPT);
    const probes = {
      name: 'probes',
      enforce: 'pre' as const,
      transform: (text: string, path: string) => withProbes(text, relative(root, path), probed ?? []),
    };
    runner.vitest = await createVitest(
      'test',
      {
        root,
        watch: false,
        cache: false,
        update: 'none',
        bail: 1,
        maxWorkers: 1,
        isolate: false,
        testTimeout: 0,
        hookTimeout: 0,
        setupFiles: probed ? [PROBE_SET_UP] : [],
        sequence: { sequencer: GivenOrder },
        reporters: [{ onTestModuleQueued: ({ moduleId }) => runner.onFile(relative(root, moduleId)) }],
      },
      { plugins: [probes] },
    );
    await runner.vitest.standalone();
    return runner;
  }

  async list(filters: string[]): Promise<string[]> {
    const specifications = await this.vitest.globTestSpecifications(filters);
    return specifications.map(({ moduleId }) => relative(this.root, moduleId)).sort();
  }

  /** Throws if the file fails. */
  async measure(file: string): Promise<Baseline> {
    const { failure, cpuSeconds } = await this.execute([file], () => Infinity, Infinity);
    if (failure) throw new Error(`${file} fails on the unmutated code: ${failure.message}`);
    const [module] = this.vitest.state.getTestModules([join(this.root, file)]);
    const { reached = [], ownSeconds = 0 } = module.meta() as { reached?: number[]; ownSeconds?: number };
    const usesBuild = /\/dist\/|\breprise\(/.test(readFileSync(join(this.root, file), 'utf8'));
    return { file, cpuSeconds: Math.max(cpuSeconds, ownSeconds), reached, usesBuild };
  }

  /** Runs the files in order, up to the first failure, or until they have used the budget of CPU time. */
  async run(tests: readonly Baseline[], budgetSeconds: number): Promise<Failure | undefined> {
    if (tests.length === 0) return undefined;
    const limits = new Map(tests.map((test) => [test.file, hangSeconds(test)]));
    return (await this.execute([...limits.keys()], (file) => limits.get(file) ?? Infinity, budgetSeconds))
      .failure;
  }

  /** Call it whenever a source file has changed. */
  forget(file: string): void {
    this.vitest.invalidateFile(join(this.root, file));
  }

  close(): Promise<void> {
    return this.vitest.close();
  }

  private async execute(
    files: string[],
    limitOf: (file: string) => number,
    budgetSeconds: number,
  ): Promise<{ failure?: Failure; cpuSeconds: number }> {
    const used = (): number => descendants().reduce((sum, { cpuSeconds }) => sum + cpuSeconds, 0);
    let [current, usedBefore, cpuSeconds, lastBusy] = [files[0], 0, 0, Date.now()];
    let failure: Failure | undefined;
    this.onFile = (file) => ([current, usedBefore] = [file, used()]);
    const watchdog = setInterval(() => {
      const now = used();
      if (now > cpuSeconds) [cpuSeconds, lastBusy] = [now, Date.now()];
      if (now - usedBefore > limitOf(current) || Date.now() - lastBusy > IDLE_MS)
        failure ??= { file: current, message: 'hangs' };
      if (failure || now > budgetSeconds) killDescendants();
    }, POLL_MS);

    const { vitest } = this;
    vitest.state.filesMap.clear();
    vitest.state.clearErrors();
    const project = vitest.getRootProject();
    const { testModules, unhandledErrors } = await vitest
      .runTestSpecifications(files.map((file) => project.createSpecification(join(this.root, file))))
      .finally(() => clearInterval(watchdog));
    // Whatever fails once the budget is spent may have failed by being killed.
    if (cpuSeconds > budgetSeconds) return { failure, cpuSeconds };
    for (const module of testModules) {
      const [test] = module.children.allTests('failed');
      const [error] =
        test?.result().errors ?? [module, ...module.children.allSuites()].flatMap((one) => one.errors());
      const message = `${test?.name ?? 'outside the tests'}: ${error?.message}`;
      if (error) failure ??= { file: relative(this.root, module.moduleId), message };
    }
    for (const error of unhandledErrors)
      failure ??= { file: current, message: `crashes: ${(error as Error).message}` };
    return { failure, cpuSeconds };
  }
}

function withProbes(text: string, file: string, mutants: readonly Mutant[]): string | undefined {
  const probes = mutants
    .flatMap((mutant, place) => (mutant.file === file ? [{ at: mutant.statementStart, place }] : []))
    .sort((one, other) => other.at - one.at);
  for (const { at, place } of probes)
    text = `${text.slice(0, at)}globalThis.reachedMutants[${place}] = true;${text.slice(at)}`;
  return probes.length > 0 ? text : undefined;
}
