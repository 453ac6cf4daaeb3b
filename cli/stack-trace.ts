/** Rewrites stack traces to name the TypeScript source. The maps are read only after a failure, so start-up pays nothing. */
import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packagePath } from '../support/paths.js';

/** `at NAME (FILE:LINE:COLUMN)`, or the same without a name and brackets. */
const SCRIPT_FRAME = /^( +at (?:async )?(?:[^(\n]* \()?)((?:file:\/\/)?\/.*\.js):(\d+):(\d+)(\)?)$/gm;
/** The compiler puts the place in the source into the names of its functions: `at NAME FILE:LINE (wasm://…)`. */
const COMPILED_FRAME = /^( +at .*?) (\S+\.ts:\d+) \((?:wasm:|eval at ).*$/gm;
const SOURCE_FRAME = /^ +at (?:async )?(?:[^(\n]* \()?(\/.*\.ts:\d+)/gm;

export function sourceStack({ stack = '' }: Error): string {
  const maps = new Map<string, SourceMap | undefined>();
  return stack
    .replace(COMPILED_FRAME, (_, start: string, place: string) => `${start} (${packagePath(place)})`)
    .replace(
      SCRIPT_FRAME,
      (frame, start: string, file: string, line: string, column: string, end: string) => {
        const path = file.startsWith('file:') ? fileURLToPath(file) : file;
        if (!maps.has(path)) maps.set(path, readMap(path));
        // A stack counts from 1, and a map from 0.
        const entry = maps.get(path)?.findEntry(Number(line) - 1, Number(column) - 1);
        if (!entry || !('originalSource' in entry) || entry.generatedLine !== Number(line) - 1) return frame;
        const source = resolve(dirname(path), entry.originalSource);
        return `${start}${source}:${entry.originalLine + 1}:${entry.originalColumn + 1}${end}`;
      },
    );
}

/** The innermost line of Reprise's own source in the stack, as `FOLDER/FILE.ts:LINE`. */
export function sourceLineOf(error: Error): string | undefined {
  const root = packagePath('/');
  const places = [...sourceStack(error).matchAll(SOURCE_FRAME)].map(([, place]) => place);
  return places.find((place) => place.startsWith(root))?.slice(root.length);
}

function readMap(script: string): SourceMap | undefined {
  try {
    return new SourceMap(JSON.parse(readFileSync(`${script}.map`, 'utf8')) as SourceMapPayload);
  } catch {
    // Without a map, the frame stays as it is.
    return undefined;
  }
}
