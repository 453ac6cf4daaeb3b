import { defineCommand, JSON_OPTION } from '../command.js';
import { print, printJson } from '../terminal.js';

export const machinesCommand = defineCommand({
  command: 'machines [preset]',
  describe: 'List the presets, or print the settings of one as a YAML file',
  builder: (yargs) =>
    yargs
      .positional('preset', { type: 'string', describe: 'A preset, or a file of settings' })
      .option('json', JSON_OPTION)
      .example('$0 machines default > mine.yaml', 'Start a machine file of your own'),
  async handler({ preset, json }) {
    if (preset === undefined) {
      const { PRESETS } = await import('../../models/settings/presets.js');
      const { table } = await import('../table.js');
      const presets = Object.entries(PRESETS).map(([name, { summary }]) => ({ name, summary }));
      return json ? printJson({ presets }) : print(table(presets.map(Object.values), 2));
    }
    const { loadMachine } = await import('../../models/settings/spec.js');
    const { describeMachine } = await import('../../models/settings/describe.js');
    const spec = loadMachine(preset);
    if (json) printJson(spec);
    else print(describeMachine(spec));
  },
});
