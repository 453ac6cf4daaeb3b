// Some faults of hot code show only once a chip is wired up. This compiles a few chips, so that those fail the build.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CompileError } from '../dist/compiler/errors.js';
import { createContext } from '../dist/models/chip.js';
import { SETTING_BY_KEY, valuesByKey } from '../dist/models/settings/keys.js';
import { PRESETS } from '../dist/models/settings/presets.js';
import { profileOptions } from '../dist/replay/sampling/methods.js';
import { PointRunner } from '../dist/replay/sampling/point-runner.js';
import { Profile } from '../dist/replay/sampling/profile/profile.js';
import { Profiler } from '../dist/replay/sampling/profile/profiler.js';
import { machineFor } from '../dist/replay/simulate.js';
import { InputError } from '../dist/support/errors.js';
import { openTrace } from '../dist/traces/open.js';

/** The first has enough threads for two sockets, and the second has the instructions that `ooo` needs. */
const trace = openTrace('fft-p16');
const detailed = openTrace('locks-p4');

/** The values of a setting that may choose other code than its default does. A default of 0 turns a feature off. */
function alternativesOf({ kind, defaultValue }) {
  return (kind.choices ?? (defaultValue === 0 ? [1] : [])).filter((value) => value !== defaultValue);
}

function isValid(set) {
  try {
    createContext(machineFor(trace, { set }));
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Changes to the default machine. The nth takes the nth alternative of every setting that no preset covers. */
function variants() {
  const covered = Object.values(PRESETS).map(({ settings }) => valuesByKey(settings));
  const sets = [];
  for (const [key, setting] of SETTING_BY_KEY) {
    if (key.startsWith('sampling.')) continue;
    const values = alternativesOf(setting).filter((value) => !covered.some((one) => one.get(key) === value));
    values.forEach((value, at) => {
      if (isValid({ ...sets[at], [key]: value })) sets[at] = { ...sets[at], [key]: value };
    });
  }
  return sets.filter(Boolean);
}

const cache = (process.env.REPRISE_CACHE = mkdtempSync(join(tmpdir(), 'reprise-build-')));
// With `auto`, a host that cannot run WebAssembly can still build.
const options = { compiled: true, timeline: true };
try {
  const profiles = [trace, detailed].map((one) => Profile.of(one, profileOptions(one, machineFor(one))));
  new Profiler(trace, profiles[0].options, () => undefined).compile();
  // A `PointRunner` compiles a chip with all its entries, those of warming included.
  const compile = (choice, more) => {
    const profile = profiles[machineFor(trace, choice).core.model === 'ooo' ? 1 : 0];
    return new PointRunner(profile, machineFor(profile.trace, choice), { ...options, ...more });
  };
  // These differ from champsim-big in numbers alone.
  for (const machine of Object.keys(PRESETS))
    if (!/^champsim-(mid|small)/.test(machine)) compile({ machine });
  for (const set of variants()) compile({ set });
  compile(
    {
      set: {
        'core.model': 'ooo',
        'l1.replacement': 'examples/ship.mjs',
        'branch.predictor': 'examples/perceptron.mjs',
      },
    },
    { explain: true },
  );
  compile(
    { set: { 'l1.replacement': 'examples/ship.mjs', 'prefetch.model': 'examples/pc-stride.mjs' } },
    { log() {}, explain: true },
  );
} catch (error) {
  if (!(error instanceof CompileError)) throw error;
  console.error(`${error.message}\n\ncompiler/README.md has the rules for hot code.`);
  process.exitCode = 1;
} finally {
  rmSync(cache, { recursive: true });
}
