// A user's script. ./check compiles it against the installed package, and runs it.
import assert from 'node:assert/strict';
import { capture, simulate, sweep, type RunResult } from 'reprise-sim';

const sample: RunResult = simulate('fft', { set: { 'l1.size': '64KiB' } });
assert.equal(sample.machine.l1.size, 65536);
assert.equal(sample.threads.length, 8);
// @ts-expect-error The types are real, and know that there is no such field.
assert.equal(sample.l1.mises, undefined);

const { exitStatus } = await capture(['./stencil', '2', '32', '32', '4'], 'script.rtrace');
assert.equal(exitStatus, 0);

const { rows } = await sweep({ traces: ['script.rtrace'], vary: { 'noc.flitBytes': [2, 32] } }, 'by-script');
const [narrow, wide] = rows.map(({ cycles }) => cycles ?? NaN);
assert.ok(narrow > wide);
console.log('The installed package works.');
