import { counted, formatPercent } from '../../support/format.js';
import { defineCommand, JSON_OPTION, lastOf, NUMBER } from '../command.js';
import { MACHINE_OPTIONS, machineOptions } from '../machine-options.js';
import { interruptibly, print, printJson, warn } from '../terminal.js';

export const dramCommand = defineCommand({
  command: 'dram',
  describe: 'Load one channel of DRAM alone with synthetic traffic',
  builder: (yargs) =>
    yargs
      .option('pattern', {
        type: 'string',
        default: 'random',
        requiresArg: true,
        coerce: lastOf<string>,
        describe: 'sequential, random, streams8 or conflict',
      })
      .option('load', {
        ...NUMBER,
        default: 0.2,
        describe: 'The share of the peak bandwidth to offer, up to 2',
      })
      .option('reads', { ...NUMBER, default: 1, describe: 'The share of the requests that read' })
      .option('clocks', { ...NUMBER, default: 200_000, describe: 'How many of the DRAM’s clocks to measure' })
      .options(MACHINE_OPTIONS)
      .option('json', JSON_OPTION)
      .example('$0 dram --pattern streams8 --load 0.8 --set dram.standard=hbm2', 'Load a channel of HBM2'),
  async handler({ pattern, load, reads, clocks, json, ...flags }) {
    const { simulateDram } = await import('../../models/memory/dram/traffic.js');
    const options = { ...(await machineOptions(flags)), pattern, load, reads, clocks };
    const result = interruptibly(() => simulateDram(options));
    result.warnings.forEach(warn);
    if (json) return printJson(result);

    const { dramFacts } = await import('../dram-summary.js');
    const { table } = await import('../table.js');
    const { machine, offeredGbPerSecond, saturated } = result;
    const facts = [
      ['Offered', `${offeredGbPerSecond.toFixed(2)} GB/s${saturated ? ', which saturates it' : ''}`],
      ...dramFacts(machine, result),
    ];
    const traffic = `${result.pattern} traffic of ${formatPercent(reads, 0)} reads`;
    print(
      `${traffic} on ${counted(machine.dram.ranks, 'rank')}, ${machine.dram.mapping}\n\n${table(facts, 2)}`,
    );
  },
});
