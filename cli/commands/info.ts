import { defineCommand, JSON_OPTION, TRACE_ARGUMENT } from '../command.js';
import { interruptibly, print, printJson, showProgress } from '../terminal.js';

export const infoCommand = defineCommand({
  command: 'info <trace>',
  describe: 'Say what a trace holds',
  builder: (yargs) =>
    yargs
      .positional('trace', TRACE_ARGUMENT)
      .option('json', JSON_OPTION)
      .example('$0 info fft', 'Count the threads, instructions and accesses of a bundled sample'),
  async handler({ trace: name, json }) {
    const { openTrace } = await import('../../traces/open.js');
    const { traceInfo } = await import('../../traces/info.js');
    const { describeTrace } = await import('../trace-summary.js');
    const info = traceInfo(interruptibly(() => openTrace(name, { onProgress: showProgress('importing') })));
    if (json) printJson(info);
    else print(describeTrace(info));
  },
});
