import { RunError } from '../support/errors.js';
import type { Site } from './ir.js';

/** Holds only a reason. Whoever knows the line under way turns it into a `CompileError`. */
export class Untranslatable extends Error {}

/** Hot code breaks one of the rules in compiler/README.md. */
export class CompileError extends RunError {
  static at({ name, file, line }: Site, reason: string): CompileError {
    return new CompileError(`${file}:${line}: cannot compile ${name}: ${reason}`);
  }
}

/** The checked engine has found a bad index or an overflow. */
export class CheckFailure extends RunError {}

/** The arrays have grown beyond what WebAssembly's memory can hold. JavaScript has no such limit. */
export class MemoryFull extends RunError {}
