import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadMachine } from '../../../models/settings/spec.js';
import { temporaryFolder } from '../../support/cli.js';

const home = temporaryFolder();

function load(content: string | Buffer, name = 'machine.yaml') {
  writeFileSync(join(home, name), content);
  return loadMachine(join(home, name));
}

const YAML = 'extends: synchrotrace-gem5\ncores: 6\nl1:\n  size: 65536\nnoc:\n  model: packet\n';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test('a file changes the preset that it extends', () => {
  expect(load(YAML)).toMatchObject({
    cores: 6,
    l1: { size: 65536, ways: 4 },
    noc: { model: 'packet' },
    clockGHz: 1,
  });
  expect(load('cores: 6').clockGHz).toBe(2);
});

test.each([
  ['a byte-order mark', `\uFEFF${YAML}`],
  ['UTF-16', utf16(`\uFEFF${YAML}`)],
  ['big-endian UTF-16', utf16(`\uFEFF${YAML}`).swap16()],
  ['UTF-16 without a mark', utf16(YAML)],
  ['CRLF', YAML.replaceAll('\n', '\r\n')],
  ['comments', `# mine\n${YAML.replace('cores: 6', 'cores: 6 # six')}`],
  ['quoted numbers', YAML.replace(/: (\d+)/g, ': "$1"')],
  ['upper case', YAML.toUpperCase()],
  ['dotted keys', YAML.replace('l1:\n  ', 'l1.')],
  ...['64 KB', '64KiB', '64kB', '64k', '0.0625 MiB'].map((size) => [size, YAML.replace('65536', size)]),
  [
    'JSON with comments',
    '// mine\n{ "extends": "synchrotrace-gem5", /* six */ "cores": 6, "l1.size": "64k", "noc": { "model": "packet" }, }',
  ],
])('%s gives the same machine', (_, content) => {
  expect(load(content)).toEqual(load(YAML));
});

test.each([
  ['cores: 4\nl1:\n  sise: 32k\n', /machine.yaml:3: unknown setting "l1.sise"; did you mean l1.size\?/],
  ['l1.size: 32k\nl1:\n  size: 64k\n', /machine.yaml:3: l1.size is given twice/],
  ['cores: 4\ncores: 8\n', /machine.yaml:2: .*unique/],
  ['\nclockGHz: 2,5\n', /machine.yaml:2: clockGHz is "2,5"; expected a number/],
  ['l1.ways:\n', /machine.yaml:1: l1.ways is empty/],
  ['extends:\n', /machine.yaml:1: extends is empty/],
  ['extends: ""\n', /machine.yaml:1: extends is empty/],
  ['l1.size: 32 kilo\n', /machine.yaml:1: l1.size is "32 kilo"; expected a size/],
  ['extends: machine.yaml\n', /machine.yaml:1: "extends" leads round in a circle/],
  ['- cores\n', /machine.yaml:1: expected lines of "key: value"/],
])('%j is refused with its line and cause', (content, message) => {
  expect(() => load(content)).toThrow(message);
});

test('a file can extend another, by a path from its own folder', () => {
  load(YAML, 'base.yaml');
  expect(load('extends: base.yaml\ncores: 2')).toEqual({ ...load(YAML), cores: 2 });
});
