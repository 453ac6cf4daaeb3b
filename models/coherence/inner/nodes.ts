import { accessTo, Right } from '../../cache/l1-array.js';
import { COUNT } from '../../counters.js';
import type { Board, CoreSide } from '../../hierarchy.js';
import { tileOf } from '../../noc/mesh.js';
import { Field, Message, MessageQueues } from '../../noc/messages.js';
import { Kind, type Mail } from '../mail.js';
import { NOBODY } from '../sharers.js';
import { InnerController, type Absorber } from './inner-controller.js';
import { INNER_TABLE } from './inner-table.js';
import type { InnerSide, OuterCache } from './sides.js';

const { event: Event } = INNER_TABLE;

const INVALIDATIONS = COUNT['coherence.invalidations'];
const FORWARDS = COUNT['coherence.forwards'];

/** A request's `Field.Flits`, which starts at 0, once it has spent the time that probing its neighbours takes. */
const PROBED = 1;

/**
 * Serves the misses of the L1s from the L2 of their node, and keeps the L1s of a node coherent.
 * A node is a core with its private L2, or a cluster.
 */
export class Nodes<Outer extends OuterCache> implements InnerSide, Absorber {
  readonly l1s: InnerController;
  readonly l2s: Outer;
  readonly probeDelay: number;

  private readonly coreCount: number;
  private readonly counters: Float64Array;
  private readonly accesses: number;
  /** For each slot of the L2s, the request that opened its miss. */
  private readonly openers: Int32Array;
  /** For each node, the requests that wait for something in its L2 to settle. */
  private readonly waiting: MessageQueues;

  constructor(
    board: Board,
    private readonly mail: Mail,
    cores: CoreSide,
    level: 'privateL2' | 'l2',
    private readonly coresEach: number,
    makeL2s: (inner: InnerSide) => Outer,
  ) {
    const { machine } = board;
    this.l1s = new InnerController(board, mail, cores, this, machine[level].latency);
    this.l2s = makeL2s(this);
    this.probeDelay = machine.l2.directoryLatency + machine.l1.messageLatency;
    this.coreCount = machine.cores;
    this.counters = board.counters;
    this.accesses = COUNT[`${level}.accesses`];
    this.openers = new Int32Array(this.l2s.slots).fill(Message.None);
    this.waiting = new MessageQueues(mail.messages, machine.cores + 1);
  }

  /** An L1's request has reached its L2. */
  receive(request: number): void {
    const { mail, l2s } = this;
    const core = tileOf(mail.get(request, Field.Source));
    const node = this.nodeOf(core);
    const line = mail.get(request, Field.Line);
    const write = mail.get(request, Field.Kind) === Kind.GetExclusive;
    const slot = l2s.locate(node, line);
    if ((l2s.rightsOf(slot) & (write ? Right.Write : Right.Read)) === 0) {
      if (l2s.request(node, accessTo(line, Number(write)))) this.openers[l2s.locate(node, line)] = request;
      else this.waiting.push(node, request);
    } else if (mail.get(request, Field.Flits) !== PROBED && this.isHeldNearby(core, line, !write)) {
      mail.set(request, Field.Flits, PROBED);
      mail.redeliver(request, this.probeDelay);
    } else {
      l2s.hit(slot);
      this.serve(request, slot);
    }
  }

  settled(node: number, line: number): void {
    const { openers, waiting } = this;
    const slot = this.l2s.locate(node, line);
    const opener = openers[slot];
    openers[slot] = Message.None;
    if (opener !== Message.None) this.serve(opener, slot);
    // They try at once, before the line can be lost again. Those that fail go back in the node's queue.
    const retrying = this.coreCount;
    while (!waiting.isEmpty(node)) waiting.push(retrying, waiting.shift(node));
    while (!waiting.isEmpty(retrying)) this.receive(waiting.shift(retrying));
  }

  /** Nothing runs ahead in an L2. */
  rewind(): void {}

  surrender(node: number, line: number, keepCopies: boolean): number {
    return this.takeFromOthers(node, NOBODY, line, keepCopies);
  }

  absorb(core: number, line: number, value: number): void {
    this.l2s.absorb(this.l2s.locate(this.nodeOf(core), line), value);
  }

  private serve(request: number, slot: number): void {
    const { mail, l2s } = this;
    const core = tileOf(mail.get(request, Field.Source));
    const line = mail.get(request, Field.Line);
    const write = mail.get(request, Field.Kind) === Kind.GetExclusive;
    mail.messages.release(request);
    this.counters[this.accesses]++;
    this.counters[write ? INVALIDATIONS : FORWARDS] += this.takeFromOthers(
      this.nodeOf(core),
      core,
      line,
      !write,
    );

    const rights = l2s.rightsOf(slot);
    const isExclusive = write || ((rights & Right.Write) !== 0 && !this.isHeldNearby(core, line, false));
    const fill = isExclusive
      ? Event.FillExclusive
      : rights === Right.None
        ? Event.FillOnce
        : Event.FillShared;
    this.l1s.fill(core, line, l2s.valueIn(slot), fill);
  }

  nodeOf(core: number): number {
    return (core / this.coresEach) | 0;
  }

  private endOf(node: number): number {
    return Math.min((node + 1) * this.coresEach, this.coreCount);
  }

  private isHeldNearby(core: number, line: number, asOwner: boolean): boolean {
    const node = this.nodeOf(core);
    for (let other = node * this.coresEach, end = this.endOf(node); other < end; other++) {
      if (other !== core && this.l1s.holds(other, line, asOwner)) return true;
    }
    return false;
  }

  private takeFromOthers(node: number, except: number, line: number, keepCopies: boolean): number {
    const { l1s } = this;
    let taken = 0;
    for (let core = node * this.coresEach, end = this.endOf(node); core < end; core++) {
      if (core === except || !l1s.holds(core, line, keepCopies)) continue;
      l1s.take(core, line, keepCopies);
      taken++;
    }
    return taken;
  }
}
