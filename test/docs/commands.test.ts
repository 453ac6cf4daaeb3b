/** Runs the `reprise` and `cc` lines of each page's sh blocks, in order, in a folder of the page's own. */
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
  ...readdirSync(packagePath('docs')).map((file) => join('docs', file)),
  ...['.', ...readdirSync(packagePath())].map((folder) => join(folder, 'README.md')),
].filter((page) => page.endsWith('.md') && existsSync(packagePath(page)));

describe.each(pages)('%s', (page) => {
  const text = readFileSync(packagePath(page), 'utf8');
  const blocks = [...text.matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block.replaceAll('\\\n', ''));
  const commands = blocks.flatMap((block) => block.split('\n')).filter((line) => /^(reprise|cc) /.test(line));

  test('links to files that exist', () => {
    const targets = [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(resolve(dirname(packagePath(page)), target)))).toEqual([]);
  });

  if (commands.length === 0) return;
  test('has commands that work', ({ skip }) => {
    skip(
      !CAN_CAPTURE && commands.some((line) => /^cc |^reprise capture/.test(line)),
      'needs Valgrind and cc',
    );
    const cwd = join(home, page);
    for (const folder of ['examples', 'workloads'])
      cpSync(packagePath(folder), join(cwd, folder), { recursive: true });
    const env = { ...process.env, NODE: process.execPath, CLI };
    for (const command of commands) {
      const script = `reprise() { "$NODE" "$CLI" "$@"; }\n${command}`;
      const { status, stderr } = spawnSync('bash', ['-c', script], { cwd, env, encoding: 'utf8' });
      expect(status, `${command}\n${stderr}`).toBe(0);
    }
  });
});
