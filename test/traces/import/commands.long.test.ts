import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLI, reprise } from '../../support/cli.js';
import { findTool } from '../../support/tools.js';
import { PACKINGS, SAMPLES } from './samples.js';
import { importShop, infoOf } from './support.js';

const { fileOf, fresh, importPaths } = importShop();

test.skipIf(!findTool('valgrind'))('a real run of lackey has the instructions that it counts itself', () => {
  const log = fresh('.log');
  spawnSync('valgrind', ['--tool=lackey', '--trace-mem=yes', `--log-file=${log}`, 'true']);
  const text = readFileSync(log, 'latin1');
  expect(infoOf(importPaths([log]))).toMatchObject({
    instructions: Number(/guest instrs: +([\d,]+)/.exec(text)[1].replaceAll(',', '')),
    reads: text.match(/^ [LM]/gm).length,
    writes: text.match(/^ [SM]/gm).length,
    origin: { partial: false },
  });
});

test('the command makes a mix, and reads a pipe', () => {
  const [path, output] = [fileOf(PACKINGS.xz(SAMPLES.champsim)), fresh('.rtrace')];
  expect(reprise(['import', path, path, '-o', output]).stdout).toContain('2 threads, 24 accesses');
  const script = 'cat "$1" | "$2" "$3" import /dev/stdin -o "$4"';
  execFileSync('sh', ['-c', script, 'sh', path, process.execPath, CLI, output]);
  expect(infoOf(output)).toMatchObject({ threads: 1, reads: 12 });
});

test('a sweep takes another tool’s trace', () => {
  const spec = fileOf(
    JSON.stringify({ traces: [fileOf(SAMPLES.lackey)], vary: { 'l1.ways': [2, 4] } }),
    '.json',
  );
  const output = fresh();
  expect(reprise(['sweep', spec, '-o', output]).stdout).toContain('2 run in full');
});
