import { expect, test } from 'vitest';
import { layOut } from '../../../studies/sweep/layout.js';
import { readStudy } from '../../../studies/sweep/spec.js';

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
