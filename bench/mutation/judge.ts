/** A process that builds and tests the mutants that it is sent, in a copy of its own. */
import type { Trial } from './campaign.js';
import type { Mutant } from './mutants.js';
import { killDescendants } from './processes.js';
import { TestRunner, type Baseline } from './test-runner.js';
import { Workspace } from './workspace.js';

export interface Case {
  readonly mutant: Mutant;
  readonly tests: readonly Baseline[];
  readonly budgetSeconds?: number;
}

export type Verdict = Pick<Trial, 'outcome' | 'caughtBy' | 'detail'>;

const [frozen, root] = process.argv.slice(2);
const workspace = new Workspace(frozen, root);
process.chdir(root);
const runner = await TestRunner.start(root);

async function judge({ mutant, tests, budgetSeconds = Infinity }: Case): Promise<Verdict> {
  try {
    const refusal = workspace.build(mutant);
    if (refusal) return { outcome: 'refused', detail: refusal };
    runner.forget(mutant.file);
    const failure = await runner.run(tests, budgetSeconds);
    if (!failure) return { outcome: 'survived' };
    // The full build finds these faults too, when it compiles a few chips.
    if (/:\d+: cannot compile /.test(failure.message)) return { outcome: 'refused', detail: failure.message };
    return { outcome: 'caught', caughtBy: failure.file, detail: failure.message.slice(0, 300) };
  } finally {
    workspace.restore(mutant);
    runner.forget(mutant.file);
  }
}

process.on('message', async (given: Case) => process.send?.(await judge(given)));
// A test that hangs would outlive a run that is stopped.
process.on('disconnect', () => {
  killDescendants();
  process.exit(0);
});
process.send?.('ready');
