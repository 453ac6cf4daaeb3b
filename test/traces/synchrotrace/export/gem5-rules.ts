/** The rules by which SynchroTrace's replayer in gem5 runs a folder, with its barriers and dependencies in working order. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Random } from '../../../../engine/random.js';

/** Each thread's lines, without markers, so that an event's number is its index. */
export function eventLinesOf(folder: string) {
  return readdirSync(folder)
    .filter((name) => name.endsWith('.gz'))
    .map((_, at) => gunzipSync(readFileSync(join(folder, `sigil.events.out-${at + 1}.gz`))).toString())
    .map((text) => text.split(/ ?\n/).filter((line) => /^[@#^]/.test(line)));
}

/** Runs the threads in a random order, without time. Returns how the run ends. */
export function outcomeInGem5(folder: string, seed = 1) {
  const threads = eventLinesOf(folder).map((lines, at) => ({
    lines,
    next: 0,
    started: at === 0,
    mutexes: new Set(),
  }));
  const pthread = readFileSync(join(folder, 'sigil.pthread.out'), 'utf8');
  const handles = new Map(
    [...pthread.matchAll(/^##(\d+),(\d+)/gm)].map(([, at, id]) => [BigInt(at), threads[+id - 1]]),
  );
  const barriers = new Map(
    [...pthread.matchAll(/^\*\*(\d+),(.*)/gm)].map(([, at, list]) => [
      BigInt(at),
      { users: list.match(/\d+(?=,)/g)?.map((id) => threads[+id - 1]) ?? [], arrived: new Set() },
    ]),
  );
  const taken = new Set<string>();
  const isDone = (thread) => thread.started && thread.next === thread.lines.length;

  /** True if the line is done, false if it must wait, and a word if it aborts. */
  function run(thread, line: string): boolean | string {
    if (line[0] === '@') return line.split(/[ ,]/, 3).some((count) => +count >= 2 ** 32) ? 'misread' : true;
    if (line[0] === '#') {
      const [, producer, event] = line.split(' ').map(Number);
      return (
        thread.mutexes.size > 0 || (threads[producer - 1].started && threads[producer - 1].next >= event)
      );
    }
    const [kind, address] = line.slice(2).split(/[\^&]/).map(BigInt);
    const lock = `${kind < 3} ${address}`;
    switch (Number(kind)) {
      case 1:
      case 9:
        if (taken.has(lock)) return false;
        if (kind === 1n) thread.mutexes.add(address);
        return !!taken.add(lock);
      case 2:
        return (thread.mutexes.delete(address) && taken.delete(lock)) || 'aborts';
      case 10:
        return taken.delete(lock) || 'aborts';
      case 3:
        return handles.get(address)?.started === false ? (handles.get(address).started = true) : 'aborts';
      case 4:
        return handles.get(address)?.started ? isDone(handles.get(address)) : 'aborts';
      case 5: {
        const { users, arrived } = barriers.get(address);
        arrived.add(thread);
        if (arrived.size !== users.length || !users.every((user) => arrived.has(user))) return false;
        for (const user of users) if (user !== thread) user.next++;
        arrived.clear();
        return true;
      }
      default:
        return kind === 7n || kind === 8n || 'aborts';
    }
  }

  const random = new Random(seed);
  for (let untried = threads.slice(); untried.length > 0;) {
    const [thread] = untried.splice(random.below(untried.length), 1);
    const result = thread.started && !isDone(thread) && run(thread, thread.lines[thread.next]);
    if (typeof result === 'string') return result;
    if (!result) continue;
    thread.next++;
    untried = threads.slice();
  }
  return threads.every(isDone) ? 'finishes' : 'hangs';
}
