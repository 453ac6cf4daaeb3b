/** Works out which thread each create and join means. A handle may be reused, and is listed only for main's children. */
import { InputError } from '../../support/errors.js';
import { EventKind, NONE } from '../format/records.js';
import type { Assumptions } from './assumptions.js';
import { missingThread } from './folder.js';
import { Mark, type Steps } from './steps.js';
import type { HandleUse } from './survey.js';

/** Sets the targets of creates and joins. Drops the joins that failed. */
export function pairThreads(
  steps: Steps,
  uses: readonly HandleUse[],
  listed: ReadonlyMap<number, bigint>,
  assumptions: Assumptions,
): void {
  const creates = uses.filter(({ step }) => steps.kind(step) === EventKind.Create);
  pairListedCreates(steps, creates, listed);
  assumptions.add('guessedCreator', pairUnlistedCreates(steps, creates, listed));
  const unpaired = creates.find(({ step }) => steps.targets[step] === NONE);
  if (unpaired) {
    throw new InputError(`${unpaired.place}: creates a thread, but ${missingThread(steps.threadCount + 1)}`);
  }

  const joinsOfOthers = pairJoinsOfOwnChildren(steps, uses);
  const joined = new Set(
    uses.filter(({ step }) => isJoin(steps, step)).map(({ step }) => steps.targets[step]),
  );
  const creations = new Map(creates.map((use) => [steps.targets[use.step], use]));
  const unjoined = new Map<bigint, number[]>();
  for (let thread = 0; thread < steps.threadCount; thread++) {
    if (thread > 0 && !creations.has(thread)) assumptions.add('uncreatedThread');
    const handle = creations.get(thread)?.handle ?? listed.get(thread);
    if (handle !== undefined && !joined.has(thread)) listAt(unjoined, handle).push(thread);
  }
  for (const { step, thread, handle } of joinsOfOthers) {
    const candidates = listAt(unjoined, handle);
    const index = candidates.findIndex(
      (other) => other !== thread && creations.get(other)?.thread !== thread,
    );
    if (index >= 0) {
      [steps.targets[step]] = candidates.splice(index, 1);
    } else {
      steps.marks[step] = Mark.Dropped;
      assumptions.add('failedJoin');
    }
  }
}

function pairListedCreates(
  steps: Steps,
  creates: readonly HandleUse[],
  listed: ReadonlyMap<number, bigint>,
): void {
  const threadsByHandle = new Map<bigint, number[]>();
  for (const [thread, handle] of [...listed].reverse()) {
    if (thread > 0) listAt(threadsByHandle, handle).push(thread);
  }
  for (const { step, thread, handle } of creates) {
    const threads = listAt(threadsByHandle, handle);
    if (threads.at(-1) !== thread) steps.targets[step] = threads.pop() ?? NONE;
  }
}

/**
 * Threads are numbered as they start, and a new thread soon reads what its creator prepared for it.
 * Returns how many threads had more than one possible creator.
 */
function pairUnlistedCreates(
  steps: Steps,
  creates: readonly HandleUse[],
  listed: ReadonlyMap<number, bigint>,
): number {
  let guesses = 0;
  const openCreates = new Map<number, number[]>();
  for (const { step, thread } of creates) {
    if (steps.targets[step] === NONE) listAt(openCreates, thread).push(step);
  }
  for (let thread = 1; thread < steps.threadCount && openCreates.size > 0; thread++) {
    if (listed.has(thread)) continue;
    const [firstCreator] = openCreates.keys();
    const creator = firstProducerAmong(steps, thread, openCreates) ?? firstCreator;
    if (creator >= thread) continue;
    if (openCreates.size > 1) guesses++;
    const open = listAt(openCreates, creator);
    steps.targets[open[0]] = thread;
    open.shift();
    if (open.length === 0) openCreates.delete(creator);
  }
  return guesses;
}

function firstProducerAmong(
  steps: Steps,
  thread: number,
  creators: Map<number, unknown>,
): number | undefined {
  for (let step = steps.starts[thread]; step < steps.starts[thread + 1]; step++) {
    const producer = steps.targets[step];
    if (steps.kind(step) === EventKind.Dependency && producer < thread && creators.has(producer))
      return producer;
  }
  return undefined;
}

/** A handle means the last thread that the joiner created with it. Returns the joins that have no such thread. */
function pairJoinsOfOwnChildren(steps: Steps, uses: readonly HandleUse[]): HandleUse[] {
  const children = new Map<string, number[]>();
  for (const { step, thread, handle } of uses) {
    const alive = listAt(children, `${thread} ${handle}`);
    if (isJoin(steps, step)) steps.targets[step] = alive.pop() ?? NONE;
    else alive.push(steps.targets[step]);
  }
  return uses.filter(({ step }) => steps.targets[step] === NONE);
}

function isJoin(steps: Steps, step: number): boolean {
  return steps.kind(step) === EventKind.Join;
}

function listAt<Key>(lists: Map<Key, number[]>, key: Key): number[] {
  const list = lists.get(key) ?? [];
  lists.set(key, list);
  return list;
}
