/** Compiled replays and profiles against the same code as JavaScript. Random programs are in test/replay. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { describe, expect, test } from 'vitest';
import {
  endOf,
  machineFor,
  openTrace,
  reduceTrace,
  Replay,
  simulate,
  simulateSampled,
} from '../../dist/index.js';
import { profileOptions } from '../../dist/replay/sampling/methods.js';
import { PointRunner } from '../../dist/replay/sampling/point-runner.js';
import { Profile } from '../../dist/replay/sampling/profile/profile.js';
import { Profiler } from '../../dist/replay/sampling/profile/profiler.js';
import { PRESETS } from '../../models/settings/presets.js';
import { loadMachine } from '../../models/settings/spec.js';
import { withoutHost } from '../replay/support.js';
import { programs } from '../replay/sampling/programs.js';
import { CLI, reprise } from '../support/cli.js';

const { fresh } = programs();
const ENGINES = ['js', 'wasm', 'checked'];
/** For long traces. */
const UNCHECKED = ['js', 'wasm'];

function expectSame(trace: string, options = {}, engines = ENGINES) {
  const [plain, ...compiled] = engines.map((engine) => {
    const result = simulate(trace, { ...options, engine });
    expect(result.host.engine).toBe(engine);
    return withoutHost(result);
  });
  for (const result of compiled) expect(result).toEqual(plain);
}

// The other ChampSim machines differ from champsim-small in numbers alone.
describe.each(Object.keys(PRESETS).filter((name) => !/^champsim-(big|mid)/.test(name)))('%s', (name) => {
  const isOutOfOrder = loadMachine(name).core.model === 'ooo';

  test('a tour does not depend on those before it, or on compiling', () => {
    const trace = openTrace(isOutOfOrder ? 'stencil-p4' : 'stencil-p8');
    const machine = machineFor(trace, { machine: name });
    const profile = Profile.of(trace, profileOptions(trace, machine));
    const [early, late] = [2, profile.marks.length - 3].map((from) => ({ from, to: from + 1 }));
    const used = new PointRunner(profile, machine, { engine: 'checked' });
    expect([...used.run([late])]).toHaveLength(1);
    used.forget();
    const plain = new PointRunner(profile, machine, { engine: 'js' });
    const leadIn = { chip: 1, branches: 2, timed: Number(isOutOfOrder) };
    expect([...used.run([early, late], leadIn)]).toEqual(
      [...plain.run([early, late], leadIn)].map((point) => ({ ...point, engine: 'checked' })),
    );
    trace.close();
  });
});

test.each(['locks-p8', 'tasks-p8', 'queue-p8', 'pigz-p2'])('%s replays alike, timeline included', (trace) => {
  expectSame(trace, { timeline: true }, trace === 'tasks-p8' ? UNCHECKED : ENGINES);
});

test('the code of one trace serves a smaller one on the same chip', () => {
  const set = { 'l1.latency': 7 };
  const reused = ['lu-p8', 'fft'].map((name) => {
    const trace = openTrace(name);
    const compilation = new Replay(trace, machineFor(trace, { set })).compile({ warming: false });
    trace.close();
    expectSame(name, { set }, UNCHECKED);
    return compilation.reused;
  });
  expect(reused).toEqual([false, true]);
});

test('merged records replay alike', () => {
  const path = fresh('.rtrace');
  reduceTrace('water-p4', path, { merge: 20 });
  expectSame(path);
});

test.each(['lu-p8', 'tasks-p8'])('%s has the same profile', (name) => {
  const trace = openTrace(name);
  const [plain, ...compiled] = ENGINES.map((engine) => {
    const records = [];
    const store = (record) => ({
      offset: records.push(deserialize(serialize(record))),
      size: 0,
      checksum: 0,
    });
    const profiler = new Profiler(trace, profileOptions(trace, machineFor(trace)), store);
    expect(profiler.compile(engine)?.engine ?? 'js').toBe(engine);
    return JSON.stringify([{ ...profiler.profile(), seconds: 0 }, records]);
  });
  trace.close();
  expect(compiled.map((profile) => profile === plain)).toEqual([true, true]);
});

test('the checked engine stops at a bad index in the L1 controller, and names its line', () => {
  const trace = openTrace('water-p4');
  const replay = new Replay(trace, machineFor(trace), { engine: 'checked' });
  const controller = replay.run.manager.hierarchy.caches;
  controller.acksDue = controller.acksDue.slice(0, 100);
  let message = '';
  try {
    replay.detail(endOf(trace));
  } catch (error) {
    message = error.message;
  }
  trace.close();
  expect(message).toMatch(
    /l1-controller\.ts:\d+: in L1Controller\.\w+, index \d+ is outside an array of length 100$/,
  );
  const [file, line] = message.split(':');
  expect(readFileSync(file, 'utf8').split('\n')[Number(line) - 1]).toContain('acksDue[slot]');
});

test('compiling leaves the machine of a result free to be changed', () => {
  const { machine, host } = simulate('water-p4');
  machine.l1.latency = 99;
  expect([host.engine, machine.l1.latency]).toEqual(['wasm', 99]);
});

describe('the engine', () => {
  const engineOf = (...flags: string[]) =>
    JSON.parse(reprise(['run', 'water-p4', '--json', ...flags]).stdout).host.engine;

  test('is chosen by a flag', () => {
    expect([engineOf('--engine', 'js'), engineOf('--engine', 'Checked')]).toEqual(['js', 'checked']);
    expect(reprise(['run', 'water-p4', '--engine', 'fast'])).toMatchObject({
      status: 2,
      stderr: 'reprise: unknown engine "fast"; expected auto, wasm, js or checked\n',
    });
  });

  test('outranks `compiled`, which steers only `auto`', () => {
    const options = [
      { compiled: false },
      { compiled: false, engine: 'wasm' },
      { fastPaths: false, compiled: true },
    ];
    expect(options.map((one) => simulate('water-p4', one).host.engine)).toEqual(['js', 'wasm', 'wasm']);
  });

  test('reaches the workers of a sampled run', async () => {
    const plain = await simulateSampled('stencil-p8', { method: 'barrier' });
    const checked = await simulateSampled('stencil-p8', { method: 'barrier', engine: 'checked', jobs: 2 });
    expect([plain.host.engine, checked.host.engine]).toEqual(['wasm', 'checked']);
    expect(checked.sampling.detailedFraction).toBeLessThan(1);
    expect(withoutHost(checked)).toEqual(withoutHost(plain));
  });
});

test('a host that gives WebAssembly no memory runs JavaScript, unless it was told otherwise', () => {
  const limited = (flags: string) => {
    const command = `ulimit -v 4000000 && exec "$0" "$1" run water-p4 --json ${flags}`;
    return spawnSync('sh', ['-c', command, process.execPath, CLI], { encoding: 'utf8' });
  };
  const { cycles, host } = simulate('water-p4');
  expect(host.engine).toBe('wasm');
  expect(JSON.parse(limited('').stdout)).toMatchObject({ cycles, host: { engine: 'js' } });
  expect(limited('--engine wasm').stderr).toMatch(
    /^reprise: the wasm engine cannot run here: .*ulimit -v.*\n$/,
  );
});
