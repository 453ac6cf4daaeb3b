/** What to do when every thread is blocked. */
import { RunError } from '../../support/errors.js';
import { EventKind, NONE, OBJECT_NAMES, type SyncEvent } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';

/** What a thread is blocked by, from the first to be relaxed to the last. */
export const enum Obstacle {
  None,
  Dependency,
  /** Another thread's event. */
  Event,
  /** Its place in the order of a lock's grants. */
  Turn,
  /** A wait that nothing in the trace ends. */
  Never,
  Semaphore,
  Barrier,
  Holder,
  Join,
}

export interface BlockedThread {
  readonly thread: number;
  readonly obstacle: Obstacle;
  readonly event: SyncEvent;
  /** The thread that must move first, or NONE if there is no single one. */
  readonly blocker: number;
}

/**
 * The thread whose wait should be given up, or undefined if the program has ended with these threads blocked.
 * Throws if threads wait for each other's locks, which no relaxation can mend.
 */
export function chooseRelaxation(
  trace: Trace,
  blocked: readonly BlockedThread[],
  mainEnded: boolean,
): BlockedThread | undefined {
  const circles = circlesOf(blocked);
  const deadlock = circles.find((circle) => circle.every(({ obstacle }) => obstacle >= Obstacle.Holder));
  if (deadlock) {
    const waits = deadlock.map((one) => `thread ${one.thread + 1} waits for ${describeWait(trace, one)}`);
    throw new RunError(`${trace.name}: deadlock: ${waits.join('; ')}`);
  }
  const first = (circles[0] ?? blocked).reduce<BlockedThread | undefined>(
    (best, one) => (best && best.obstacle <= one.obstacle ? best : one),
    undefined,
  );
  return first && (first.obstacle <= Obstacle.Turn || !mainEnded) ? first : undefined;
}

/** Completes "waits for …". */
export function describeWait(trace: Trace, { obstacle, event, blocker }: BlockedThread): string {
  const other = `thread ${blocker + 1}`;
  if (obstacle === Obstacle.Dependency) return `a write of ${other}`;
  if (obstacle === Obstacle.Event) return `an operation of ${other}`;
  if (obstacle === Obstacle.Join) return `the end of ${other}`;
  if (event.object === NONE) return 'a signal that never comes';
  const { kind, address } = trace.objects[event.object];
  const object = `${OBJECT_NAMES[kind]} 0x${address.toString(16)}`;
  if (obstacle === Obstacle.Holder) return `${object}, held by ${other}`;
  if (obstacle === Obstacle.Turn) return `its turn at ${object}`;
  return event.kind === EventKind.Wake ? `a condition under ${object}` : object;
}

function circlesOf(blocked: readonly BlockedThread[]): BlockedThread[][] {
  const unvisited = new Map(blocked.map((one) => [one.thread, one]));
  const circles: BlockedThread[][] = [];
  for (const start of unvisited.values()) {
    const path: BlockedThread[] = [];
    for (let one: BlockedThread | undefined = start; one; one = unvisited.get(one.blocker)) {
      unvisited.delete(one.thread);
      path.push(one);
    }
    const entry = path.findIndex(({ thread }) => thread === path[path.length - 1].blocker);
    if (entry >= 0) circles.push(path.slice(entry));
  }
  return circles;
}
