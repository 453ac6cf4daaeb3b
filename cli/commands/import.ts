import { defineCommand, OUTPUT_OPTION } from '../command.js';
import { interruptibly, showProgress } from '../terminal.js';

export const importCommand = defineCommand({
  command: 'import <folder>',
  describe: 'Convert a folder of SynchroTrace text to an .rtrace file',
  builder: (yargs) =>
    yargs
      .positional('folder', {
        type: 'string',
        demandOption: true,
        describe: 'Holds sigil.events.out-N.gz and sigil.pthread.out',
      })
      .option('output', { ...OUTPUT_OPTION, describe: 'The .rtrace file to write' })
      .example('$0 import fft-traces -o fft.rtrace', 'Convert a trace that Sigil or Prism wrote'),
  async handler({ folder, output }) {
    const { importSynchroTrace } = await import('../../traces/synchrotrace/import.js');
    const { printWritten } = await import('../trace-summary.js');
    interruptibly(
      () => importSynchroTrace(folder, output, { onProgress: showProgress('importing') }),
      [output],
    );
    printWritten(output);
  },
});
