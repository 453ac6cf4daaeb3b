import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { reprise, temporaryFolder } from '../support/cli.js';

const folder = temporaryFolder();
const at = (name: string) => join(folder, name);

test('a timeline has each thread’s tasks and waits by name, and every span lies inside another or beside it', () => {
  const { stdout } = reprise([
    'run',
    'tasks-p4',
    '--timeline',
    at('t.json'),
    '--callgrind',
    at('c.out'),
    '--json',
  ]);
  const { explain, instructions, threads, timeSpans } = JSON.parse(stdout);
  expect([explain.functions[0].name, timeSpans]).toEqual([expect.stringMatching(/^multiply/), undefined]);
  expect(readFileSync(at('c.out'), 'utf8')).toMatch(new RegExp(`^summary: \\d+ ${instructions} `, 'm'));

  const slices = JSON.parse(readFileSync(at('t.json'), 'utf8')).traceEvents.filter(({ ph }) => ph === 'X');
  expect(slices.map(({ name }) => name)).toEqual(
    expect.arrayContaining([
      'thread 4',
      'wait for tasks',
      expect.stringMatching(/^task multiply\S* \(tasks\.c:\d+\)$/),
    ]),
  );
  for (const { id } of threads) {
    const ends = [Infinity];
    for (const { ts, dur } of slices.filter(({ tid }) => tid === id)) {
      const [start, end] = [Math.round(1000 * ts), Math.round(1000 * (ts + dur))];
      while (ends.at(-1) <= start) ends.pop();
      expect(end).toBeLessThanOrEqual(ends.at(-1));
      ends.push(end);
    }
  }
});

test.each([
  [['--timeline', at('a.json'), '--sample', 'auto'], '--timeline needs a full run'],
  [['--timeline', at('a.json'), '--callgrind', at('a.json')], 'the timeline would replace the profile'],
])('%j is refused before the run', (flags, message) => {
  const { status, stdout, stderr } = reprise(['run', 'tasks-p4', ...flags]);
  expect([status, stdout, existsSync(at('a.json'))]).toEqual([2, '', false]);
  expect(stderr).toContain(message);
});
