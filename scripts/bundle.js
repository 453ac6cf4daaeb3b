// Bundles the command, and saves its bytecode after a few runs. See cli/bundle.cts.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { bundleDigests } from './bundle-digests.js';
import { bundleSchema } from './bundle-schema.js';

/** Packages that every run loads go into the bundle. */
const BUNDLED = [
  'yargs',
  'protobufjs',
  'string-width',
  'tinyqueue',
  'fastest-levenshtein',
  'strip-json-comments',
];
/** Each of these is hundreds of files, so it gets a bundle of its own. The others stay where npm put them. */
const APART = { '@observablehq/plot': 'plot', linkedom: 'linkedom', zod: 'zod' };
const FOLDER = 'dist/cli';

/** What yargs imports for work that it would do on every run, and that ours do not need. */
const STAND_INS = {
  // It measures its help with Unicode tables that are slow to load. Our help has no wide characters.
  'string-width': 'export default (text) => text.length;',
  // It searches the user's folders for a package.json to take a version from. We give it ours.
  'escalade/sync': 'export default () => undefined;',
  // That search ends in a failed assertion, which node:assert takes milliseconds to word.
  assert: `
    export function strictEqual(one, other) { if (one !== other) throw new Error('an assertion of yargs failed'); }
    export function notStrictEqual(one, other) { strictEqual(one === other, false); }`,
};

const standIns = {
  name: 'stand-ins',
  setup(bundler) {
    bundler.onResolve(
      { filter: new RegExp(`^(${Object.keys(STAND_INS).join('|')})$`) },
      ({ path, importer }) =>
        importer.endsWith('cli/table.js') ? undefined : { path, namespace: 'stand-in' },
    );
    bundler.onLoad({ filter: /./, namespace: 'stand-in' }, ({ path }) => ({ contents: STAND_INS[path] }));
  },
};

const bundledApart = {
  name: 'bundled-apart',
  setup(bundler) {
    bundler.onResolve({ filter: new RegExp(`^(${Object.keys(APART).join('|')})$`) }, ({ path }) => ({
      path: `./bundle/${APART[path]}.cjs`,
      external: true,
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
  plugins: [standIns, bundledApart, bundleSchema, bundleDigests],
  metafile: true,
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  banner: { js: `(function (require, bundleUrl) {\n'use strict';` },
  footer: { js: 'return program;\n})' },
});
const apart = await build({
  entryPoints: Object.entries(APART).map(([name, file]) => ({ in: name, out: file })),
  outdir: `${FOLDER}/bundle`,
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  minifyWhitespace: true,
  lineLimit: 160,
  metafile: true,
  // linkedom does without it.
  external: ['canvas'],
});

const inputs = Object.keys({ ...metafile.inputs, ...apart.metafile.inputs });
const packages = new Set(inputs.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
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
