/** Runs the `reprise`, `cc` and `clang` lines of each page's sh blocks, in order, in a folder of the page's own. */
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../support/paths.js';
import { CLI, temporaryFolder } from '../support/cli.js';
import { findTool } from '../support/tools.js';

const home = temporaryFolder();
const CAN_CAPTURE = findTool('valgrind') && findTool('cc');

const pages = [
  'CONTRIBUTING.md',
  ...readdirSync(packagePath('docs')).map((file) => join('docs', file)),
  ...['.', ...readdirSync(packagePath())].map((folder) => join(folder, 'README.md')),
].filter((page) => page.endsWith('.md') && existsSync(packagePath(page)));

/** As GitHub makes them from headings. */
function anchorsOf(path: string) {
  const headings = readFileSync(path, 'utf8').match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

describe.each(pages)('%s', (page) => {
  const text = readFileSync(packagePath(page), 'utf8');
  const blocks = [...text.matchAll(/^ *```sh\n(.*?)^ *```/gms)].map(([, block]) =>
    block.replaceAll('\\\n', ''),
  );
  const commands = blocks
    .flatMap((block) => block.split('\n'))
    .map((line) => line.trim())
    .filter((line) => /^(reprise|cc|clang) /.test(line));

  test('links to files and headings that exist', () => {
    const broken = [...text.matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].filter(
      ([, file, anchor]) => {
        const path = file ? resolve(dirname(packagePath(page)), file) : packagePath(page);
        return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  if (commands.length === 0) return;
  test('has commands that work, and give the warnings that it quotes', ({ skip }) => {
    skip(
      !CAN_CAPTURE && commands.some((line) => /^cc |^reprise capture/.test(line)),
      'needs Valgrind and cc',
    );
    skip(commands.some((line) => line.startsWith('clang ')) && !findTool('clang'), 'needs clang');
    const cwd = join(home, page);
    for (const folder of ['examples', 'workloads'])
      cpSync(packagePath(folder), join(cwd, folder), { recursive: true });
    const env = { ...process.env, NODE: process.execPath, CLI };
    const printed = [];
    for (const command of commands) {
      const script = `reprise() { "$NODE" "$CLI" "$@"; }\n${command}`;
      const { status, stderr } = spawnSync('bash', ['-c', script], { cwd, env, encoding: 'utf8' });
      expect(status, `${command}\n${stderr}`).toBe(0);
      printed.push(...stderr.split('\n'));
    }
    for (const warning of text.match(/^reprise: warning: .*/gm) ?? []) expect(printed).toContain(warning);
  });
});
