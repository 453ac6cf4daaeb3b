/**
 * The build puts the program in one file, beside V8's bytecode for it. Parsing it takes longer than a short replay.
 * This file is CommonJS, which Node loads several milliseconds sooner than an ES module.
 */
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import type * as Program from './program.js';

const SOURCE = join(__dirname, 'bundle', 'program.js');
/** One line from `stampOf`, and then the bytecode. */
const BYTECODE = join(__dirname, 'bundle', 'program.bytecode');

/** V8 would copy bytecode that does not start at a multiple of 8. */
const STAMP_BYTES = 80;

export interface Bundle extends Readonly<typeof Program> {
  readonly usesBytecode: boolean;
  /** Of every function that has run so far. */
  saveBytecode(): void;
}

export function loadBundle(): Bundle {
  const source = readFileSync(SOURCE);
  const cachedData = readBytecode(source);
  const script = new Script(source.toString(), { filename: SOURCE, cachedData });
  const load = script.runInThisContext() as (require: NodeJS.Require, url: string) => typeof Program;
  return {
    ...load(require, pathToFileURL(SOURCE).href),
    usesBytecode: script.cachedDataRejected === false,
    saveBytecode() {
      const bytecode = script.createCachedData();
      writeFileSync(BYTECODE, Buffer.concat([Buffer.from(stampOf(source, bytecode)), bytecode]));
    },
  };
}

/** The saved bytecode, if it is whole and this very Node made it from this very source. */
function readBytecode(source: Buffer): Buffer | undefined {
  try {
    const saved = readFileSync(BYTECODE);
    const bytecode = saved.subarray(STAMP_BYTES);
    return saved.toString('utf8', 0, STAMP_BYTES) === stampOf(source, bytecode) ? bytecode : undefined;
  } catch {
    // The program runs as well without it.
    return undefined;
  }
}

/**
 * V8 checks only its version number, its flags and the length of the source, and crashes on bytecode that is wrong in
 * any other way. Two builds of Node can have one version of V8 and differ in layout, so the executable itself is named.
 */
function stampOf(source: Buffer, bytecode: Buffer): string {
  const { execPath, versions, platform, arch, execArgv, env } = process;
  const { size, mtimeMs } = statSync(execPath);
  const node = [execPath, size, mtimeMs, versions, platform, arch, execArgv, env.NODE_OPTIONS ?? ''];
  const digests = [JSON.stringify(node), source, bytecode].map((part) => `${part.length}:${crc32(part)}`);
  return `${digests.join(' ').padEnd(STAMP_BYTES - 1)}\n`;
}
