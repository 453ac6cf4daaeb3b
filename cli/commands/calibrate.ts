import { AtomicFile, writeFileAtomically } from '../../support/atomic-file.js';
import { checkOutputs, STANDARD_STREAMS } from '../../support/outputs.js';
import { defineCommand, JSON_OPTION, OUTPUT_OPTION } from '../command.js';
import { REPORT_OPTION } from '../report-option.js';
import { interruptibly, note, print, printJson, showProgress, warn } from '../terminal.js';

export const calibrateCommand = defineCommand({
  command: 'calibrate',
  describe: 'Measure this computer, and write a machine file that behaves like it',
  builder: (yargs) =>
    yargs
      .option('output', { ...OUTPUT_OPTION, describe: 'The .yaml file to write' })
      .option('report', REPORT_OPTION)
      .option('json', JSON_OPTION)
      .example('$0 calibrate -o host.yaml', 'Then use it with: reprise run TRACE --machine host.yaml'),
  async handler({ output, report, json }) {
    const outputs = [
      { what: 'the machine file', path: output },
      { what: 'the report', path: report },
    ];
    checkOutputs(outputs, STANDARD_STREAMS);
    for (const { path } of outputs) if (path !== undefined) new AtomicFile(path).discard();

    const { calibrate, scratchPath } = await import('../../studies/calibrate/calibrate.js');
    const options = { curves: report !== undefined, onProgress: showProgress('calibrating') };
    const calibration = interruptibly(() => calibrate(options), [scratchPath()]);
    writeFileAtomically(output, calibration.file);
    if (report !== undefined) {
      const { calibrationReport } = await import('../../studies/report/index.js');
      writeFileAtomically(report, await calibrationReport(calibration));
    }
    calibration.warnings.forEach(warn);
    if (json) printJson(calibration);
    else print(calibration.file.trimEnd());
    note(`Wrote ${output}${report === undefined ? '' : ` and ${report}`}`);
  },
});
