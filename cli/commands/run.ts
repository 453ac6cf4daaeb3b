import { writeFileAtomically } from '../../support/atomic-file.js';
import { InputError } from '../../support/errors.js';
import { defineCommand, JSON_OPTION, lastOf, TRACE_ARGUMENT } from '../command.js';
import { EXPLAIN_OPTIONS, explainOptions, writeExplanations } from '../explain-options.js';
import { LOG_OPTIONS, logOptions } from '../log-options.js';
import { MACHINE_OPTIONS } from '../machine-options.js';
import { checkRunOutputs, REPORT_OPTION } from '../report-option.js';
import { SAMPLING_OPTIONS, samplingOptions } from '../sampling-options.js';
import { interruptibly, print, printJson, showProgress, warn } from '../terminal.js';
import { WINDOW_OPTIONS, windowOptions } from '../window-options.js';

export const runCommand = defineCommand({
  command: 'run <trace>',
  describe: 'Replay a trace on a simulated chip',
  builder: (yargs) =>
    yargs
      .positional('trace', TRACE_ARGUMENT)
      .options(MACHINE_OPTIONS)
      .options(WINDOW_OPTIONS)
      .option('sample', {
        type: 'string',
        requiresArg: true,
        coerce: lastOf<string>,
        describe: 'Estimate the result from a small part: auto, barrier, loop, task or cophase',
      })
      .options(SAMPLING_OPTIONS)
      .option('json', JSON_OPTION)
      .option('report', REPORT_OPTION)
      .options(EXPLAIN_OPTIONS)
      .options(LOG_OPTIONS)
      .example('$0 run fft --set l1.size=64KiB', 'Replay a bundled sample with larger L1s')
      .example('$0 run locks-p4 --explain', 'Find the code, data and locks that the time goes to')
      .example('$0 run app.rtrace --sample auto', 'Estimate a long run, with a 95% interval'),
  async handler(flags) {
    const { openTrace } = await import('../../traces/open.js');
    const { simulate } = await import('../../replay/simulate.js');
    const options = { ...(await samplingOptions(flags)), ...explainOptions(flags) };
    const { report, sample, plan, savePlan, targetError, jobs } = flags;
    const isSampled = (sample ?? plan ?? savePlan ?? targetError) !== undefined;
    if (!isSampled && jobs !== undefined)
      throw new InputError('--jobs needs --sample: a full run has one thread');
    const logging = logOptions(flags);
    if (isSampled && Object.values(logging).some((value) => value !== undefined))
      throw new InputError('--log and its filters need a full run: a sampled one has no one timeline');
    const window = windowOptions(flags);
    if (isSampled && (window.warm ?? window.detail) !== undefined)
      throw new InputError(
        '--warm and --detail cannot go with sampling, which chooses its own parts to measure',
      );
    if (isSampled && options.timeSpans)
      throw new InputError('--timeline needs a full run: a sampled one has no one timeline');
    const trace = interruptibly(() => openTrace(flags.trace, { onProgress: showProgress('importing') }));
    await checkRunOutputs(trace, report, { ...options, ...logging }, flags);
    const sampled =
      isSampled && (await (await import('../sampled-run.js')).runSampled(trace, sample, options));
    const result =
      sampled ||
      interruptibly(
        () =>
          simulate(trace, {
            ...options,
            ...logging,
            ...window,
            timeline: Boolean(report),
            onProgress: showProgress('replaying'),
          }),
        logging.log === undefined ? [] : [logging.log],
      );
    result.warnings.forEach(warn);
    for (const key of Object.keys(options.set ?? {}))
      if (!isSampled && key.startsWith('sampling.')) warn(`${key} does nothing without --sample`);
    if (result.explain && !trace.detailFrames.nameTable)
      warn('the trace has no names, so code and data go unnamed; `reprise capture` records them');
    if (report) {
      const { runReport } = await import('../../studies/report/index.js');
      writeFileAtomically(report, await runReport(result));
    }
    await writeExplanations(result, flags);
    if (flags.json) return printJson({ ...result, timeSpans: undefined });
    const { describeRun } = await import('../run-summary.js');
    print(describeRun(flags.trace, result));
    if (sampled) print(`\n${(await import('../sampling-summary.js')).describeSampling(sampled)}`);
  },
});
