import { writeFileAtomically } from '../../support/atomic-file.js';
import { defineCommand, JSON_OPTION, TRACE_ARGUMENT } from '../command.js';
import { MACHINE_OPTIONS, machineOptions } from '../machine-options.js';
import { checkReportPath, REPORT_OPTION } from '../report-option.js';
import { interruptibly, print, printJson, showProgress, warn } from '../terminal.js';

export const runCommand = defineCommand({
  command: 'run <trace>',
  describe: 'Replay a trace on a simulated chip',
  builder: (yargs) =>
    yargs
      .positional('trace', TRACE_ARGUMENT)
      .options(MACHINE_OPTIONS)
      .option('json', JSON_OPTION)
      .option('report', REPORT_OPTION)
      .example('$0 run fft --set l1.size=64KiB', 'Replay a bundled sample with larger L1s'),
  async handler(flags) {
    const { openTrace } = await import('../../traces/open.js');
    const { simulate } = await import('../../replay/simulate.js');
    const options = await machineOptions(flags);
    const { report } = flags;
    checkReportPath(report, flags.trace);
    const trace = interruptibly(() => openTrace(flags.trace, { onProgress: showProgress('importing') }));
    const result = interruptibly(() =>
      simulate(trace, { ...options, timeline: Boolean(report), onProgress: showProgress('replaying') }),
    );
    result.warnings.forEach(warn);
    if (report) {
      const { runReport } = await import('../../studies/report/index.js');
      writeFileAtomically(report, await runReport(result));
    }
    if (flags.json) return printJson(result);
    const { describeRun } = await import('../run-summary.js');
    print(describeRun(flags.trace, result));
  },
});
