import { InputError } from '../../support/errors.js';
import { checkOutputs, STANDARD_STREAMS } from '../../support/outputs.js';
import { packagePath } from '../../support/paths.js';
import { defineCommand, JSON_OPTION, lastOf, OUTPUT_OPTION } from '../command.js';
import { Interrupted, interruptibly, note, print, printJson, showProgress, warn } from '../terminal.js';

const SLURM_OPTION = {
  type: 'string',
  requiresArg: true,
  coerce: lastOf<string>,
  group: 'With --on slurm, for each job:',
} as const;

export const sweepCommand = defineCommand({
  command: 'sweep <spec>',
  describe: 'Simulate many machines, and find the fastest within each budget',
  builder: (yargs) =>
    yargs
      .positional('spec', { type: 'string', demandOption: true, describe: 'A YAML or JSON file' })
      .option('output', {
        ...OUTPUT_OPTION,
        describe: 'The folder for results. What it already holds is not run again',
      })
      .option('jobs', {
        alias: 'j',
        type: 'number',
        requiresArg: true,
        coerce: lastOf<number>,
        describe: 'The most simulations at once',
        defaultDescription: 'one a core; on Slurm, no limit',
      })
      .option('on', {
        choices: ['local', 'slurm'] as const,
        default: 'local' as const,
        coerce: lastOf<'local' | 'slurm'>,
        describe: 'Where to run',
      })
      .option('dry-run', {
        type: 'boolean',
        default: false,
        describe: 'Only count the runs and estimate their time',
      })
      .option('json', JSON_OPTION)
      .option('partition', { ...SLURM_OPTION, describe: 'The partition' })
      .option('account', { ...SLURM_OPTION, describe: 'The account to charge' })
      .option('time', { ...SLURM_OPTION, describe: 'The time limit, such as 30 or 2:00:00' })
      .option('memory', { ...SLURM_OPTION, alias: 'mem', describe: 'The memory, such as 2G' })
      .example('$0 sweep study.yaml -o study', 'Run a study on every core of this machine')
      .example('$0 sweep study.yaml -o study --on slurm --time 30', 'Or as jobs of up to 30 minutes'),
  async handler({ spec, output, jobs, on, dryRun, json, partition, account, time, memory }) {
    const slurm = { partition, account, time, memory };
    const stray = on !== 'slurm' && Object.entries(slurm).find(([, value]) => value !== undefined);
    if (stray) throw new InputError(`--${stray[0]} needs --on slurm`);
    const summary = await import('../sweep-summary.js');

    if (dryRun) {
      const { estimateSweep } = await import('../../studies/sweep/estimate.js');
      const estimate = await estimateSweep(spec, output, { jobs, onStage: showProgress });
      estimate.warnings.forEach(warn);
      return json ? printJson(estimate) : print(summary.describeEstimate(estimate));
    }

    const { outputsOfSweep } = await import('../../studies/sweep/outputs.js');
    checkOutputs(outputsOfSweep(output), STANDARD_STREAMS);
    const { sweepWith } = await import('../../studies/sweep/sweep.js');
    const { LocalExecutor } = await import('../../studies/sweep/local.js');
    const local = new LocalExecutor(packagePath('dist', 'cli', 'sweep-worker.js'));
    const stop = new AbortController();
    process.once('SIGINT', () => stop.abort(new Interrupted()));
    if (on === 'slurm') outliveTerminal();
    const options = { on, jobs, slurm, signal: stop.signal, onStage: showProgress, onNote: note };
    // Importing and profiling come first, and do not yield to the listener above.
    const result = await interruptibly(() => sweepWith(local, spec, output, options));
    if (json) printJson(result);
    else print(summary.describeResult(result, output));
    summary.reportProblems(result);
  },
});

/** So that the report is written when the jobs end, even if the terminal has closed by then. */
function outliveTerminal(): void {
  process.on('SIGHUP', () => undefined);
  process.stderr.on('error', () => undefined);
}
