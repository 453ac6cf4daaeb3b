import { InputError } from '../support/errors.js';
import { matchName } from '../support/names.js';

/** What runs the hot code: WebAssembly, JavaScript, or WebAssembly that checks each index and each `Int`. */
export type Engine = 'wasm' | 'js' | 'checked';

/** `auto` is `wasm` where that is possible and pays, and otherwise `js`. */
export type EngineChoice = 'auto' | Engine;

const CHOICES: readonly EngineChoice[] = ['auto', 'wasm', 'js', 'checked'];

export function parseEngine(given: unknown): EngineChoice {
  const choice = typeof given === 'string' ? matchName(given, CHOICES) : undefined;
  if (!choice) throw new InputError(`unknown engine "${String(given)}"; expected auto, wasm, js or checked`);
  return choice;
}
