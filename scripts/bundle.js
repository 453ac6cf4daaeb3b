// Bundles the command, and saves its bytecode after a few runs. See cli/bundle.cts.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { bundleDigests } from './bundle-digests.js';
import { bundleSchema } from './bundle-schema.js';

/** Packages that every run loads go into the bundle. The others stay where npm put them. */
const BUNDLED = [
  'yargs',
  'protobufjs',
  'string-width',
  'tinyqueue',
  'fastest-levenshtein',
  'strip-json-comments',
];
const FOLDER = 'dist/cli';

/** yargs measures its help on every run, with Unicode tables that are slow to load. Our help has no wide characters. */
const plainHelpWidths = {
  name: 'plain-help-widths',
  setup(bundler) {
    bundler.onResolve({ filter: /^string-width$/ }, ({ importer }) =>
      importer.endsWith('cli/table.js') ? undefined : { path: 'width', namespace: 'plain' },
    );
    bundler.onLoad({ filter: /^width$/, namespace: 'plain' }, () => ({
      contents: 'export default (text) => text.length;',
    }));
  },
};

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
rmSync(`${FOLDER}/bundle`, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: [`${FOLDER}/program.js`],
  outdir: `${FOLDER}/bundle`,
  bundle: true,
  format: 'iife',
  globalName: 'program',
  // A script cannot import, but it can require a module of either kind.
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
  platform: 'node',
  minifyWhitespace: true,
  lineLimit: 160,
  // Read only after a failure. See cli/stack-trace.ts.
  sourcemap: 'external',
  sourcesContent: false,
  plugins: [plainHelpWidths, bundleSchema, bundleDigests],
  metafile: true,
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  banner: { js: `(function (require, bundleUrl) {\n'use strict';` },
  footer: { js: 'return program;\n})' },
});

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
);
const licences = [...packages].flatMap((folder) =>
  readdirSync(folder)
    .filter((file) => /^licen[cs]e/i.test(file))
    .map((file) => `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`),
);
writeFileSync(`${FOLDER}/bundle/LICENSES.txt`, licences.join('\n\n'));

// The rehearsal runs twice. The first fills an empty cache, and the second also takes a module from it.
const cache = mkdtempSync(join(tmpdir(), 'reprise-build-'));
try {
  for (const args of [[], ['--save']]) {
    execFileSync(process.execPath, ['scripts/rehearse.js', ...args], {
      stdio: ['ignore', 'ignore', 'inherit'],
      env: { ...process.env, REPRISE_CACHE: cache },
    });
  }
} finally {
  rmSync(cache, { recursive: true });
}
