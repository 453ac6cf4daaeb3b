import { expect, test } from 'vitest';
import { simulate } from '../../../../../dist/index.js';

const SMALL = { 'l1.size': '2KiB', 'l2.size': '8KiB', 'directory.entries': 32 };
const EVERYTHING = {
  privateL2: { size: '4KiB', inclusion: 'non-inclusive', indexing: 'physical', replacement: 'srrip' },
  'socket.cores': 2,
  'memory.model': 'dram',
  'prefetch.degree': 2,
  'l2.replacement': 'plru',
};

test.each([
  ['non-inclusive', EVERYTHING],
  ['victim', EVERYTHING],
  ['victim', { 'directory.protocol': 'msi' }],
])('%s: checked code stays within its arrays, and gives JavaScript’s result', (inclusion, shape) => {
  const set = { ...SMALL, ...shape, 'l2.inclusion': inclusion };
  const [checked, js] = ['checked', 'js'].map((engine) => ({
    ...simulate('ocean-p4', { set, engine }),
    host: 0,
  }));
  expect(checked).toEqual(js);
  expect(checked.directory.evictions).toBeGreaterThan(0);
});
