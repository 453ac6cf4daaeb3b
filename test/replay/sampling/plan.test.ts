import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError, simulate, simulateSampled } from '../../../dist/index.js';
import { packagePath } from '../../../support/paths.js';
import { programs, sampling, SMALL_CHIP } from './programs.js';

const { fresh, exchange } = programs();
const trace = exchange(4);
const set = sampling();

async function saved(method: 'barrier' | 'loop' | 'auto', machine = 'default') {
  const plan = fresh('.json');
  return { plan, result: await simulateSampled(trace, { method, machine, set, savePlan: plan }) };
}

const barriers = await saved('barrier');
const loops = await saved('loop');

function rewritten(plan: string, change: (text: string) => string | Buffer) {
  const path = fresh('.json');
  writeFileSync(path, change(readFileSync(plan, 'utf8')));
  return path;
}

describe('a saved plan', () => {
  test.each(['barrier', 'loop', 'auto'] as const)('of %s gives the same result again', async (method) => {
    const { plan, result } = await saved(method);
    const again = await simulateSampled(trace, { plan, set: { ...SMALL_CHIP, 'sampling.seed': 9 } });
    expect([again.cycles, again.l1, again.sampling]).toEqual([result.cycles, result.l1, result.sampling]);
  });

  test('does not depend on the machine', async () => {
    const [one, other] = [await saved('auto'), await saved('auto', 'barrierpoint')];
    expect(readFileSync(other.plan, 'utf8')).toBe(readFileSync(one.plan, 'utf8'));
  });

  test.each([2, 8])('of barriers carries over to %i threads', async (threads) => {
    const { plan, result } = barriers;
    const other = exchange(threads);
    const { cycles, sampling: found } = await simulateSampled(other, { plan, set });
    expect(found).toMatchObject({
      reason: 'The plan is carried over from 4 threads.',
      points: result.sampling.points,
    });
    expect(Math.abs(cycles / simulate(other, { set }).cycles - 1)).toBeLessThan(0.02);
  });

  test.each([
    ['loop', exchange(8), /only a barrier plan carries over/],
    ['barrier', exchange(4, { code: 0x9000 }), /only to another thread count/],
    ['barrier', exchange(8, { steps: 19 }), /has 60 global barriers and this one 57/],
    ['barrier', exchange(8, { code: 0x9000 }), /different code/],
  ] as const)('of %s is refused for another trace (%#)', async (method, other, cause) => {
    const attempt = simulateSampled(other, { plan: (method === 'loop' ? loops : barriers).plan, set });
    await expect(attempt).rejects.toThrow(/the plan was made for another trace/);
    await expect(attempt).rejects.toThrow(cause);
  });

  test('may be saved again by an editor', async () => {
    const { plan, result } = barriers;
    const edited = rewritten(plan, (text) =>
      Buffer.from(`\ufeff// ours\r\n${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    );
    expect((await simulateSampled(trace, { plan: edited, set })).cycles).toBe(result.cycles);
  });

  test.each([
    [(text: string) => text.slice(0, 300), /not a sampling plan/],
    [() => 'null', /not a sampling plan/],
    [(text: string) => text.replace('"version": 1', '"version": 2'), /version 2 is later/],
    [(text: string) => text.replace('"cluster":0', '"cluster":-1'), /regions.0.cluster/],
    [(text: string) => text.replaceAll('"point":true', '"point":false'), /cluster 0 has no point/],
    [
      (text: string) => text.replace(/"instructions":\d+/, '"instructions":99999999'),
      /regions.1 ends before/,
    ],
  ])('is refused with the cause if it is damaged (%#)', async (change, cause) => {
    const attempt = simulateSampled(trace, { plan: rewritten(barriers.plan, change) });
    await expect(attempt).rejects.toThrow(InputError);
    await expect(attempt).rejects.toThrow(cause);
  });

  // Never write these fixtures anew: they stand for the plans that users have kept.
  test('of version 1 still opens, and is followed', async () => {
    const fixture = (name: string) => packagePath('test', 'replay', 'sampling', 'fixtures', name);
    const { cycles, sampling: found } = await simulateSampled(fixture('plan-v1.rtrace'), {
      plan: fixture('plan-v1.json'),
      map: true,
    });
    const { regions } = JSON.parse(readFileSync(fixture('plan-v1.json'), 'utf8'));
    expect(found.map.map(({ cluster, detailed }) => [cluster, detailed])).toEqual(
      regions.map(({ cluster, point }) => [cluster, point]),
    );
    expect(found.detailedFraction).toBeLessThan(0.25);
    expect(Math.abs(cycles / simulate(fixture('plan-v1.rtrace')).cycles - 1)).toBeLessThan(0.02);
  });
});
