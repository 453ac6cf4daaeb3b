import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { champSimRecord, type ChampSimRecord } from '../../../bench/trace-records.js';
import { Random } from '../../../engine/random.js';
import { simulate } from '../../../replay/simulate.js';
import { contentOf, fuzzing, hex } from '../support.js';
import { executed, importShop, infoOf } from './support.js';

const { importOf } = importShop();
const imported = (records: ChampSimRecord[]) => importOf(records.map(champSimRecord));
const lengthsOf = (records: ChampSimRecord[]) => executed(imported(records)).map(({ length }) => length);

const [SP, FLAGS, IP] = [6, 25, 26];
const plain = (ip: number) => ({ ip });
const branch = (ip: number, taken: boolean) => ({ ip, taken, reads: [IP, FLAGS], writes: [IP] });
const jump = (ip: number) => ({ ip, writes: [IP] });
const call = (ip: number) => ({ ip, reads: [SP, IP], writes: [SP, IP], stores: [0x7000] });
const back = (ip: number) => ({ ip, reads: [SP], writes: [SP, IP], loads: [0x7000] });

test.each([
  [[3, FLAGS], [3], 'integer'],
  [[IP], [3], 'integer'],
  [[], [IP], 'jump'],
  [[IP], [IP], 'jump'],
  [[3], [IP], 'indirectJump'],
  [[IP, FLAGS], [IP], 'conditionalBranch'],
  [[IP, 3], [IP], 'conditionalBranch'],
  [[SP, IP], [IP, SP], 'call'],
  [[SP, IP, 3], [SP, IP], 'indirectCall'],
  [[SP], [SP, IP], 'return'],
  [[SP, FLAGS, 3], [SP, IP], 'return'],
  // ChampSim's "other" branches.
  [[FLAGS], [IP], 'conditionalBranch'],
  [[SP, IP, FLAGS], [SP, IP], 'conditionalBranch'],
  [[SP], [IP], 'conditionalBranch'],
])('reading %j and writing %j is %s', (reads, writes, type) => {
  expect(executed(imported([{ ip: 0x1000, reads, writes }]))[0].class).toBe(type);
});

test('sources are data without an access, and addresses with one; loads come first', () => {
  const [add, update, calling] = executed(
    imported([
      { ip: 0x1000, reads: [3, 0, 4, 3], writes: [3, FLAGS] },
      {
        ip: 0x1003,
        reads: [SP, 4],
        writes: [FLAGS],
        stores: [0, 0x2001],
        loads: [0x2001, 0, 2n ** 64n - 1n],
      },
      call(0x1008),
    ]),
  );
  expect(add).toMatchObject({ class: 'integer', reads: ['reg3', 'reg4'], writes: ['flags', 'reg3'] });
  expect(update).toMatchObject({
    class: 'move',
    reads: [],
    accesses: ['R 0x2001+1', 'R 0xffffffffffffffff+1', 'W 0x2001+1'],
    addressRegisters: Array(3).fill(['reg4', 'rsp']),
  });
  expect(calling).toMatchObject({ class: 'call', reads: [], writes: ['rsp'], addressRegisters: [['rsp']] });
});

describe('a length', () => {
  test('is the step to the next instruction, which a repeat or a gap does not show', () => {
    const ips = [0x1000, 0x1001, 0x1001, 0x1001, 0x1010, 0x1020, 0x1010, 0x1017];
    expect(lengthsOf(ips.map(plain))).toEqual([1, 15, 15, 15, 7, 4, 7, 4]);
  });

  test('of a branch holds from before it is first seen to fall through', () => {
    const records = [branch(0x1000, true), jump(0x1009), branch(0x1000, false), plain(0x1006)];
    expect(lengthsOf(records)).toEqual([6, 4, 6, 3]);
  });

  test('of a call is where its return lands, even past a call that never returns', () => {
    const records = [call(0x1000), call(0x2000), call(0x3000), back(0x4000), back(0x3002), plain(0x1007)];
    expect(lengthsOf(records)).toEqual([7, 4, 2, 4, 4, 4]);
  });

  test.each([1, 2, 3, 4, 5])('of a branch that always skips to %i bytes on is not that', (step) => {
    expect(executed(imported([branch(0x1000, true), plain(0x1000 + step)]))[0].fallsThrough).toBe(false);
  });

  test('that cannot keep an outcome brings a warning', () => {
    const { warnings } = infoOf(
      imported(
        Array(3)
          .fill([branch(0x1000, false), jump(0x9000)])
          .flat(),
      ),
    ).origin;
    expect(warnings).toEqual([expect.stringMatching(/not taken but count as taken.*: 3$/)]);
  });
});

