import { EventKind, NONE } from '../../format/records.js';
import type { Steps } from '../steps.js';

/** How many steps may lie between the write of a predicate and its signal. */
const SIGNAL_DISTANCE = 64;

/**
 * Decides which signal ends each wait. A woken thread usually reads what the signaller has just written,
 * and so *names* its signal. Any other wait is *blind*, and takes the first free signal that follows it.
 */
export class Signals {
  private readonly named = new Set<number>();
  /** For each condition: the wakes of the blind waits under way, oldest first. */
  private readonly blindWakes = new Map<number, number[]>();
  /** For each condition: how many threads will next wait on it blindly. */
  private readonly expected = new Map<number, number>();

  /** For the wake of each blind wait under way: the first signal since it began, which went to another thread. */
  private readonly overheard = new Map<number, number>();
  /** For each condition. */
  private readonly lastSignals = new Map<number, number>();

  /** If the recorder `lacksBroadcasts`, the release of the mutex after the write stands in for a missing one. */
  constructor(
    private readonly steps: Steps,
    lacksBroadcasts: boolean,
  ) {
    for (let thread = 0; thread < steps.threadCount; thread++) {
      const end = steps.starts[thread + 1];
      for (let step = steps.starts[thread]; step < end; step++) {
        if (steps.kind(step) !== EventKind.Wake) continue;
        this.name(step, end, (other) => this.isSignalFor(step, other));
        if (lacksBroadcasts && steps.values[step] === NONE)
          this.name(step, end, (other) => this.releasesMutexOf(step, other));
      }
      this.expectNextWait(steps.starts[thread], end);
    }
  }

  /** Whether a signal sent now might be lost on a thread that is still on its way to the wait. */
  isEarly(signal: number): boolean {
    const condition = this.steps.targets[signal];
    if (this.steps.kind(signal) === EventKind.Signal) {
      if (this.named.has(signal) || this.blindWakes.get(condition)?.length) return false;
    }
    return (this.expected.get(condition) ?? 0) > 0;
  }

  wait(step: number): void {
    if (!this.isBlindWait(step)) return;
    const condition = this.steps.targets[step];
    this.expect(condition, -1);
    const wakes = this.blindWakes.get(condition) ?? [];
    wakes.push(step + 1);
    this.blindWakes.set(condition, wakes);
  }

  /**
   * A waiter may read what a later signal announced, and so name a signal that belongs to a blind wait. This is the
   * signal that the blind wait could share, or NONE: the first one during the wait, or else the last one before it.
   */
  sharable(wake: number): number {
    return this.overheard.get(wake) ?? this.lastSignals.get(this.steps.targets[wake - 1]) ?? NONE;
  }

  share(wake: number): void {
    this.forget(wake);
    this.steps.values[wake] = this.sharable(wake);
  }

  /** `end` is the end of the thread's steps. */
  wake(step: number, end: number): void {
    if (this.steps.values[step] === NONE) this.forget(step);
    this.overheard.delete(step);
    this.expectNextWait(step, end);
  }

  send(signal: number): void {
    const { steps } = this;
    const wakes = this.blindWakes.get(steps.targets[signal]) ?? [];
    this.lastSignals.set(steps.targets[signal], signal);
    const woken = steps.kind(signal) === EventKind.Broadcast ? wakes.length : Number(!this.named.has(signal));
    for (const wake of wakes.splice(0, woken)) steps.values[wake] = signal;
    for (let at = wakes.length - 1; at >= 0 && !this.overheard.has(wakes[at]); at--)
      this.overheard.set(wakes[at], signal);
  }

  private forget(wake: number): void {
    const wakes = this.blindWakes.get(this.steps.targets[wake - 1]) ?? [];
    wakes.splice(wakes.indexOf(wake), 1);
  }

  private isBlindWait(step: number): boolean {
    return !this.steps.isDropped(step + 1) && this.steps.values[step + 1] === NONE;
  }

  private expectNextWait(step: number, end: number): void {
    while (step < end && this.steps.kind(step) !== EventKind.Wait) step++;
    if (step < end && this.isBlindWait(step)) this.expect(this.steps.targets[step], 1);
  }

  private expect(condition: number, change: number): void {
    this.expected.set(condition, (this.expected.get(condition) ?? 0) + change);
  }

  private name(wake: number, end: number, endsWait: (step: number) => boolean): void {
    const { steps } = this;
    for (let step = wake + 1; step < end && steps.kind(step) === EventKind.Dependency; step++) {
      const signal = this.signalAfter(steps.targets[step], steps.values[step], endsWait);
      if (signal === NONE || (steps.kind(signal) === EventKind.Signal && this.named.has(signal))) continue;
      steps.values[wake] = signal;
      this.named.add(signal);
      return;
    }
  }

  /** The first step that `endsWait` after one of a thread's events, with nothing to block the thread between. */
  private signalAfter(thread: number, event: number, endsWait: (step: number) => boolean): number {
    const { steps } = this;
    const first = steps.firstAfter(thread, event);
    const end = Math.min(first + SIGNAL_DISTANCE, steps.starts[thread + 1]);
    for (let step = first; step < end; step++) {
      if (endsWait(step)) return step;
      const kind = steps.kind(step);
      if (!isSignal(kind) && kind !== EventKind.Dependency && kind !== EventKind.Unlock) break;
    }
    return NONE;
  }

  private isSignalFor(wake: number, step: number): boolean {
    const { steps } = this;
    return isSignal(steps.kind(step)) && steps.targets[step] === steps.targets[wake - 1];
  }

  private releasesMutexOf(wake: number, step: number): boolean {
    const { steps } = this;
    const kind = steps.kind(step);
    if (kind === EventKind.Wait) return steps.values[step] === steps.targets[wake];
    return kind === EventKind.Unlock && steps.targets[step] === steps.targets[wake];
  }
}

function isSignal(kind: EventKind): boolean {
  return kind === EventKind.Signal || kind === EventKind.Broadcast;
}
