/** Imports run one way: no file may lead back to itself, even if only through types. */
import { alg, Graph } from '@dagrejs/graphlib';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { packagePath } from '../support/paths.js';
import { temporaryFolder } from './support/cli.js';

/** What a file imports or includes by a relative path. */
function importsOf(file: string): string[] {
  const text = readFileSync(file, 'utf8');
  if (/\.[ch]$/.test(file)) return [...text.matchAll(/^#include "(.+)"/gm)].map(([, name]) => name);
  const names = ts.preProcessFile(text, true, true).importedFiles.map(({ fileName }) => fileName);
  return names.filter((name) => name.startsWith('.'));
}

/** The sets of modules that import each other. A C file and its header are one module. */
function circlesIn(root: string, folders: string[]) {
  const moduleOf = (path: string) =>
    relative(root, path)
      .replace(/\.[ch]$/, '.c')
      .replace(/\.js$/, '.ts');
  const graph = new Graph();
  for (const file of ts.sys.readDirectory(root, ['.ts', '.c', '.h'], [], folders)) {
    for (const name of importsOf(file)) {
      const [from, to] = [file, join(dirname(file), name)].map(moduleOf);
      if (from !== to) graph.setEdge(from, to);
    }
  }
  return { modules: graph.nodes(), circles: alg.findCycles(graph).map((circle) => circle.toSorted()) };
}

test('the source has no import circles', () => {
  const { include } = JSON.parse(readFileSync(packagePath('tsconfig.json'), 'utf8'));
  const { modules, circles } = circlesIn(packagePath(), include);
  expect(modules).toEqual(
    expect.arrayContaining(['index.ts', 'compiler/ir.ts', 'traces/capture/tool/main.c']),
  );
  expect(circles).toEqual([]);
});

test('circles through types, re-exports, late imports and C headers are found', () => {
  const root = temporaryFolder();
  const files = {
    'a.ts': "import type { B } from './sub/b.js';",
    'sub/b.ts': "export * from '../c.js';",
    'c.ts': "await import('./a.js');",
    'leaf.ts': "import './a.js';\n// import './leaf.js';",
    'one.c': '#include "one.h"\n#include "two.h"',
    'two.c': '#include "one.h"',
  };
  mkdirSync(join(root, 'sub'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(root, name), text);
  expect(circlesIn(root, ['.']).circles.toSorted()).toEqual([
    ['a.ts', 'c.ts', 'sub/b.ts'],
    ['one.c', 'two.c'],
  ]);
});
