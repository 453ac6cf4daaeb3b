import { defineCommand, JSON_OPTION, TRACE_ARGUMENT } from '../command.js';
import { MACHINE_OPTIONS, machineOptions } from '../machine-options.js';
import { interruptibly, print, printJson, showProgress, warn } from '../terminal.js';

export const runCommand = defineCommand({
  command: 'run <trace>',
  describe: 'Replay a trace on a simulated chip',
  builder: (yargs) =>
    yargs
      .positional('trace', TRACE_ARGUMENT)
      .options(MACHINE_OPTIONS)
      .option('json', JSON_OPTION)
      .example('$0 run fft --set l1.size=64KiB', 'Replay a bundled sample with larger L1s'),
  async handler(flags) {
    const { openTrace } = await import('../../traces/open.js');
    const { simulate } = await import('../../replay/simulate.js');
    const options = await machineOptions(flags);
    const trace = interruptibly(() => openTrace(flags.trace, { onProgress: showProgress('importing') }));
    const result = interruptibly(() =>
      simulate(trace, { ...options, onProgress: showProgress('replaying') }),
    );
    result.warnings.forEach(warn);
    if (flags.json) return printJson(result);
    const { describeRun } = await import('../run-summary.js');
    print(describeRun(flags.trace, result));
  },
});
