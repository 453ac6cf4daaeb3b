/** The build puts the program in one file, beside V8's bytecode for it. Parsing it takes longer than a short replay. */
import { createRequire } from 'node:module';
import type * as Fs from 'node:fs';
import type * as Url from 'node:url';
import type * as Vm from 'node:vm';
import type * as Program from './program.js';

// Importing one of these would load all that it can export, streams included.
const require = createRequire(import.meta.url);
const { existsSync, readFileSync, writeFileSync } = require('node:fs') as typeof Fs;
const { fileURLToPath } = require('node:url') as typeof Url;
const { Script } = require('node:vm') as typeof Vm;

const SOURCE = new URL('bundle/program.js', import.meta.url);
const BYTECODE = new URL('bundle/program.bytecode', import.meta.url);

export interface Bundle extends Pick<typeof Program, 'runProgram'> {
  /** Of every function that has run so far. */
  saveBytecode(): void;
}

/** V8 ignores the bytecode if another version of it made that. */
export function loadBundle(): Bundle {
  const cachedData = existsSync(BYTECODE) ? readFileSync(BYTECODE) : undefined;
  const script = new Script(readFileSync(SOURCE, 'utf8'), { filename: fileURLToPath(SOURCE), cachedData });
  const load = script.runInThisContext() as (require: NodeJS.Require, url: string) => typeof Program;
  const { runProgram } = load(require, SOURCE.href);
  return { runProgram, saveBytecode: () => writeFileSync(BYTECODE, script.createCachedData()) };
}
