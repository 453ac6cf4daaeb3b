import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkOutputs } from '../../support/outputs.js';
import { packagePath } from '../../support/paths.js';
import { CLI, reprise, temporaryFolder } from '../support/cli.js';

const cwd = temporaryFolder();
const at = (name: string) => join(cwd, name);

fs.mkdirSync(at('text/deep'), { recursive: true });
fs.writeFileSync(at('text/sigil.events.out-1'), '@ 1,0,1,0 * 4096 4103\n');
fs.copyFileSync(packagePath('traces', 'samples', 'fft.rtrace'), at('t.rtrace'));
fs.writeFileSync(at('base.yaml'), 'cores: 2\n');
fs.writeFileSync(at('m.yaml'), 'extends: base.yaml\n');
fs.writeFileSync(at('plan.json'), '{}');
fs.linkSync(at('t.rtrace'), at('hard'));
fs.symlinkSync('t.rtrace', at('soft'));
fs.symlinkSync('text/deep', at('deep'));
fs.symlinkSync('text', at('other-name'));

function contents() {
  const names = fs.readdirSync(cwd, { recursive: true, encoding: 'utf8' }).sort();
  return names.map((name) => [name, fs.statSync(at(name)).isFile() && fs.readFileSync(at(name), 'latin1')]);
}

describe('checkOutputs', () => {
  const check = (output: string, input: string, uses?: (name: string) => boolean) => () =>
    checkOutputs(
      [{ what: 'the output', path: `${cwd}/${output}` }],
      [{ what: 'the input', path: `${cwd}/${input}`, uses }],
    );
  const isUsed = (name: string) => name.startsWith('sigil') || name === 'deep';

  test.each([
    ['hard', 't.rtrace'],
    ['soft', 't.rtrace'],
    ['t.rtrace', 'soft'],
    ['text/../t.rtrace', 't.rtrace'],
    ['deep/../new', 'text/new'],
    ['other-name/new', 'text/new'],
  ])('knows that %s is %s', (output, input) => {
    expect(check(output, input)).toThrow('the output would replace the input');
  });

  test.each(['text/sigil.events.out-1', 'other-name/sigil.new', 'deep/new'])(
    'knows that %s is part of a folder',
    (output) => expect(check(output, 'text', isUsed)).toThrow('would replace part of the input'),
  );

  test('allows other files, even in a folder that is read', () => {
    expect(check('deep/../t.rtrace', 't.rtrace')).not.toThrow();
    expect(check('text/new.rtrace', 'text', isUsed)).not.toThrow();
  });
});

test.each([
  ['run t.rtrace --machine m.yaml --report ./m.yaml', 'the report would replace the machine file'],
  ['compare t.rtrace --machine m.yaml --report base.yaml', 'the report would replace the machine file'],
  ['run t.rtrace --plan plan.json --report plan.json', 'the report would replace the plan to follow'],
  ['run t.rtrace --save-plan new --report ./new', 'the report would replace the plan'],
  ['run text --save-plan text/sigil.pthread.out', 'the plan would replace part of the trace'],
  ['import text -o other-name/sigil.events.out-1', 'would replace part of the trace'],
  ['reduce text --merge 9 -o text/sigil.events.out-1', 'would replace part of the trace'],
  ['reduce t.rtrace --merge 9 -o hard', 'would replace the trace'],
  ['export text -o other-name', 'would replace the trace'],
  ['capture -o m.yaml -- cat m.yaml', "would replace the program's argument"],
  ['capture -o new.txt -- sort --output=new.txt m.yaml', "would replace the program's argument"],
])('%s is refused, and changes nothing', (command, cause) => {
  const before = contents();
  const { status, stderr } = reprise(command.split(' '), { cwd });
  expect([status, stderr.trim().split('\n')]).toEqual([2, [expect.stringContaining(cause)]]);
  expect(contents()).toEqual(before);
});

test('a report does not replace the file that the results are redirected to', () => {
  const file = fs.openSync(at('out.txt'), 'w');
  const { status, stderr } = spawnSync(process.execPath, [CLI, 'run', 'fft', '--report', at('out.txt')], {
    stdio: ['ignore', file, 'pipe'],
    encoding: 'utf8',
  });
  fs.closeSync(file);
  expect([status, stderr]).toEqual([2, expect.stringContaining('redirected from /dev/stdout')]);
});
