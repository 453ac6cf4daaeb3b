import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { HIERARCHIES, post, read, tracesOfSteps, work, write } from '../replay/steps.js';
import { withoutHost } from '../replay/support.js';
import { reprise, temporaryFolder } from '../support/cli.js';
import { line, workshop } from '../traces/support.js';

const traceOf = tracesOfSteps();
const { imported } = workshop();
const folder = temporaryFolder();

function logged(trace: string, options = {}) {
  const events = [];
  const result = simulate(trace, { ...options, log: (event) => events.push(event) });
  return { events, result };
}

const inWords = (event) =>
  event.type === 'message'
    ? `${event.cycle} ${event.kind} ${event.from} > ${event.to}`
    : `${event.cycle} ${event.at} ${event.state} ${event.event} ${event.next}`;

test('a read from memory, step by step', () => {
  // On one tile, a request takes 5 cycles and a line 9. The latencies between them are the default settings.
  const { events, result } = logged(traceOf([read(3)]));
  expect(events.map(inWords)).toEqual([
    '2 l1.0 I Load IS',
    '2 GetShared l1.0 > l2.0',
    '9 l2.0 Absent Read FetchForReader',
    '9 Fetch l2.0 > memory.0',
    '24 MemoryData memory.0 > l2.0',
    '156 l2.0 FetchForReader MemoryData Granting',
    '156 ExclusiveData l2.0 > l1.0',
    '169 l1.0 IS ExclusiveData E',
    '169 Unblock l1.0 > l2.0',
    '175 l2.0 Granting Unblock Owned',
  ]);
  expect(result.cycles).toBe(169);
  expect(events[4]).toMatchObject({ address: '0xc0', departs: 24 + 123, flits: 5 });
});

test.each([
  ['three levels', ['l1.5 > privateL2.5', 'privateL2.5 > l2.3', 'l2.3 > memory.3']],
  ['bus', ['l1.5 > l2.1', 'l2.1 > bus', 'memory.1 > l2.1']],
])('the parts of %s have their own names', (name, hops) => {
  const set = { cores: 8, 'scheduler.map': '5', 'memory.pages': 'recorded' };
  const { events } = logged(traceOf([read(3)]), { machine: HIERARCHIES[name], set });
  const messages = events.filter(({ type }) => type === 'message');
  expect(messages.slice(0, 3).map(({ from, to }) => `${from} > ${to}`)).toEqual(hops);
});

test('a thread that finds a lock taken blocks, and gets it after the unlock', () => {
  const section = [line.lock(0x508), line.ops(500), line.unlock(0x508)];
  const trace = imported([section, [line.ops(100), ...section]], []);
  const { events } = logged(trace, { set: { 'sync.accessesMemory': false }, logAddress: 0x500 });
  expect(events.map(({ cycle, thread, operation, outcome }) => [cycle, thread, operation, outcome])).toEqual([
    [0, 1, 'lock', 'done'],
    [100, 2, 'lock', 'blocked'],
    [520, 1, 'unlock', 'done'],
    [521, 2, 'lock', 'done'],
    [1041, 2, 'unlock', 'done'],
  ]);
  expect(events[1]).toMatchObject({ type: 'sync', address: '0x508', core: 1 });
});

describe.each(Object.entries({ ...HIERARCHIES, sockets: { 'socket.cores': 4 } }))('%s', (_, machine) => {
  const options = { machine, set: { l1: { size: 512, ways: 2 }, 'l2.size': '2KiB' } };
  const { events, result } = logged('queue-p8', { ...options, compiled: true });

  test('the log changes no result, and compiling and running ahead change no line', () => {
    expect(withoutHost(result)).toEqual(withoutHost(simulate('queue-p8', options)));
    const plain = logged('queue-p8', { ...options, fastPaths: false }).events;
    expect(JSON.stringify(plain) === JSON.stringify(events)).toBe(true);
  });

  test('it is in order, has every packet, and leaves out no change of a line’s state', () => {
    expect(events.every(({ cycle }, at) => cycle >= (events[at - 1]?.cycle ?? 0))).toBe(true);
    const packets = events.filter(({ flits }) => flits > 0);
    expect(packets.length).toBe(result.noc.packets);
    expect(packets.reduce((sum, { flits }) => sum + flits, 0)).toBe(result.noc.flits);
    const states = new Map();
    const jumps = events.filter(({ type, at, address, state, next }) => {
      if (type !== 'transition') return false;
      const before = states.get(at + address);
      states.set(at + address, next);
      return before === undefined ? !['I', 'Absent', 'Uncached'].includes(state) : before !== state;
    });
    expect(jumps).toEqual([]);
  });

  test('the filters keep just their cycles and their line', () => {
    const lock = BigInt(events.find(({ operation }) => operation === 'lock').address);
    const onLine = events.filter(({ address }) => address && BigInt(address) / 64n === lock / 64n);
    const [from, to] = [onLine[10].cycle, onLine[100].cycle];
    const filters = { logAddress: lock | 63n, logCycles: [from, to], compiled: true };
    expect(logged('queue-p8', { ...options, ...filters }).events).toEqual(
      onLine.filter(({ cycle }) => cycle >= from && cycle <= to),
    );
  });
});

describe('the command', () => {
  const HIGH = 2 ** 41 + 2 ** 25 + 1;
  const trace = traceOf([read(HIGH), read(HIGH % 2 ** 26), work(1000), write(HIGH), post]);
  const run = (...args: string[]) => reprise(['run', ...args], { cwd: folder });
  const linesOf = (name: string) =>
    readFileSync(join(folder, name), 'utf8')
      .trimEnd()
      .split('\n')
      .map((text) => JSON.parse(text));

  test('writes JSON Lines', () => {
    expect(
      run(trace, '--log', 'a.jsonl', '--log-cycles', '5-', '--log-address', '0x800080000048').status,
    ).toBe(0);
    const wanted = logged(trace).events.filter(
      ({ cycle, address }) => cycle >= 5 && address === '0x800080000040',
    );
    expect(wanted.length).toBe(8);
    expect(linesOf('a.jsonl')).toEqual(wanted);
  });

  test('keeps the log of a run that deadlocks', () => {
    const crossed = (first: number, second: number) => [
      line.lock(first),
      line.ops(999),
      line.lock(second),
      line.unlock(second),
      line.unlock(first),
    ];
    const { status } = run(imported([crossed(0x500, 0x600), crossed(0x600, 0x500)], []), '--log', 'b.jsonl');
    expect(status).toBe(1);
    expect(linesOf('b.jsonl').filter(({ outcome }) => outcome === 'blocked').length).toBe(2);
  });

  test.each([
    [['--log-cycles', '1-2'], 'needs a log to write'],
    [['--log', 'c', '--log-cycles', '9-2'], 'the earlier first'],
    [['--log', 'c', '--log-cycles', 'soon'], 'expected FROM-TO'],
    [['--log', 'c', '--log-address', '4a2c'], 'expected a number such as'],
    [['--log', 'c', '--log-address', '0x10000000000000000'], 'up to 64 bits'],
    [['--log', 'c', '--sample', 'auto'], 'need a full run'],
    [['--log', 'c', '--report', 'c'], 'would replace the report'],
    [['--log', trace], 'would replace the trace'],
  ])('refuses %j, and leaves no file', (args, complaint) => {
    expect(run(trace, ...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(complaint) });
    expect(existsSync(join(folder, 'c')) || readdirSync(folder).some((name) => name.endsWith('.tmp'))).toBe(
      false,
    );
  });
});
