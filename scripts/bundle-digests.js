import { readFileSync } from 'node:fs';
import { builtDigest } from '../dist/support/code-digest.js';

/**
 * An esbuild plug-in that replaces each `codeDigest('MODULE')` with its result. The command then reads no files for it,
 * and its digests are those of the code in the bundle even after dist/ has been built again.
 */
export const bundleDigests = {
  name: 'bundle-digests',
  setup(bundler) {
    bundler.onLoad({ filter: /\/dist\/.*\.js$/ }, ({ path }) => {
      const text = readFileSync(path, 'utf8');
      const contents = text.replace(
        /\bcodeDigest\('([\w/-]+)'\)/g,
        (_, module) => `'${builtDigest(module)}'`,
      );
      return contents === text ? undefined : { contents };
    });
  },
};
