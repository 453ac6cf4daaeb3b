import { joinHalves } from '../format/columns.js';
import { AccessKind, type Origin, type StaticAccess } from '../format/records.js';
import type { ThreadWriter } from '../format/thread-writer.js';
import { TraceWriter } from '../format/writer.js';
import { HandoffRecorder } from './handoffs.js';
import { LockRecorder } from './locks.js';
import { OpenMpRecorder } from './openmp.js';
import { Operation, StreamRecord } from './protocol.js';
import { Timeline } from './timeline.js';

const WORD_BYTES = 4;
/** Room for the tool's longest batch and for a read of the same size. */
const BUFFER_WORDS = 2 * 16_384;

/**
 * The trace of one process, written as its stream comes. The stream is in the order that the threads really
 * ran in, so whatever has come of it is a valid trace.
 */
export class Recording {
  program = '';
  /** Whether the process has said goodbye, and not been killed outright. */
  complete = false;
  hasIgnoredMarkers = false;
  /** Valgrind cannot put them into a program that is linked statically. */
  hasWrappers = false;

  private readonly writer: TraceWriter;
  private readonly timeline: Timeline;
  private readonly locks: LockRecorder;
  private readonly handoffs: HandoffRecorder;
  private readonly openMp: OpenMpRecorder;

  private readonly words = new Int32Array(BUFFER_WORDS);
  private readonly bytes = new Uint8Array(this.words.buffer);
  private bytesHeld = 0;

  private readonly threads: ThreadWriter[] = [];
  private thread = 0;
  private readonly accessCounts: number[] = [];
  /** The high half of each static access's address, and where each block's begin. */
  private highs = new Int32Array(BUFFER_WORDS);
  private readonly firstHighs: number[] = [0];
  private readonly loopHeads = new Set<bigint>();

  constructor(path: string) {
    this.writer = new TraceWriter(path);
    this.timeline = new Timeline(this.writer);
    this.locks = new LockRecorder(this.timeline);
    this.handoffs = new HandoffRecorder(this.timeline);
    this.openMp = new OpenMpRecorder(this.timeline, this.locks);
  }

  get instructions(): number {
    return this.threads.reduce((sum, { instructions }) => sum + instructions, 0);
  }

  get threadCount(): number {
    return this.threads.length;
  }

  /** Takes the next bytes of the stream, cut anywhere. */
  receive(chunk: Uint8Array): void {
    const { words, bytes } = this;
    for (let taken = 0; taken < chunk.length;) {
      const part = chunk.subarray(taken, taken + bytes.length - this.bytesHeld);
      bytes.set(part, this.bytesHeld);
      this.bytesHeld += part.length;
      taken += part.length;
      let at = 0;
      const wordsHeld = Math.floor(this.bytesHeld / WORD_BYTES);
      for (; at < wordsHeld && at + words[at] < wordsHeld; at += 1 + words[at]) {
        this.decode(at + 1, at + 1 + words[at]);
      }
      bytes.copyWithin(0, at * WORD_BYTES, this.bytesHeld);
      this.bytesHeld -= at * WORD_BYTES;
    }
  }

  finish(origin: Partial<Origin>): void {
    this.locks.finish();
    this.writer.blocks.addresses.forEach((address, block) => {
      if (address !== 0n && this.loopHeads.has(address)) this.writer.markLoopHead(block);
    });
    this.writer.finish(origin);
  }

  discard(): void {
    this.writer.discard();
  }

  private decode(start: number, end: number): void {
    const { words, accessCounts, firstHighs } = this;
    let thread = this.threads[this.thread];
    this.complete = false;
    for (let at = start; at < end;) {
      const head = words[at++];
      if (head < 0) {
        at = this.decodeRecord(~head, at);
        thread = this.threads[this.thread];
        continue;
      }
      thread.block(head);
      if (accessCounts[head] === 0) continue;
      thread.addresses(this.highs, firstHighs[head], words, at);
      at += accessCounts[head];
    }
  }