test('a random program comes back with every address, outcome and access', () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = new Random(seed);
      // The code straddles a change of the high half of its addresses.
      let next = 2 ** 32 - 300;
      const code = Array.from({ length: 200 }, () => {
        const length = 1 + random.below(15);
        const kind = random.below(seed % 2 === 0 ? 12 : 150);
        return { ip: (next += length) - length, length, kind, target: random.below(200) };
      });
      const [records, stack] = [[], []];
      for (let at = 0; records.length < 600;) {
        const { ip, length, kind, target } = code[at];
        const loads = Array.from({ length: random.below(3) }, () => 1 + random.below(2 ** 40));
        let [record, to] = [{ ip, loads } as object, at + 1];
        if (at === code.length - 1) [record, to] = [jump(ip), 0];
        else if (kind === 0 && target !== to && random.below(2)) [record, to] = [branch(ip, true), target];
        else if (kind === 0) record = branch(ip, false);
        else if (kind === 1) [record, to] = [call(ip), (stack.push(to), target)];
        else if (kind === 2) [record, to] = [back(ip), stack.pop() ?? 0];
        else if (kind === 3 && random.below(2)) to = at;
        records.push({ ...record, length, shows: kind !== 1 && kind !== 2 && to === at + 1 });
        at = to;
      }
      const found = executed(imported(records));
      expect(found.map(({ address }) => Number(address))).toEqual(records.map(({ ip }) => ip));
      expect(found.map(({ accesses }) => accesses.join())).toEqual(
        records.map(({ loads = [], stores = [] }) =>
          [...loads.map((one) => `R ${hex(one)}+1`), ...stores.map((one) => `W ${hex(one)}+1`)].join(),
        ),
      );
      const lengths = new Map(found.map(({ address, length }) => [address, length]));
      const wrong = records.slice(0, -1).filter(({ taken, length, shows }, at) => {
        const one = found[at];
        return one.fallsThrough === taken || one.length !== (shows ? length : lengths.get(one.address));
      });
      expect(wrong).toEqual([]);
    }),
    fuzzing(10),
  );
});

test('on the CPI core an instruction is one operation, and the head of a loop is marked', () => {
  const round = (turn: number) => [{ ip: 0x1000, loads: [0x8000] }, plain(0x1004), branch(0x1008, turn < 99)];
  const trace = imported([...Array.from({ length: 100 }, (_, turn) => round(turn)).flat(), plain(0x100a)]);
  expect(contentOf(trace)[0].slice(0, 3)).toEqual(['R 0x8000+1', '3 int', 'R 0x8000+1']);
  expect(infoOf(trace)).toMatchObject({ instructions: 301, intOps: 301, staticBlocks: 2, loopHeads: 1 });
  expect(simulate(trace, { warm: 3, set: { 'l1.latency': 1 } }).cycles).toBe(298 + 99);
});

test('a cut or foreign file is refused', () => {
  const whole = Buffer.concat(Array.from({ length: 1000 }, (_, at) => champSimRecord(plain(0x1000 + at))));
  expect(() => importOf(whole.subarray(0, -1))).toThrow('the file is cut short in record 1,000');
  expect(() => importOf([whole, Buffer.alloc(64)])).toThrow('record 1,001 is not a ChampSim record');
  expect(() => importOf('word '.repeat(64), 'champsim')).toThrow('record 1 is not a ChampSim record');
  const noise = Array.from({ length: 1025 }, (_, at) => ({ ip: 1, reads: [at & 255, at >> 8] }));
  expect(() => imported(noise)).toThrow(
    'record 1,025: one address has more than 1,024 different instructions',
  );
});
