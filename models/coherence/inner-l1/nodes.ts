import { readAhead } from '../../../compiler/search.js';
import { lowestBit } from '../../../engine/arrays.js';
import { accessTo } from '../../cache/access.js';
import { Permission } from '../../cache/l1-array.js';
import { LowerPrefetcher } from '../../cache/prefetch/lower-prefetcher.js';
import type { SimulationContext } from '../../context.js';
import type { CoreCounters } from '../../core-counters.js';
import { COUNT } from '../../counters.js';
import type { CoreSide } from '../../hierarchy.js';
import { tileOf } from '../../noc/mesh.js';
import { Field, Message, MessageQueues, type Messages } from '../../noc/messages.js';
import { hasPrefetcher } from '../../settings/prefetchers.js';
import { FillSource } from '../fill-source.js';
import { FetchingCores } from '../instruction-fetch.js';
import type { MessageSender } from '../message-sender.js';
import { Kind } from '../message-kinds.js';
import { InnerController, type Below } from './inner-controller.js';
import { INNER_TABLE } from './inner-table.js';
import type { InnerSide, OuterCache } from './sides.js';

const { event: Event } = INNER_TABLE;

const INVALIDATIONS = COUNT['coherence.invalidations'];
const FORWARDS = COUNT['coherence.forwards'];

const ALL_CORES = -1;

/**
 * Serves the misses of the L1s from the L2 of their node, and keeps the L1s of a node coherent.
 * A node is a core with its private L2, or a cluster.
 */
export class Nodes<Outer extends OuterCache> implements InnerSide, Below {
  readonly l1s: InnerController;
  readonly l1is: InnerController | undefined;
  readonly l2s: Outer;
  readonly probeDelay: number;

  private readonly prefetcher: LowerPrefetcher | undefined;
  /** For it: whether the latest look-up found its line neither there nor on its way. */
  private isMiss = false;
  private readonly coreCount: number;
  private readonly counters: Float64Array;
  /** Absent if cores share the L2. */
  private readonly coreCounters: CoreCounters | undefined;
  private readonly accesses: number;
  /** For each slot of the L2s, the L1's request that started its miss. */
  private readonly primaryMisses: Int32Array;
  /** For each slot, a bit for each core of the node that was given its line. It may have dropped it since. */
  private readonly filled: Int32Array;
  /** For each node, the requests that wait for something in its L2 to settle. */
  private readonly waiting: MessageQueues;

  private readonly messages: Messages;

  constructor(
    private readonly context: SimulationContext,
    private readonly sender: MessageSender,
    cores: CoreSide,
    level: 'privateL2' | 'l2',
    private readonly coresEach: number,
    makeL2s: (inner: InnerSide) => Outer,
  ) {
    this.messages = sender.messages;
    const { machine } = context;
    const { latency } = machine[level];
    this.l1s = new InnerController(context, sender, cores, 'l1', this, latency);
    if (machine.l1i.size > 0)
      this.l1is = new InnerController(context, sender, new FetchingCores(cores), 'l1i', this, latency);
    this.l2s = makeL2s(this);
    this.prefetcher = hasPrefetcher(machine, level) ? new LowerPrefetcher(context, level, this) : undefined;
    this.probeDelay = machine.l2.directoryLatency + machine.l1.messageLatency;
    this.coreCount = machine.cores;
    this.counters = context.counters;
    this.coreCounters = level === 'privateL2' ? context.coreCounters : undefined;
    this.accesses = COUNT[`${level}.accesses`];
    this.primaryMisses = new Int32Array(this.l2s.slots).fill(Message.None);
    this.filled = new Int32Array(this.l2s.slots);
    this.waiting = new MessageQueues(sender.messages, machine.cores + 1);
  }

  expect(core: number, line: number): void {
    readAhead(this.filled, this.l2s.expect(this.nodeOf(core), line));
  }

  /** An L1's request has reached its L2. */
  receive(request: number): void {
    const hasProbed = this.messages.get(request, Field.HasProbed) === 1;
    this.context.fills.source = hasProbed ? FillSource.OtherCore : FillSource.OwnL2;
    if (this.prefetcher && !hasProbed) this.lookUpAndTrain(request, this.prefetcher);
    else this.lookUp(request);
  }

  fetchAhead(core: number, line: number): boolean {
    return this.l2s.prefetch(this.nodeOf(core), core, line);
  }

  private lookUpAndTrain(request: number, prefetcher: LowerPrefetcher): void {
    const { messages } = this;
    const core = tileOf(messages.get(request, Field.Source));
    const line = messages.get(request, Field.Line);
    const origin = messages.get(request, Field.Origin);
    this.lookUp(request);
    prefetcher.train(core, line, origin, this.isMiss);
  }