  /** Returns where the next record starts. */
  private decodeRecord(record: StreamRecord, at: number): number {
    const { words } = this;
    switch (record) {
      case StreamRecord.Program:
        this.program = Buffer.from(words.subarray(at + 1, at + 1 + words[at])).toString();
        return at + 1 + words[at];
      case StreamRecord.Thread:
        this.thread = words[at];
        while (this.threads.length <= this.thread) this.threads.push(this.writer.thread(this.threads.length));
        return at + 1;
      case StreamRecord.Block:
        return this.defineBlock(at);
      case StreamRecord.Highs: {
        const end = at + 1 + this.accessCounts[words[at]];
        for (let from = at + 1, to = this.firstHighs[words[at]]; from < end;)
          this.highs[to++] = words[from++];
        return end;
      }
      case StreamRecord.Dependency:
        this.depend(words[at], this.wide(at + 1));
        return at + 3;
      case StreamRecord.Operation:
        this.perform(words[at], this.wide(at + 1), this.wide(at + 3));
        return at + 5;
      case StreamRecord.End:
        this.complete = true;
        return at;
    }
  }

  /** A program's addresses are below 2^53. */
  private wide(at: number): number {
    return (this.words[at + 1] >>> 0) * 2 ** 32 + (this.words[at] >>> 0);
  }

  private defineBlock(start: number): number {
    const { words } = this;
    const [addressLow, addressHigh, headLow, headHigh, instructions, count] = words.subarray(
      start,
      start + 6,
    );
    const sites: StaticAccess[] = [];
    let at = start + 6;
    for (; sites.length <= count; at += 4) {
      const kind = words[at] ? AccessKind.Write : AccessKind.Read;
      sites.push({ kind, size: words[at + 1], intOps: words[at + 2], floatOps: words[at + 3] });
    }
    const address = joinHalves(addressHigh, addressLow);
    this.writer.addBlock({ address, instructions, accesses: sites.slice(0, count), tail: sites[count] });
    const highCount = this.firstHighs[this.accessCounts.push(count) - 1] + count;
    this.firstHighs.push(highCount);
    if (highCount > this.highs.length) this.highs = doubled(this.highs);
    this.loopHeads.add(joinHalves(headHigh, headLow));
    return at;
  }

  private depend(writer: number, position: number): void {
    if (!this.locks.covers(this.thread, writer, position))
      this.timeline.depend(this.thread, writer, position);
  }

  private greetWrappers(mainHandle: number): void {
    this.hasWrappers = true;
    this.handoffs.name(this.thread, mainHandle);
  }

  // prettier-ignore
  private perform(operation: Operation, first: number, second: number): unknown {
    const { thread, locks, handoffs, openMp } = this;
    switch (operation) {
      case Operation.Region: return (this.timeline.recording = first !== 0);
      case Operation.IgnoredMarker: return (this.hasIgnoredMarkers = true);
      case Operation.Create: return handoffs.create(thread, first, second);
      case Operation.Self: return this.greetWrappers(first);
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
      case Operation.TeamJoin: return openMp.joinTeam(thread, first, second);
      case Operation.TeamBarrier: return openMp.passBarrier(thread);
      case Operation.TeamEnd: return openMp.endTeam(first);
      case Operation.OrderedStart: return openMp.setInOrderedPart(thread, true);
      case Operation.OrderedEnd: return openMp.setInOrderedPart(thread, false);
      case Operation.TaskCreate: return openMp.createTask(thread, first, second);
      case Operation.TaskDepends: return openMp.addDepend(thread, first, second !== 0);
      case Operation.TaskStart: return openMp.startTask(thread, first);
      case Operation.TaskEnd: return openMp.endTask(thread);
      case Operation.TaskWaited: return openMp.waitForChildren(thread);
      case Operation.GroupStart: return openMp.startGroup(thread);
      case Operation.GroupEnd: return openMp.endGroup(thread);
      default: throw new Error(`the capture tool sent operation ${operation}`);
    }
  }
}

function doubled(words: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * words.length);
  larger.set(words);
  return larger;
}
