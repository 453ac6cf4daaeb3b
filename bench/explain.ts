/** `npm run bench:explain -- [TRACE]...`: the CPU time of a replay with `explain`, over that without. */
import { basename } from 'node:path';
import { table } from '../cli/table.js';
import { simulate } from '../replay/simulate.js';
import { withTrace } from '../traces/open.js';
import { cpuMilliseconds, timeInTurns } from './speed/timing.js';

const SAMPLES = ['stencil-p4', 'loop-p4', 'tasks-p4', 'queue-p4'];
const MODELS = ['cpi', 'ooo'];

const given = process.argv.slice(2);
const rows = (given.length > 0 ? given : SAMPLES).map((name) =>
  withTrace(name, {}, (trace) => {
    const ratios = MODELS.map((model) => {
      const options = { set: { 'core.model': model } };
      const { plain, explained } = timeInTurns(
        {
          plain: () => simulate(trace, options),
          explained: () => simulate(trace, { ...options, explain: true }),
        },
        cpuMilliseconds,
      );
      return (explained.seconds / plain.seconds).toFixed(2);
    });
    return [basename(name, '.rtrace'), ...ratios];
  }),
);
console.log(table([['Trace', ...MODELS], ...rows]));
