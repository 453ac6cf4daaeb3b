import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { reprise, repriseWithin2GB } from '../support/cli.js';
import { programs } from '../replay/sampling/programs.js';

const { fresh, exchange } = programs();
const trace = exchange(4);
const SMALL = ['--set', 'sampling.sliceInstructions=20000', '--set', 'sampling.draws=4'];

describe('run --sample', () => {
  test('says what it picked and why, and a saved plan alone repeats it', () => {
    const plan = fresh('.json');
    const first = reprise(['run', trace, '--sample', 'AUTO', '--save-plan', plan, ...SMALL]);
    expect(first.stdout).toMatch(/Sampled by +auto\. The trace has 60 global barriers/);
    expect(first.stdout).toMatch(/[\d,]+ to [\d,]+ L1 misses\n[^]*Warming +A check puts its error within/);
    const { sampling, cycles } = JSON.parse(reprise(['run', trace, '--plan', plan, '--json']).stdout);
    expect(first.stdout).toContain(`${cycles.toLocaleString('en')} cycles`);
    expect(Object.keys(sampling)).toEqual([
      'method',
      'reason',
      'regions',
      'clusters',
      'points',
      'detailedFraction',
      'interval',
      'intervals',
      'warming',
      'instructionSpeedup',
    ]);
  });

  test('two workers give the usual result under a limit of 2 GB on addresses', () => {
    const args = ['run', trace, '--sample', 'auto', '--jobs', '2', '--json', ...SMALL];
    const [limited, free] = [repriseWithin2GB, reprise].map((run) => ({
      ...JSON.parse(run(args).stdout),
      host: 0,
    }));
    expect(free.sampling.detailedFraction).toBeLessThan(1);
    expect(limited).toEqual(free);
  });

  test('a chip that does not fit under that limit ends in one line', () => {
    // One array of these L1s is too large by itself. A chip that only just fails can make V8 abort instead.
    const large = ['--set', 'cores=60', '--set', 'l1.size=64MiB'];
    const { status, stderr } = repriseWithin2GB([
      'run',
      trace,
      '--sample',
      'auto',
      '--jobs',
      '2',
      ...SMALL,
      ...large,
    ]);
    expect(status).toBe(1);
    expect(stderr).toMatch(/^reprise: out of memory under a limit of 1.9 GiB .*ulimit -v`\n$/);
  });

  test('is needed for a sampling setting to have an effect', () => {
    expect(reprise(['run', trace, '--set', 'sampling.draws=4']).stderr).toContain(
      'sampling.draws does nothing',
    );
  });

  test.each([
    [['--sample', 'simpoint'], /unknown sampling method "simpoint"; the methods are auto, barrier/],
    [['--target-error', '2'], /targetError is "2"; expected a share below 1, such as 2%/],
    [['--sample', 'auto', '--jobs', '0'], /jobs is 0/],
    [['--jobs', '2'], /--jobs needs --sample/],
    [['--sample', 'cophase', '--save-plan', fresh('.json')], /no plan to save/],
    [['--save-plan', trace], /would replace the trace/],
  ])('refuses %j in one line', (flags, cause) => {
    const { status, stdout, stderr } = reprise(['run', trace, ...flags]);
    expect([status, stdout, stderr.trim().split('\n').length]).toEqual([2, '', 1]);
    expect(stderr).toMatch(cause);
    expect(existsSync(trace)).toBe(true);
  });
});

describe('compare', () => {
  test('gives each method’s signed error and speed-up as JSON', () => {
    const { full, sampled } = JSON.parse(
      reprise(['compare', trace, '--sample', 'barrier,loop', '--json', ...SMALL]).stdout,
    );
    expect(sampled.map(({ method }) => method)).toEqual(['barrier', 'loop']);
    for (const { error, errors, speedup, speedupWithProfile, result } of sampled) {
      expect(error).toBeCloseTo(result.cycles / full.cycles - 1, 10);
      expect(errors.flits).toBeCloseTo(result.noc.flits / full.noc.flits - 1, 10);
      expect(speedup).toBeCloseTo(full.host.seconds / result.host.seconds, 10);
      expect(speedupWithProfile).toBeLessThan(speedup);
      expect(result.sampling.map).toHaveLength(result.sampling.regions);
    }
  });

  test('tabulates them', () => {
    const { status, stdout } = reprise([
      'compare',
      trace,
      '--sample',
      'auto',
      '--sample',
      'cophase',
      ...SMALL,
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/auto +cophase\nCycles/);
    expect(stdout).toMatch(/Error in cycles( +[+-]?\d+\.\d\d%){2}\n/);
  });
});
