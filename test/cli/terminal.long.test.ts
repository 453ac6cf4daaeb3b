import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeSweeps } from '../../bench/speed/synthetic.js';
import { CLI, reprise, temporaryFolder } from '../support/cli.js';

const home = temporaryFolder();
const COMMANDS = [...reprise(['--help']).stdout.matchAll(/^ {2}reprise (\w+)/gm)].map(([, name]) => name);

test.each([...new Set(COMMANDS)])('the help of %s has an example', (command) => {
  expect(reprise([command, '--help']).stdout).toMatch(new RegExp(`^Examples:\n +reprise ${command}`, 'm'));
});

test('the summary shows time, misses, network load and each thread, without escape codes', () => {
  const { status, stdout } = reprise(['run', 'water-p4'], { env: { NO_COLOR: '1' } });
  expect(status).toBe(0);
  expect(stdout).toMatch(/Run time +[\d,]+ cycles/);
  expect(stdout).toMatch(/L1 .*% miss, [\d.]+ cycles a miss/);
  expect(stdout).toMatch(/Link load +[\d.]+%/);
  expect(stdout).toMatch(/^4 +[\d,]+ +[\d,]+( +[\d.]+%){4}$/m);
  expect(stdout).not.toContain('\x1b');
});

test('a reader that closes the pipe early is no error', () => {
  const script = 'set -o pipefail; "$0" "$1" machines default | true';
  expect(spawnSync('bash', ['-c', script, process.execPath, CLI], { encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });
});

test('what `machines` prints is a file that gives the same machine', () => {
  const file = join(home, 'printed.yaml');
  for (const { name } of JSON.parse(reprise(['machines', '--json']).stdout).presets) {
    writeFileSync(file, reprise(['machines', name]).stdout);
    expect(reprise(['machines', file, '--json']).stdout).toBe(reprise(['machines', name, '--json']).stdout);
  }
});

test.each([
  [['run', 'no-such-trace'], /no-such-trace: no such file, folder or bundled sample/],
  [['run', 'fft', '--set', 'l1.sise=1k'], /unknown setting "l1.sise"; did you mean l1.size\?/],
  [['run', 'fft', '--set', 'l1.size'], /KEY=VALUE/],
  [['run', 'fft', '--machine', 'gem6'], /no preset or file "gem6"/],
  [['run', 'fft', '--fast'], /Unknown argument: fast/],
  [['noc', '--rate', 'high'], /rate/],
  [['replay'], /--help/],
])('%j gets one line and status 2', (args, cause) => {
  const { status, stdout, stderr } = reprise(args);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^reprise: [^\n]+\n$/);
  expect(stderr).toMatch(cause);
});

test.each([
  [['cores=1025'], /cores is "1025"; expected a whole number from 1 to 1,024/],
  [['noc.rows=100000'], /noc.rows/],
  [['l2.size=2GiB'], /expected a size from 8 B to 1 GiB/],
  [['cores=64', 'l2.size=1GiB'], /over the limit of 67,108,864/],
  [['cores=1024', 'l2.size=2MiB'], /lines times the cores/],
  [['cores=1024', 'noc.vcs=32', 'noc.bufferFlits=256'], /over the limit of 1,048,576/],
])('%j is refused within 2 GiB of address space and 20 s of processor time', (settings, cause) => {
  const args = [process.execPath, CLI, 'run', 'fft', ...settings.flatMap((setting) => ['--set', setting])];
  const { status, stderr } = spawnSync('bash', ['-c', 'ulimit -v 2097152 -t 20; exec "$@"', '-', ...args], {
    encoding: 'utf8',
  });
  expect(stderr).toMatch(cause);
  expect(status).toBe(2);
});

test('a long run shows the time left, and Ctrl-C stops it with one line and no report', async ({
  onTestFinished,
}) => {
  const trace = join(home, 'long.rtrace');
  writeSweeps(trace, 64 * 1024, 2e6);
  const slowly = [
    '--set',
    'noc.flitBytes=16',
    '--set',
    'lineBytes=4KiB',
    '--set',
    'l1.ways=1',
    '--set',
    'l1.size=4KiB',
  ];
  const child = spawn(process.execPath, [CLI, 'run', trace, ...slowly, '--report', join(home, 'page.html')]);
  onTestFinished(() => void child.kill('SIGKILL'));
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  const [status] = await once(child, 'close');
  expect(stderr).toMatch(/^replaying: \d+%, .* left\nreprise: interrupted\n$/);
  expect(status).toBe(130);
  expect(readdirSync(home).filter((file) => file.includes('page'))).toEqual([]);
});
