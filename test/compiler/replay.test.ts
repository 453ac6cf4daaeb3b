/** Compiled replays and profiles against the same code as JavaScript. Random programs are in test/replay. */
import { spawnSync } from 'node:child_process';
import { deserialize } from 'node:v8';
import { describe, expect, test } from 'vitest';
import { machineFor, openTrace, reduceTrace, Replay, simulate } from '../../dist/index.js';
import { profileOptions } from '../../dist/replay/sampling/methods.js';
import { PointRunner } from '../../dist/replay/sampling/point-runner.js';
import { Profile } from '../../dist/replay/sampling/profile/profile.js';
import { Profiler } from '../../dist/replay/sampling/profile/profiler.js';
import { PRESETS } from '../../models/settings/presets.js';
import { withoutHost } from '../replay/support.js';
import { programs } from '../sampling/programs.js';
import { CLI } from '../support/cli.js';

const { fresh } = programs();

function expectSame(trace: string, options = {}) {
  const [plain, compiled] = [false, true].map((compiled) =>
    withoutHost(simulate(trace, { ...options, compiled })),
  );
  expect(compiled).toEqual(plain);
}

/** What is rare enough to be left to JavaScript. Anything else that is left out would slow every run. */
const RARE = 'grow enlarge addSegment load place fire rebase reachWatch reachLimit standstill'.split(' ');

describe.each(Object.keys(PRESETS))('%s', (name) => {
  test.each([
    {},
    { 'noc.model': 'packet', 'socket.cores': 4, 'prefetch.degree': 2, 'l2.replacement': 'srrip' },
  ])('calls out only for what is rare: %j', (changes) => {
    const trace = openTrace('fft');
    const set = name === 'clustered-bus' ? {} : changes;
    const { leftOut } = new Replay(trace, machineFor(trace, { machine: name, set })).compile();
    trace.close();
    expect([...leftOut.keys()].filter((routine) => !RARE.includes(routine.split('.').at(-1)))).toEqual([]);
  });

  test('a point does not depend on those before it, or on compiling', () => {
    const trace = openTrace('stencil-p8');
    const machine = machineFor(trace, { machine: name });
    const profile = Profile.of(trace, profileOptions(trace, machine));
    const [early, late] = [2, profile.marks.length - 3].map((from) => ({ from, to: from + 1 }));
    const used = new PointRunner(profile, machine);
    used.run(late);
    const plain = new PointRunner(profile, machine, { compiled: false });
    expect(used.run(early)).toEqual(plain.run(early));
    expect(used.run(late)).toEqual(new PointRunner(profile, machine, { compiled: false }).run(late));
    trace.close();
  });
});

test.each(['locks-p8', 'tasks-p8', 'queue-p8', 'pigz-p2'])('%s replays alike, timeline included', (trace) => {
  expectSame(trace, { timeline: true });
});

test('the code of one trace serves a smaller one on the same chip', () => {
  const set = { 'l1.latency': 7 };
  const reused = ['lu-p8', 'fft'].map((name) => {
    const trace = openTrace(name);
    const compilation = new Replay(trace, machineFor(trace, { set })).compile({ warming: false });
    trace.close();
    expectSame(name, { set });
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
  const [plain, compiled] = [false, true].map((compiled) => {
    const records = [];
    const store = (record) => ({ offset: records.push(deserialize(record)), size: 0, checksum: 0 });
    const profiler = new Profiler(trace, profileOptions(trace, machineFor(trace)), store);
    if (compiled) expect(profiler.compile()).toBeDefined();
    return JSON.stringify([{ ...profiler.profile(), seconds: 0 }, records]);
  });
  trace.close();
  expect(compiled === plain).toBe(true);
});

test('a host that gives WebAssembly no memory gets the same result', () => {
  const command = 'ulimit -v 4000000 && exec "$0" "$1" run water-p4 --json';
  const { stdout } = spawnSync('sh', ['-c', command, process.execPath, CLI], { encoding: 'utf8' });
  expect(JSON.parse(stdout).cycles).toBe(simulate('water-p4').cycles);
});
