import { writeFileAtomically } from '../../support/atomic-file.js';
import { defineCommand, JSON_OPTION, TRACE_ARGUMENT } from '../command.js';
import { MACHINE_OPTIONS } from '../machine-options.js';
import { checkRunOutputs, REPORT_OPTION } from '../report-option.js';
import { SAMPLING_OPTIONS, samplingOptions } from '../sampling-options.js';
import { interruptibly, print, printJson, showProgress, warn } from '../terminal.js';

export const compareCommand = defineCommand({
  command: 'compare <trace>',
  describe: 'Measure sampled replays against the full one',
  builder: (yargs) =>
    yargs
      .positional('trace', TRACE_ARGUMENT)
      .options(MACHINE_OPTIONS)
      .option('sample', {
        type: 'string',
        array: true,
        requiresArg: true,
        describe: 'Methods, with commas between: auto (the default), barrier, loop, task, cophase',
      })
      .options(SAMPLING_OPTIONS)
      .option('json', JSON_OPTION)
      .option('report', REPORT_OPTION)
      .example('$0 compare fft --sample auto,barrier', 'Tabulate the error and speed-up of two methods'),
  async handler(flags) {
    const { openTrace } = await import('../../traces/open.js');
    const { parseMethod } = await import('../../replay/sampling/methods.js');
    const { profileStem } = await import('../../replay/sampling/profile/profile.js');
    const { compare } = await import('../../studies/compare.js');
    const methods = flags.sample?.flatMap((list) => list.split(',')).map(parseMethod);
    const options = { ...(await samplingOptions(flags)), methods, onStage: showProgress };
    const trace = interruptibly(() => openTrace(flags.trace, { onProgress: showProgress('importing') }));
    await checkRunOutputs(trace, flags.report, options);
    const comparison = await interruptibly(() => compare(trace, options), [profileStem(trace)]);
    const { full, sampled } = comparison;
    full.warnings.forEach(warn);
    for (const { method, result } of sampled) {
      for (const text of result.warnings) if (!full.warnings.includes(text)) warn(`${method}: ${text}`);
    }
    if (flags.report) {
      const { comparisonReport } = await import('../../studies/report/index.js');
      writeFileAtomically(flags.report, await comparisonReport(comparison));
    }
    if (flags.json) return printJson(comparison);
    const { describeComparison } = await import('../sampling-summary.js');
    print(describeComparison(flags.trace, comparison));
  },
});
