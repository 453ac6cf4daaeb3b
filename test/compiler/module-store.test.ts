import { expect, test } from 'vitest';
import { FOLDS } from '../../compiler/codegen/operators.js';
import { ModuleStore } from '../../compiler/module-store.js';

function blueprint(constants: object[]) {
  return {
    guards: { owners: [], vias: [], keys: [], targets: [], found: [], constants },
    layout: { arrays: [], fields: [], top: 0 },
    bytes: Uint8Array.of(1, 2, 3),
    stubs: { source: '', captured: [] },
    exports: [],
  };
}

test('a module comes back with its tables, and with the very operators that it calls', () => {
  const original = blueprint([Int32Array.of(-5), FOLDS['**']]);
  new ModuleStore('tables').add(original);
  expect(new ModuleStore('tables').find((stored) => stored)).toEqual(original);
});

test('a module that depends on any other object is not stored', () => {
  for (const constant of [{}, () => 1])
    expect(new ModuleStore('object').add(blueprint([constant]))).toBeUndefined();
  expect(new ModuleStore('object').find((stored) => stored)).toBeUndefined();
});
