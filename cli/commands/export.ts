import { defineCommand, OUTPUT_OPTION, TRACE_ARGUMENT } from '../command.js';
import { interruptibly, print, showProgress, warn } from '../terminal.js';

export const exportCommand = defineCommand({
  command: 'export <trace>',
  describe: 'Write a trace as a folder of SynchroTrace version 2 text',
  builder: (yargs) =>
    yargs
      .positional('trace', TRACE_ARGUMENT)
      .option('output', {
        ...OUTPUT_OPTION,
        describe: 'The folder to write. A trace already in it is replaced',
      })
      .example('$0 export fft -o fft-text', 'Write a bundled sample for SynchroTrace’s replayer'),
  async handler({ trace, output }) {
    const { exportSynchroTrace, stagingPlaces } = await import('../../traces/synchrotrace/export/export.js');
    const warnings = interruptibly(
      () => exportSynchroTrace(trace, output, { onProgress: showProgress('exporting') }),
      stagingPlaces(output),
    );
    warnings.forEach(warn);
    print(`${output}: SynchroTrace version 2 text`);
  },
});
