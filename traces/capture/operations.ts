import type { TraceWriter } from '../format/writer.js';
import { ChannelRecorder } from './channels.js';
import { HandoffRecorder } from './handoffs.js';
import { LockRecorder } from './locks.js';
import { Observations } from './observations.js';
import { OpenMpRecorder } from './openmp/recorder.js';
import { LOCK_TRIED, Operation } from './protocol.js';
import { Timeline } from './timeline.js';

/** Takes all that the tool reports apart from blocks, and writes the trace's events. */
export class OperationRecorder {
  readonly observed = new Observations();
  /** The text that the tool has sent for the next operation. */
  text = '';

  private readonly timeline: Timeline;
  private readonly locks: LockRecorder;
  private readonly handoffs: HandoffRecorder;
  private readonly channels: ChannelRecorder;
  private readonly openMp: OpenMpRecorder;

  constructor(writer: TraceWriter) {
    this.timeline = new Timeline(writer);
    this.locks = new LockRecorder(this.timeline);
    this.handoffs = new HandoffRecorder(this.timeline);
    this.channels = new ChannelRecorder(this.timeline, this.observed);
    this.openMp = new OpenMpRecorder(this.timeline, this.locks);
  }

  get warnings(): string[] {
    return this.openMp.warnings;
  }

  finish(): void {
    this.locks.finish();
    this.timeline.finish();
  }

  depend(reader: number, writer: number, position: number): void {
    this.timeline.depend(reader, writer, position);
  }

  private setRegion(open: boolean): void {
    this.timeline.recording = open;
    if (open) this.locks.recordHolds();
  }

  private greetWrappers(thread: number, mainHandle: number): void {
    this.observed.hasWrappers = true;
    this.handoffs.name(thread, mainHandle);
  }

  // prettier-ignore
  perform(thread: number, operation: Operation, first: number, second: number): unknown {
    const { timeline, locks, handoffs, channels, observed } = this;
    if (operation >= Operation.FirstOpenMp) return this.openMp.perform(thread, operation as number, first, second);
    switch (operation) {
      case Operation.Region: return this.setRegion(first !== 0);
      case Operation.IgnoredMarker: return (observed.hasIgnoredMarkers = true);
      case Operation.Create: return handoffs.create(thread, first, second);
      case Operation.Self: return this.greetWrappers(thread, first);
      case Operation.Joining: return handoffs.startJoin(thread, first);
      case Operation.Joined: return handoffs.finishJoin(thread);
      case Operation.Outlived: return handoffs.join(thread, first);
      case Operation.Exit: return handoffs.exit(thread);
      case Operation.Locked: return locks.acquire(thread, locks.lockAt(first, second), false, (second & LOCK_TRIED) !== 0);
      case Operation.ReadLocked: return locks.acquire(thread, locks.lockAt(first, second), true, (second & LOCK_TRIED) !== 0);
      case Operation.Unlock: return locks.release(thread, locks.lockAt(first, second));
      case Operation.Unlocking: return locks.startUnlock(thread, locks.lockAt(first, second));
      case Operation.Unlocked: return locks.finishUnlock(thread);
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
      case Operation.Interrupted: return locks.interrupt(thread);
      case Operation.Mark: return timeline.mark(thread);
      case Operation.DependAtMark: return timeline.dependAtMark(thread, first, second);
      case Operation.ChannelOpened: return channels.open(first, second);
      case Operation.Sending: return channels.startSend(thread, first, second);
      case Operation.Sent: return channels.finishSend(thread, first, second);
      case Operation.Received: return channels.receive(thread, first, second);
      case Operation.Ready: return channels.findReady(thread, first, second !== 0);
      case Operation.Closing: return channels.close(thread, first);
      case Operation.Signalled: return channels.takeSignal(thread, first, second);
      case Operation.SuspectedSpins: return (observed.suspectedSpins += first);
      case Operation.OutsideRegion: return (observed.outsideRegion += first);
      case Operation.UnknownEntry: return timeline.recording && observed.countUnknownEntry(this.text);
      case Operation.LimitRefused: return (observed.refusedFileLimit = first);
      default: throw new Error(`the capture tool sent operation ${operation}`);
    }
  }
}
