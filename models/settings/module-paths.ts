/** Settings that name a user's module. A spec holds its absolute path, so that any worker or job finds it. */
import { resolve } from 'node:path';
import { isMapping } from '../../support/data-file.js';
import type { Settings, ValueKind } from './setting.js';

export type ModulePath = `${string}.${'' | 'm' | 'c'}${'js' | 'ts'}`;

export function isModulePath(value: unknown): value is ModulePath {
  return typeof value === 'string' && /\.[cm]?[jt]s$/.test(value);
}

export const MODULE: ValueKind<ModulePath> = {
  expected: 'the path of a module (.mjs, .js or .cjs)',
  parse(given, folder = '') {
    const path = typeof given === 'string' ? given.trim() : undefined;
    return isModulePath(path) ? (resolve(folder, path) as ModulePath) : undefined;
  },
};

/** The modules that a spec or a machine names, by their settings' keys. */
export function modulesOf(machine: Settings, prefix: string = ''): Map<string, ModulePath> {
  return new Map(
    Object.entries(machine).flatMap(([name, value]) => {
      if (isMapping(value)) return [...modulesOf(value, `${prefix}${name}.`)];
      return isModulePath(value) ? [[prefix + name, value] as const] : [];
    }),
  );
}
