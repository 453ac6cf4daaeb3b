import { defineCommand, lastOf, OUTPUT_OPTION, TRACE_ARGUMENT } from '../command.js';
import { interruptibly, showProgress } from '../terminal.js';

const AMOUNT = { type: 'string', requiresArg: true, coerce: lastOf<string> } as const;

export const reduceCommand = defineCommand({
  command: 'reduce <trace>',
  describe: 'Write a copy of a trace with less detail, by merging or filtering its accesses',
  builder: (yargs) =>
    yargs
      .positional('trace', TRACE_ARGUMENT)
      .option('output', { ...OUTPUT_OPTION, describe: 'The .rtrace file to write' })
      .option('merge', {
        ...AMOUNT,
        describe: 'Join computation into events of up to this many reads or writes',
      })
      .option('filter', {
        ...AMOUNT,
        describe: 'Drop accesses to private data that hit in a cache of this size',
      })
      .example(
        '$0 reduce fft -o small.rtrace --filter 8KiB',
        'Count likely L1 hits, and keep the other accesses',
      ),
  async handler({ trace, output, merge, filter }) {
    const { reduceTrace } = await import('../../traces/reduce/reduce.js');
    const { printWritten } = await import('../trace-summary.js');
    interruptibly(
      () => reduceTrace(trace, output, { merge, filter, onProgress: showProgress('reducing') }),
      [output],
    );
    printWritten(output);
  },
});
