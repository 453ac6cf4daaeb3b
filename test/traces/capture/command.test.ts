import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Trace } from '../../../dist/index.js';
import { packagePath } from '../../../support/paths.js';
import { buildTool } from '../../../traces/capture/build.js';
import { CLI, reprise, temporaryFolder } from '../../support/cli.js';
import { findTool } from '../../support/tools.js';
import { compile, describeCapture, replayFaults } from './support.js';

const folder = temporaryFolder();
const run = (args: string[], env = {}) => reprise(['capture', ...args], { cwd: folder, env });
const leftovers = () => readdirSync(folder).filter((name) => name.endsWith('.tmp'));

test.each([
  [['-o', 'a.rtrace'], 'give the trace and then the command'],
  [['-o', 'a.rtrace', 'true'], 'give the trace and then the command'],
  [['-o', 'a.rtrace', '--', './absent'], 'cannot run ./absent: no such program'],
  [['-o', 'a.rtrace', '--', '/'], 'it is not an executable file'],
  [['-o', 'absent/a.rtrace', '--', 'true'], 'cannot write absent/a.rtrace'],
  [['-o', 'a.rtrace', '--region', 'some', '--', 'true'], 'region'],
])('capture %j is refused in one line', (args, cause) => {
  const { status, stderr } = run(args);
  expect(status).toBe(2);
  expect(stderr.trim().split('\n')).toEqual([expect.stringContaining(cause)]);
});

test.each([
  ['RECORD', 'connection.h', 'StreamRecord', 'recording.ts'],
  ['OP', 'protocol.h', 'Operation', 'protocol.ts'],
  ['CHANNEL', 'protocol.h', 'ChannelKind', 'protocol.ts'],
])('the tool and its reader have the same %s list', (prefix, header, name, module) => {
  const read = (...path: string[]) => readFileSync(packagePath('traces', 'capture', ...path), 'utf8');
  const inC = [...read('tool', header).matchAll(new RegExp(`^ {2}${prefix}_(\\w+),`, 'gm'))];
  const [, members] = read(module).split(`enum ${name} {`);
  const inTypeScript = [...members.split('}')[0].matchAll(/^ {2}(\w+),/gm)];
  expect(inC.length).toBeGreaterThan(5);
  expect(inTypeScript.map(([, member]) => member.toUpperCase())).toEqual(
    inC.map(([, member]) => member.replaceAll('_', '')),
  );
});

test('--include-dir names the folder of the markers', () => {
  expect(existsSync(join(run(['--include-dir']).stdout.trim(), 'reprise.h'))).toBe(true);
});

describeCapture('reprise capture', () => {
  test('says what to install', () => {
    const bin = join(folder, 'bin');
    mkdirSync(bin);
    const attempt = () => run(['-o', 'a.rtrace', '--', '/bin/true'], { PATH: bin, CC: '' });
    expect(attempt()).toMatchObject({ status: 1, stderr: expect.stringContaining('apt install valgrind') });
    symlinkSync(findTool('valgrind')!, join(bin, 'valgrind'));
    expect(attempt()).toMatchObject({ status: 1, stderr: expect.stringContaining('apt install gcc') });
  });

  test('records the program that a shell script starts, with its arguments, output and status', () => {
    const script = `#!/bin/sh\necho "$(echo "$1" "$2")"\n"${compile(folder, 'stencil')}" 3 16 16 1\nexit 5\n`;
    writeFileSync(join(folder, 'start.sh'), script, { mode: 0o755 });
    const { status, stdout, stderr } = run(['-o', 'script.rtrace', '--', './start.sh', '0x10', '--help me']);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^0x10 --help me\nheat [\d.]+\n$/);
    expect(stderr).toContain('the program exited with status 5');
    const trace = new Trace(join(folder, 'script.rtrace'));
    expect(trace.threads).toHaveLength(3);
    expect(trace.origin).toMatchObject({ partial: false, program: "./start.sh 0x10 '--help me'" });
    trace.close();
    expect(leftovers()).toEqual([]);
  });

  test.each([
    ['the terminal', 'endless'],
    ['kill', 'idle'],
  ])('Ctrl-C from %s leaves a valid trace, marked as partial', async (sender, name) => {
    const args = [CLI, 'capture', '-o', 'cut.rtrace', '--', compile(folder, 'probes/pthreads'), name];
    const child = spawn(process.execPath, args, { cwd: folder, detached: true });
    await once(child.stdout, 'data');
    process.kill(sender === 'kill' ? child.pid! : -child.pid!, 'SIGINT');
    // The streams close only when the program has gone too.
    child.stderr.resume();
    expect((await once(child, 'close'))[0]).toBe(130);
    const trace = new Trace(join(folder, 'cut.rtrace'));
    expect(trace.origin.partial).toBe(true);
    expect(trace.threads).toHaveLength(4);
    expect(replayFaults(trace)).toEqual([]);
    trace.close();
    expect(leftovers()).toEqual([]);
  });

  test('running out of room stops the program, says so, and leaves the earlier file whole', async () => {
    await buildTool();
    writeFileSync(join(folder, 'old.rtrace'), 'earlier');
    const args = [
      process.execPath,
      CLI,
      'capture',
      '-o',
      'old.rtrace',
      '--',
      compile(folder, 'locks'),
      '4',
      '1000000000',
    ];
    const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 64; exec "$@"', 'sh', ...args], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect(stderr).toMatch(/^reprise: cannot write old.rtrace: [^\n]+\n$/);
    expect(status).toBe(1);
    expect(readFileSync(join(folder, 'old.rtrace'), 'utf8')).toBe('earlier');
    expect(leftovers()).toEqual([]);
  });
});
