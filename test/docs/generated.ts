import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { packagePath } from '../../support/paths.js';

/** A page keeps its prose up to the mark, and must have `text` after it. `npm run docs` writes that again. */
export async function expectGenerated(page: string, text: string) {
  const path = packagePath('docs', page);
  const [prose] = readFileSync(path, 'utf8').split(/(?<=<!-- Written by `npm run docs`. -->\n)/);
  await expect(`${prose}\n${text}\n`).toMatchFileSnapshot(path);
}