  private lookUp(request: number): void {
    const { sender, messages, l2s } = this;
    const core = tileOf(messages.get(request, Field.Source));
    const node = this.nodeOf(core);
    const line = messages.get(request, Field.Line);
    const write = messages.get(request, Field.Kind) === Kind.GetExclusive;
    const slot = l2s.locate(node, line);
    this.context.tracker?.begin(core, line, messages.get(request, Field.Origin));
    if (this.prefetcher) this.isMiss = !l2s.noteDemand(slot, line);
    if ((l2s.permissionsOf(slot) & (write ? Permission.Write : Permission.Read)) === 0) {
      if (l2s.request(node, accessTo(line, Number(write))))
        this.primaryMisses[l2s.locate(node, line)] = request;
      else this.waiting.push(node, request);
    } else if (
      messages.get(request, Field.HasProbed) === 0 &&
      this.holdersAmong(~this.bitOf(core), node, slot, line, !write) !== 0
    ) {
      messages.set(request, Field.HasProbed, 1);
      sender.redeliver(request, this.probeDelay);
    } else {
      l2s.hit(slot);
      this.serve(request, slot);
    }
  }

  settled(node: number, line: number): void {
    const { primaryMisses, waiting } = this;
    const slot = this.l2s.locate(node, line);
    const primary = primaryMisses[slot];
    primaryMisses[slot] = Message.None;
    if (primary !== Message.None) this.serve(primary, slot);
    // The waiting requests retry at once, before the line can be lost again. Those that fail go back in the node's queue.
    const retrying = this.coreCount;
    while (!waiting.isEmpty(node)) waiting.push(retrying, waiting.shift(node));
    while (!waiting.isEmpty(retrying)) this.lookUp(waiting.shift(retrying));
  }

  /** Only cores run ahead of simulated time, so an L2 has no hits to undo. */
  rewind(): void {}

  recall(node: number, slot: number, line: number, keepCopies: boolean): number {
    return this.takeFrom(ALL_CORES, node, slot, line, keepCopies);
  }

  holds(node: number, slot: number, line: number): boolean {
    return this.holdersAmong(ALL_CORES, node, slot, line, false) !== 0;
  }

  noteMove(from: number, to: number): void {
    this.filled[to] = this.filled[from];
  }

  noteEviction(core: number, line: number, wasModified: boolean): void {
    if (this.l2s.noteEviction) this.l2s.noteEviction(this.nodeOf(core), line, wasModified);
  }

  takeWriteback(core: number, line: number, value: number): void {
    this.l2s.takeWriteback(this.l2s.locate(this.nodeOf(core), line), value);
  }

  private serve(request: number, slot: number): void {
    const { messages, l2s } = this;
    const core = tileOf(messages.get(request, Field.Source));
    const line = messages.get(request, Field.Line);
    const write = messages.get(request, Field.Kind) === Kind.GetExclusive;
    messages.release(request);
    if (this.coreCounters) this.coreCounters.add(core, this.accesses, 1);
    else this.counters[this.accesses]++;
    const node = this.nodeOf(core);
    const others = ~this.bitOf(core);
    this.counters[write ? INVALIDATIONS : FORWARDS] += this.takeFrom(others, node, slot, line, !write);
    this.filled[slot] |= ~others;

    const permissions = l2s.permissionsOf(slot);
    const isExclusive =
      write ||
      ((permissions & Permission.Write) !== 0 && this.holdersAmong(others, node, slot, line, false) === 0);
    const fill = isExclusive
      ? Event.FillExclusive
      : permissions === Permission.None
        ? Event.FillOnce
        : Event.FillShared;
    if (this.l1is && this.isCode(line))
      this.l1is.fill(core, line, 0, fill === Event.FillOnce ? fill : Event.FillShared);
    else this.l1s.fill(core, line, l2s.valueIn(slot), fill);
  }

  nodeOf(core: number): number {
    return (core / this.coresEach) | 0;
  }

  private isCode(line: number): boolean {
    return this.context.addresses.isCode(line);
  }

  private bitOf(core: number): number {
    return 1 << (core % this.coresEach);
  }

  /** Those of `bits` whose L1s have a copy of the slot's line, or with `asOwner` the only one. */
  private holdersAmong(bits: number, node: number, slot: number, line: number, asOwner: boolean): number {
    let holders = 0;
    for (let left = bits & this.filled[slot]; left !== 0; left &= left - 1) {
      const core = node * this.coresEach + lowestBit(left);
      const holds =
        this.l1is && this.isCode(line)
          ? this.l1is.holds(core, line, asOwner)
          : this.l1s.holds(core, line, asOwner);
      if (holds) holders |= left & -left;
    }
    return holders;
  }

  private takeFrom(bits: number, node: number, slot: number, line: number, keepCopies: boolean): number {
    let taken = 0;
    for (let left = this.holdersAmong(bits, node, slot, line, keepCopies); left !== 0; left &= left - 1) {
      const core = node * this.coresEach + lowestBit(left);
      if (this.l1is && this.isCode(line)) this.l1is.take(core, line, keepCopies);
      else this.l1s.take(core, line, keepCopies);
      taken++;
    }
    if (!keepCopies) this.filled[slot] &= ~bits;
    return taken;
  }
}
