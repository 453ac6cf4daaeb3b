import type { TraceWriter } from '../format/writer.js';
import { HandoffRecorder } from './handoffs.js';
import { LockRecorder } from './locks.js';
import { OpenMpRecorder } from './openmp.js';
import { Operation } from './protocol.js';
import { Timeline } from './timeline.js';

/** Takes all that the tool reports apart from blocks, and writes the trace's events. */
export class OperationRecorder {
  hasIgnoredMarkers = false;
  /** Valgrind cannot put them into a program that is linked statically. */
  hasWrappers = false;

  private readonly timeline: Timeline;
  private readonly locks: LockRecorder;
  private readonly handoffs: HandoffRecorder;
  private readonly openMp: OpenMpRecorder;

  constructor(writer: TraceWriter) {
    this.timeline = new Timeline(writer);
    this.locks = new LockRecorder(this.timeline);
    this.handoffs = new HandoffRecorder(this.timeline);
    this.openMp = new OpenMpRecorder(this.timeline, this.locks);
  }

  get warnings(): string[] {
    return this.openMp.warnings;
  }

  finish(): void {
    this.locks.finish();
  }

  depend(reader: number, writer: number, position: number): void {
    if (!this.locks.covers(reader, writer, position)) this.timeline.depend(reader, writer, position);
  }

  private greetWrappers(thread: number, mainHandle: number): void {
    this.hasWrappers = true;
    this.handoffs.name(thread, mainHandle);
  }

  // prettier-ignore
  perform(thread: number, operation: Operation, first: number, second: number): unknown {
    const { locks, handoffs } = this;
    if (operation >= Operation.FirstOpenMp) return this.openMp.perform(thread, operation as number, first, second);
    switch (operation) {
      case Operation.Region: return (this.timeline.recording = first !== 0);
      case Operation.IgnoredMarker: return (this.hasIgnoredMarkers = true);
      case Operation.Create: return handoffs.create(thread, first, second);
      case Operation.Self: return this.greetWrappers(thread, first);
      case Operation.Joining: return handoffs.startJoin(thread, first);
      case Operation.Joined: return handoffs.finishJoin(thread);
      case Operation.Outlived: return handoffs.join(thread, first);
      case Operation.Exit: return handoffs.exit(thread);
      case Operation.Locked: return locks.acquire(thread, locks.lockAt(first, second), false);
      case Operation.ReadLocked: return locks.acquire(thread, locks.lockAt(first, second), true);
      case Operation.Unlock: return locks.release(thread, locks.lockAt(first, second));
      case Operation.Wait: return locks.wait(thread, first, second);
      case Operation.Woke: return locks.wake(thread, first !== 0, second !== 0);
      case Operation.Signal: return locks.signal(thread, first, false);
      case Operation.Broadcast: return locks.signal(thread, first, true);
      case Operation.BarrierInit: return handoffs.initBarrier(first, second);
      case Operation.BarrierArrive: return handoffs.arrive(thread, first);
      case Operation.BarrierLeave: return handoffs.leave(thread, first);
      case Operation.SemaphoreInit: return handoffs.initSemaphore(first, second);
      case Operation.SemaphoreTook: return handoffs.changeSemaphore(thread, first, second, -1);
      case Operation.SemaphorePost: return handoffs.changeSemaphore(thread, first, second, 1);
      case Operation.Notify: return handoffs.notify(thread, first);
      case Operation.Await: return handoffs.await(thread, first);
      default: throw new Error(`the capture tool sent operation ${operation}`);
    }
  }
}
