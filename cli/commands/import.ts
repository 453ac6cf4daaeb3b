import { defineCommand, lastOf, OUTPUT_OPTION } from '../command.js';
import { interruptibly, showProgress } from '../terminal.js';

export const importCommand = defineCommand({
  command: 'import <traces..>',
  describe: 'Convert another tool’s trace to an .rtrace file, or several to a mix',
  builder: (yargs) =>
    yargs
      .positional('traces', {
        type: 'string',
        array: true,
        demandOption: true,
        describe: 'Files or folders. A file may be compressed with xz, gzip or zip',
      })
      .option('output', { ...OUTPUT_OPTION, describe: 'The .rtrace file to write' })
      .option('format', {
        type: 'string',
        requiresArg: true,
        coerce: lastOf<string>,
        describe:
          'champsim, dinero, drmemtrace, gem5, lackey or synchrotrace. By default the content decides',
      })
      .example('$0 import fft-traces -o fft.rtrace', 'Convert a trace that Sigil or Prism wrote')
      .example('$0 import mcf.xz lbm.xz -o mix.rtrace', 'Make a mix of two ChampSim traces'),
  async handler({ traces, output, format }) {
    const { importTrace } = await import('../../traces/import/import.js');
    const { printWritten } = await import('../trace-summary.js');
    interruptibly(
      () => importTrace(traces, output, { format, onProgress: showProgress('importing') }),
      [output],
    );
    printWritten(output);
  },
});
