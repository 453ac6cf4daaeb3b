import { readdirSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { expect } from 'vitest';
import { InputError } from '../../../support/errors.js';
import { BlockCursor } from '../../../traces/format/block-cursor.js';
import { joinHalves } from '../../../traces/format/columns.js';
import { INSTRUCTION_CLASS_NAMES } from '../../../traces/format/instructions.js';
import { importTrace } from '../../../traces/import/import.js';
import { traceInfo } from '../../../traces/info.js';
import { withTrace } from '../../../traces/open.js';
import { hex, KIND_NAMES, workshop } from '../support.js';

type Content = string | Uint8Array | Uint8Array[];

/** Call it outside any test. */
export function importShop() {
  const shop = workshop();

  function fileOf(content: Content, suffix = '.in') {
    const path = shop.fresh(suffix);
    writeFileSync(path, Array.isArray(content) ? Buffer.concat(content) : content);
    return path;
  }

  /** Imports files or folders. A failure must be one line about an input, and leave no file. */
  function importPaths(paths: string[], format?: string) {
    const output = shop.fresh('.rtrace');
    try {
      importTrace(paths, output, { format });
      return output;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      expect(error.message).not.toContain('\n');
      expect(readdirSync(dirname(output)).filter((name) => name.startsWith(basename(output)))).toEqual([]);
      throw error;
    }
  }

  const importOf = (content: Content, format?: string) => importPaths([fileOf(content)], format);
  return { ...shop, fileOf, importPaths, importOf };
}

export const infoOf = (path: string) => withTrace(path, {}, traceInfo);

/** A thread's instructions as a core finds them: from the order of blocks alone. */
export function executed(path: string, thread = 0) {
  return withTrace(path, {}, (trace) => {
    const table = trace.readInstructions();
    const named = (registers: readonly number[]) => registers.map((one) => table.registerNames[one]).sort();
    const all = [];
    for (const cursor = new BlockCursor(trace, thread); cursor.next();) {
      let at = 0;
      for (const { address, length, reads, writes, accesses, class: type } of table.instructionsOf(
        cursor.block,
      ))
        all.push({
          address,
          length,
          class: INSTRUCTION_CLASS_NAMES[type],
          reads: named(reads),
          writes: named(writes),
          addressRegisters: accesses.map(({ addressRegisters }) => named(addressRegisters)),
          accesses: accesses.map(
            ({ kind, size }) =>
              `${KIND_NAMES[kind]} ${hex(joinHalves(cursor.highs[at], cursor.lows[at++]))}+${size}`,
          ),
        });
    }
    return all.map((one, at) => ({
      ...one,
      fallsThrough: all[at + 1]?.address === one.address + BigInt(one.length),
    }));
  });
}
