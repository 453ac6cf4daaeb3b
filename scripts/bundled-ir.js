// Part of the bundle. It reads the IR that bundle-digests.js has moved out: a line for each function, after its digest.
import { openSync, readFileSync } from 'node:fs';
import { URL } from 'node:url';

// It is opened now, as a new build may replace it before it is read.
const file = openSync(new URL('program.ir', import.meta.url), 'r');
let lines;

const IR = Symbol.for('reprise.ir');

/** An `IrSource` of compiler/ir.ts. A run makes a thousand as it starts, so each is one small object. */
class BundledIr {
  constructor(digest, free) {
    this.digest = digest;
    this.free = free;
  }

  json() {
    const { digest } = this;
    lines ??= new Map(
      readFileSync(file, 'utf8')
        .split('\n')
        .map((line) => [line.slice(0, digest.length), line]),
    );
    return lines.get(digest).slice(digest.length + 1);
  }
}

export function attachBundledIr(target, digest, free) {
  target[IR] = new BundledIr(digest, free);
}
