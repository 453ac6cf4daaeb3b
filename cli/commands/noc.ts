import { formatPercent } from '../../support/format.js';
import { defineCommand, JSON_OPTION, lastOf, NUMBER } from '../command.js';
import { MACHINE_OPTIONS, machineOptions } from '../machine-options.js';
import { interruptibly, print, printJson, warn } from '../terminal.js';

export const nocCommand = defineCommand({
  command: 'noc',
  describe: 'Load the mesh alone with synthetic traffic',
  builder: (yargs) =>
    yargs
      .option('pattern', {
        type: 'string',
        default: 'uniform',
        requiresArg: true,
        coerce: lastOf<string>,
        describe: 'uniform, transpose, bitcomp or hotspot',
      })
      .option('rate', { ...NUMBER, default: 0.1, describe: 'Flits that each tile offers a cycle, up to 1' })
      .option('cycles', { ...NUMBER, default: 20_000, describe: 'How long to measure' })
      .options(MACHINE_OPTIONS)
      .option('json', JSON_OPTION)
      .example('$0 noc --pattern transpose --rate 0.2 --set cores=64', 'Load an 8×8 mesh'),
  async handler({ pattern, rate, cycles, json, ...flags }) {
    const { simulateTraffic } = await import('../../models/noc/traffic.js');
    const options = { ...(await machineOptions(flags)), pattern, rate, cycles };
    const result = interruptibly(() => simulateTraffic(options));
    result.warnings.forEach(warn);
    if (json) return printJson(result);

    const { meshColumns } = await import('../../models/settings/machine.js');
    const { table } = await import('../table.js');
    const { machine } = result;
    const mesh = `${machine.noc.rows}×${meshColumns(machine)} mesh (${machine.noc.model})`;
    const facts = [
      ['Offered', `${result.offered.toFixed(3)} flits a tile and cycle`],
      ['Accepted', `${result.accepted.toFixed(3)}${result.saturated ? ', saturated' : ''}`],
      ['Worst served tile', result.leastAccepted.toFixed(3)],
      ['Latency', `${result.averageLatency.toFixed(1)} cycles over ${result.averageHops.toFixed(2)} hops`],
      ['Busiest link', formatPercent(result.busiestLink)],
    ];
    print(
      `${result.pattern} traffic of ${result.packetFlits}-flit packets on a ${mesh}\n\n${table(facts, 2)}`,
    );
  },
});
