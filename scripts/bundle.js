// Replaces the compiled command with a bundle of it. Loading a hundred small modules takes longer than a short replay.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/** Packages that every run loads go into the bundle. The others stay where npm put them. */
const BUNDLED = [
  'yargs',
  'protobufjs',
  'cli-table3',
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
      importer.includes('cli-table3') ? undefined : { path: 'width', namespace: 'plain' },
    );
    bundler.onLoad({ filter: /^width$/, namespace: 'plain' }, () => ({
      contents: 'export default (text) => text.length;',
    }));
  },
};

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
rmSync(`${FOLDER}/bundle`, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: [`${FOLDER}/main.js`],
  outdir: FOLDER,
  chunkNames: 'bundle/[name]-[hash]',
  allowOverwrite: true,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  minifyWhitespace: true,
  lineLimit: 160,
  plugins: [plainHelpWidths],
  metafile: true,
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  banner: {
    js: `import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);`,
  },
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
