/**
 * What scripts may rely on. A line of interface.txt that has been released must never go;
 * after adding to the interface, add its lines with `npx vitest run test/package --update`.
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../../dist/index.js';
import { packagePath } from '../../support/paths.js';
import { reprise, temporaryFolder } from '../support/cli.js';

const home = temporaryFolder();

function fieldsOf(value, path: string): string[] {
  if (Array.isArray(value))
    return value.length > 0 ? value.flatMap((item) => fieldsOf(item, `${path}[]`)) : [`${path}[]`];
  if (typeof value !== 'object' || value === null) return [`${path}: ${typeof value}`];
  // The settings are listed once, under `machines`. A comparison holds whole results of `run`.
  if (/\.(machine|full|result)$/.test(path)) return [`${path}: object`];
  return Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`));
}

function jsonOf(...args: string[]) {
  const { stdout, stderr, status } = reprise([...args, '--json'], { cwd: home });
  expect(status, stderr).toBe(0);
  return fieldsOf(JSON.parse(stdout), `json ${args[0]} `);
}

test('exports, commands, flags, presets, settings and JSON fields are as released', async () => {
  const declarations = readFileSync(packagePath('dist', 'index.d.ts'), 'utf8');
  const names = [...declarations.matchAll(/\{(.*?)\}/gs)].flatMap(([, list]) =>
    list.match(/\w+(?=\s*(,|$))/g),
  );
  const commands = [...reprise(['--help']).stdout.matchAll(/^ {2}reprise (\w+)/gm)].map(([, name]) => name);
  const flagsOf = (command: string) =>
    reprise([command, '--help']).stdout.match(/(?<=^ {2,6}(-\w, )?)--[\w-]+/gm);
  writeFileSync(
    join(home, 'sweep.yaml'),
    'traces: [locks-p8]\nvary: { cores: [2, 4] }\nlimits: [{ areaMm2: 90%, watts: 90% }]',
  );

  const lines = [
    ...names.map((name) => `export ${name}: ${name in library ? typeof library[name] : 'type'}`),
    ...commands.flatMap((command) => flagsOf(command).map((flag) => `flag ${command} ${flag}`)),
    ...Object.keys(library.PRESETS).map((name) => `preset ${name}`),
    ...jsonOf('machines', 'default'),
    ...jsonOf('info', 'pigz-p2'),
    ...jsonOf('dram', '--clocks', '100'),
    ...jsonOf('noc', '--cycles', '100'),
    ...jsonOf('run', 'locks-p8', '--report', 'page.html'),
    ...jsonOf('run', 'stencil-p8', '--sample', 'auto'),
    ...jsonOf('compare', 'stencil-p8', '--sample', 'barrier'),
    ...jsonOf('sweep', 'sweep.yaml', '-o', 'sweep'),
  ];
  await expect([...new Set(lines)].toSorted().join('\n') + '\n').toMatchFileSnapshot('interface.txt');
});
