import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import ts from 'typescript';
import { annotate } from '../../compiler/build/annotations.js';
import { temporaryFolder } from '../support/cli.js';

/** Builds TypeScript files that import nothing but types, as `npm run build` would. */
export function build(sources: string[]) {
  const folder = temporaryFolder();
  const { scripts, errors } = annotate(sources);
  function load(source: string) {
    const path = join(folder, basename(source).replace(/\.m?ts$/, '.mjs'));
    const script = ts.transpile(readFileSync(source, 'utf8'), {
      target: ts.ScriptTarget.ES2022,
      useDefineForClassFields: false,
    });
    writeFileSync(path, script + scripts.get(resolve(source)));
    return import(path);
  }
  return { errors, load };
}
