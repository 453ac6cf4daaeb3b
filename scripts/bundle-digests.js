import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { builtDigest } from '../dist/support/code-digest.js';

/** As compiler/build/annotations.ts writes it. */
const ANNOTATION =
  /^Object\.defineProperty\((.*), Symbol\.for\('reprise\.ir'\), { value: { digest: '(\w+)', json: \(\) => ("(?:[^"\\]|\\.)*")(?:, free: (.*))? } }\);$/gm;

/**
 * An esbuild plug-in that replaces each `codeDigest('MODULE')` with its result. The command then reads no files for it,
 * and its digests are those of the code in the bundle even after dist/ has been built again.
 *
 * It also moves the IR of hot functions to a file beside the bundle, under their digests. That is half of the program,
 * and a run whose module is on disk needs none of it.
 */
export const bundleDigests = {
  name: 'bundle-digests',
  setup(bundler) {
    const irs = new Set();
    bundler.onLoad({ filter: /\/dist\/.*\.js$/ }, ({ path }) => {
      const text = readFileSync(path, 'utf8');
      const digested = text.replace(
        /\bcodeDigest\('([\w/-]+)'\)/g,
        (_, module) => `'${builtDigest(module)}'`,
      );
      const contents = digested.replace(ANNOTATION, (_, target, digest, json, free) => {
        irs.add(`${digest} ${JSON.parse(json)}`);
        return `attachBundledIr(${target}, '${digest}'${free ? `, ${free}` : ''});`;
      });
      if (contents === text) return undefined;
      const reader = `\nimport { attachBundledIr } from ${JSON.stringify(resolve('scripts/bundled-ir.js'))};`;
      return { contents: contents === digested ? contents : contents + reader };
    });
    bundler.onEnd(() => {
      if (irs.size > 0)
        writeFileSync(join(bundler.initialOptions.outdir, 'program.ir'), [...irs].sort().join('\n'));
    });
  },
};
