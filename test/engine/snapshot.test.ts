import { expect, test } from 'vitest';
import { snapshot } from '../../engine/snapshot.js';

test('fields, lists and typed arrays of many pages are put back, each time', () => {
  const words = new Int32Array(new ArrayBuffer(400_000), 400, 90_001);
  for (const at of [0, 50_000, 90_000]) words[at] = at + 1;
  const state = { count: 1, inner: { list: [1, 2], words } };
  const original = structuredClone(state);
  const restore = snapshot(state, []);
  for (const junk of [7, 0]) {
    state.count = junk;
    state.inner.list.push(junk);
    words.fill(junk);
    restore();
    expect(state.inner.words.every((word, at) => word === original.inner.words[at])).toBe(true);
    expect([state.count, state.inner.list]).toEqual([1, [1, 2]]);
  }
});

test('what is excluded keeps its changes', () => {
  const state = { own: { count: 1 }, shared: { count: 1 } };
  const restore = snapshot(state, [state.shared]);
  state.own.count = state.shared.count = 2;
  restore();
  expect(state).toEqual({ own: { count: 1 }, shared: { count: 2 } });
});
