/** Modules and their machine code, from one process to the next. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../support/paths.js';
import { temporaryFolder } from '../support/cli.js';

const scratch = temporaryFolder();
const script = join(scratch, 'replay.mjs');
writeFileSync(
  script,
  `import { endOf, machineFor, openTrace, Replay } from ${JSON.stringify(packagePath('dist', 'index.js'))};
   const [machine, latency] = process.argv.slice(2);
   const trace = openTrace('locks-p4');
   const replay = new Replay(trace, machineFor(trace, { machine }), { engine: 'wasm' });
   // This chip has the label of the others, and differs from them.
   if (latency) replay.context.machine.memory.latency = Number(latency);
   const { source, hasStoredCode } = replay.compile();
   const { cycles, counters } = replay.outcome(replay.detail(endOf(trace))).total;
   console.log(JSON.stringify({ source, hasStoredCode, result: [cycles, ...counters] }));`,
);

/** Without V8's slow tier there is optimised code to store, however short the run. */
function runIn(cache: string, args = ['default'], flags = ['--no-liftoff']) {
  const env = { ...process.env, REPRISE_CACHE: cache };
  const { stdout, stderr } = spawnSync(process.execPath, [...flags, script, ...args], {
    env,
    encoding: 'utf8',
  });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

function damage(cache: string, ending: string) {
  const folder = join(cache, 'modules');
  for (const name of readdirSync(folder).filter((name) => name.endsWith(ending))) {
    const bytes = readFileSync(join(folder, name));
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(join(folder, name), bytes);
  }
}

test('a damaged or foreign module or machine code is made again, and never changes the result', () => {
  const cache = mkdtempSync(join(scratch, 'cache-'));
  const { result, ...first } = runIn(cache);
  expect(first).toEqual({ source: 'compiler', hasStoredCode: false });
  const keepsCode = readdirSync(join(cache, 'modules')).some((name) => name.endsWith('.code'));
  if (process.versions.node.startsWith('20.')) expect(keepsCode).toBe(true);
  expect(runIn(cache)).toEqual({ source: 'disk', hasStoredCode: keepsCode, result });

  damage(cache, '.code');
  expect(runIn(cache)).toEqual({ source: 'disk', hasStoredCode: false, result });
  damage(cache, '.value');
  expect(runIn(cache)).toMatchObject({ source: 'compiler', result });
  expect(runIn(cache)).toEqual({ source: 'disk', hasStoredCode: keepsCode, result });

  // Under this flag nothing is optimised, and V8 would abort if it were asked for the code.
  expect(runIn(cache, ['default'], ['--liftoff-only'])).toEqual({
    source: 'disk',
    hasStoredCode: false,
    result,
  });
  const slower = runIn(cache, ['default', '500']);
  expect(slower.source).toBe('compiler');
  expect(slower.result[0]).toBeGreaterThan(result[0]);
});

test('a chip with out-of-order cores and DRAM is kept too', () => {
  const cache = mkdtempSync(join(scratch, 'cache-'));
  const [first, second] = [0, 1].map(() => runIn(cache, ['server'], []));
  expect([first.source, second.source]).toEqual(['compiler', 'disk']);
  expect(second.result).toEqual(first.result);
});
