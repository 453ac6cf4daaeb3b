import { createRequire } from 'node:module';
import type * as Iced from 'iced-x86';

export type IcedModule = typeof Iced;

/** The decoder is two megabytes of code, which only a capture needs. */
export function loadIced(): IcedModule {
  return createRequire(import.meta.url)('iced-x86') as IcedModule;
}
