// Part of the bundle. It reads the IR that bundle-digests.js has moved out: a line for each function, after its digest.
import { openSync, readFileSync } from 'node:fs';
import { URL } from 'node:url';

// It is opened now, as a new build may replace it before it is read.
const file = openSync(new URL('program.ir', import.meta.url), 'r');
let lines;

export function bundledIr(digest) {
  lines ??= new Map(
    readFileSync(file, 'utf8')
      .split('\n')
      .map((line) => [line.slice(0, digest.length), line]),
  );
  return lines.get(digest).slice(digest.length + 1);
}
