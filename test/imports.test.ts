import { readdirSync, readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { expect, test } from 'vitest';
import { importsOf } from '../support/imports.js';
import { packagePath } from '../support/paths.js';

test.each(['engine', 'models', 'replay'])('the imports of %s, types included, form no circle', (folder) => {
  const circles: string[] = [];
  const done = new Set<string>();
  function visit(file: string, path: string[]): void {
    if (path.includes(file))
      circles.push(
        [...path.slice(path.indexOf(file)), file].map((one) => relative(packagePath(), one)).join(' > '),
      );
    else if (!done.has(file) && file.startsWith(packagePath(folder))) {
      done.add(file);
      for (const imported of importsOf(file, readFileSync(file)).files) visit(imported, [...path, file]);
    }
  }
  for (const name of readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' }))
    if (name.endsWith('.ts')) visit(packagePath(folder, name), []);
  expect(done.size).toBeGreaterThan(5);
  expect(circles).toEqual([]);
});
