import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sweep } from '../../../dist/index.js';
import { layOut } from '../../../studies/sweep/layout.js';
import { readStudy } from '../../../studies/sweep/spec.js';
import { reprise, temporaryFolder } from '../../support/cli.js';
import { writeSpec, writeTrace } from './support.js';

const home = temporaryFolder();
const at = (name: string) => join(home, name);
const CLOCKS = { clockGHz: [1, 4] };

test.each([
  [{ vary: CLOCKS }, ['memory.latency']],
  [{ vary: CLOCKS, set: { 'socket.cores': 2 } }, ['socket.linkLatency', 'memory.latency']],
  [{ vary: { ...CLOCKS, 'memory.latency': ['60ns', 120] } }, ['memory.latency']],
  [{ vary: CLOCKS, set: { 'memory.latency': '60ns' } }, []],
  [{ vary: CLOCKS, machine: 'barrierpoint' }, []],
  [{ vary: { clockGHz: [1, 'fast'] } }, []],
  [{ vary: { machine: ['default', 'synchrotrace-gem5'] } }, []],
])('a sweep of %j warns of the latencies %j', (spec, keys) => {
  const { warnings } = layOut(readStudy({ traces: ['queue-p8'], ...spec }));
  expect(warnings.map((warning) => warning.split(' is in cycles')[0])).toEqual(keys);
});

test.each([
  [{ vary: { 'bus.clusterCores': [4, 2] } }, ['bus.clusterCores']],
  [{ set: { 'bus.clusterCores': 2 }, vary: { 'l1.ways': [2, 4] } }, ['bus.clusterCores']],
  [{ vary: { 'sampling.draws': [2, 4] } }, ['sampling.draws']],
  [{ vary: { 'sampling.draws': [2, 4] }, sample: 'auto' }, []],
  [{ vary: { seed: [1, 2], 'l1.replacement': ['lru', 'random'] } }, []],
  [{ set: { 'noc.vcs': 3 }, vary: { interconnect: ['bus', 'mesh'] } }, []],
])('a sweep of %j finds that %j never apply', (spec, keys) => {
  const { warnings } = layOut(readStudy({ traces: ['queue-p8'], ...spec }));
  expect(warnings.map((warning) => warning.split(' does not apply')[0])).toEqual(keys);
});

test('a setting that applies at some points is not warned of at the others', async () => {
  const spec = {
    traces: [writeTrace(at('plain.rtrace'))],
    set: { 'noc.vcs': 3 },
    vary: { interconnect: ['bus', 'mesh'] },
  };
  expect((await sweep(spec, at('some'))).warnings).toEqual([]);
});

test('an empty machine file is warned of', () => {
  writeFileSync(at('empty.yaml'), '');
  const { warnings } = layOut(
    readStudy({ traces: ['queue-p8'], vary: { machine: ['default', at('empty.yaml')] } }),
  );
  expect(warnings).toEqual([expect.stringContaining('empty.yaml is empty')]);
});

test('all of a trace’s own warnings are repeated, once, by sweeps, dry runs, sampled runs and comparisons', () => {
  const warnings = Array.from({ length: 7 }, (_, index) => `flaw ${index}`);
  const trace = writeTrace(at('flawed.rtrace'), { phases: 30, warnings });
  const spec = writeSpec(at('flawed.json'), { traces: [trace], vary: { 'l1.ways': [2, 4] } });
  for (const args of [
    ['sweep', spec, '-o', at('flawed'), '--dry-run'],
    ['sweep', spec, '-o', at('flawed'), '-j', '1'],
    ['run', trace, '--sample', 'barrier', '--set', 'sampling.draws=0'],
    ['compare', trace, '--sample', 'barrier,cophase'],
  ])
    expect(reprise(args).stderr.match(/flaw \d/g), args.join(' ')).toEqual(warnings);
});
