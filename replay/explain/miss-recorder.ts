import { lineOf, writeBit } from '../../models/cache/access.js';
import { Fetching, LowerLevel, type CacheObserver } from '../../models/cache/cache-observer.js';
import { NO_SITE, siteOf } from '../../models/cache/origin.js';
import { firstPartOf, partShiftOf, Span, spanOfTag, untagged } from '../../models/cache/span.js';
import { FillSource } from '../../models/coherence/fill-source.js';
import type { SimulationContext } from '../../models/context.js';
import { Stall } from '../../models/core/stalls.js';
import type { Steps } from '../../models/core/steps.js';
import type { Int } from '../../support/int.js';
import { NONE } from '../../traces/format/records.js';
import type { Thread } from '../thread.js';
import { Place } from './code-map.js';
import { NO_MISS, type DataMap } from './data-map.js';
import { DelayTable } from './delay-table.js';
import { MissCause, type MissFinding } from './findings.js';
import { KeyedRows } from './keyed-rows.js';
import { Cores } from './line-history.js';
import { MissClassifier } from './miss-classifier.js';
import type { Occupancy } from './occupancy.js';
import type { PathSampler } from './path-sampler.js';
import { SharedLines } from './shared-lines.js';

/** The columns of the tallies, which have a row for each place, data object and cause. */
const enum Tally {
  L1Misses,
  PrivateL2Misses,
  L2Misses,
  StallCycles,
  MemoryCycles,
  RunCycles,
  Width,
}

/** What is kept of an access that a core has issued, and then of its miss. */
const enum Request {
  Thread,
  Place,
  Span,
  Access,
  Fetching,
  Stride,
}

/** The highest upper half of an address that a float holds exactly. No data with a name lies beyond. */
const HIGHEST_EXACT = 2 ** 21 - 1;

/** The places of a `CodeMap` by block and by site, and the sites' sizes. */
export interface PlacedProgram {
  readonly firstPlaces: Int32Array;
  readonly placesOfSites: Int32Array;
  readonly sizes: Int32Array;
}

/** Charges each miss, and each stall on one, to its instruction, its data and its cause. */
export class MissRecorder implements CacheObserver {
  readonly sharedLines: SharedLines;
  /** By thread, the place of accesses that no instruction makes: the call of its synchronisation operation. */
  readonly callPlaces: Int32Array;
  readonly delays: DelayTable;

  private readonly classifier: MissClassifier;
  private readonly tallies = new KeyedRows(Tally.Width);
  /** By core: the rows of the tallies that its latest fill went to, and its latest fill for a store. */
  private readonly lastTallies: Int32Array;
  private readonly storeTallies: Int32Array;
  /** By core: how long the misses of its stores have taken, less what has been blamed on them. */
  private readonly storeMissCycles: Float64Array;
  /** By slot, when its miss began. */
  private readonly missedAt: Float64Array;
  /** Requests by core, and by slot. */
  private readonly issued: Int32Array;
  private readonly pending: Int32Array;
  /** By place, the piece of the `DataMap` in which it last missed. */
  private readonly pieces: Int32Array;
  private readonly partShift: Int;
  private readonly isOutOfOrder: boolean;
  /** False while the caches are only being warmed. */
  private isMeasuring = false;

  constructor(
    private readonly context: Pick<SimulationContext, 'machine' | 'addresses' | 'fills' | 'queue'>,
    private readonly threads: readonly Thread[],
    private readonly program: PlacedProgram,
    private readonly data: DataMap,
    private readonly occupancy: Occupancy,
    private readonly path: PathSampler,
  ) {
    const { machine } = context;
    const places = program.firstPlaces[program.firstPlaces.length - 1];
    this.classifier = new MissClassifier(machine);
    const slots = this.classifier.lines.length;
    this.sharedLines = new SharedLines(slots, this.classifier);
    this.callPlaces = new Int32Array(threads.length).fill(Place.Unknown);
    this.issued = new Int32Array(machine.cores * Request.Stride);
    this.pending = new Int32Array(slots * Request.Stride);
    this.lastTallies = new Int32Array(machine.cores);
    this.storeTallies = new Int32Array(machine.cores);
    this.storeMissCycles = new Float64Array(machine.cores);
    this.missedAt = new Float64Array(slots);
    this.delays = new DelayTable(places, occupancy);
    this.pieces = new Int32Array(places);
    this.isOutOfOrder = machine.core.model === 'ooo';
    this.partShift = partShiftOf(machine.lineBytes);
  }

  open(): void {
    this.tallies.keep(() => false);
    this.lastTallies.fill(this.tallies.find(Place.Unknown, NONE, MissCause.Cold));
    this.storeTallies.fill(this.lastTallies[0]);
    this.storeMissCycles.fill(0);
    this.delays.restart();
    this.sharedLines.restart();
    this.isMeasuring = true;
  }

  close(): MissFinding[] {
    const { tallies } = this;
    const { values } = tallies;
    this.isMeasuring = false;
    return Array.from({ length: tallies.count }, (_, row) => {
      const [place, object, cause] = tallies.keyOf(row);
      const at = row * Tally.Width;
      return {
        place,
        object,
        cause,
        l1Misses: values[at + Tally.L1Misses],
        privateL2Misses: values[at + Tally.PrivateL2Misses],
        l2Misses: values[at + Tally.L2Misses],
        stallCycles: values[at + Tally.StallCycles],
        memoryCycles: values[at + Tally.MemoryCycles],
        runCycles: values[at + Tally.RunCycles],
      };
    });
  }

  issue(thread: Int, step: Int): void {
    const { batch, core } = this.threads[thread];
    const site = batch.sites[step];
    const request: Int = core * Request.Stride;
    this.issued[request + Request.Thread] = thread;
    this.issued[request + Request.Place] =
      site === NO_SITE ? this.callPlaces[thread] : this.program.placesOfSites[site];
    this.issued[request + Request.Span] = batch.spans[step];
    if (this.data.nextPositions[thread] <= batch.endBlock)
      this.data.advance(thread, batch.blocksBefore(step));
  }

  /** @noinline */
  hit(core: Int, entry: Int, line: Int, span: Int): void {
    this.classifier.use(core, entry, line, span);
  }

  /** @noinline */
  hitAll(core: Int, entries: Int32Array, steps: Steps, count: Int): void {
    this.classifier.useAll(core, entries, steps, count);
  }

  preloaded(core: Int, line: Int, isShared: boolean): void {
    const { history } = this.classifier;
    const record = history.recordOf(line);
    history.add(record, Cores.Seen, core);
    if (isShared) history.addAll(record, Cores.Seen);
  }

  /** @noinline */
  miss(core: Int, slot: Int, access: Int, fetching: Fetching): void {
    const { issued, pending } = this;
    const from: Int = core * Request.Stride;
    const request: Int = slot * Request.Stride;
    // A prefetch counts for the instruction that asked for it, or that set the prefetcher off.
    const span: Int = fetching === Fetching.Prefetch ? Span.Whole : issued[from + Request.Span];
    pending[request + Request.Thread] = issued[from + Request.Thread];
    pending[request + Request.Place] = issued[from + Request.Place];
    pending[request + Request.Span] = span;
    pending[request + Request.Access] = access;
    pending[request + Request.Fetching] = fetching;
    if (this.isOutOfOrder) this.missedAt[slot] = this.context.queue.now;
    this.sharedLines.leave(slot);
    this.classifier.miss(core, slot, access, span, fetching);
  }

  /** @noinline */
  missBelow(level: LowerLevel, line: Int): void {
    const { history } = this.classifier;
    if (this.isMeasuring) history.noteMissBelow(history.recordOf(line), level);
  }

  /** @noinline */
  fill(core: Int, slot: Int): void {
    const { pending, classifier, data } = this;
    const { addresses, fills } = this.context;
    const request: Int = slot * Request.Stride;
    const access = pending[request + Request.Access];
    const span = pending[request + Request.Span];
    const fetching: Fetching = pending[request + Request.Fetching];
    const isRemote = fills.source === FillSource.OtherCore || fills.source === FillSource.OtherSocket;
    const cause = classifier.fill(core, slot, access, span, fetching, isRemote);
    if (!this.isMeasuring) return;

    const line = lineOf(access);
    const place = pending[request + Request.Place];
    const high = Math.min(addresses.highOf(line) >>> 0, HIGHEST_EXACT);
    const lineAddress = high * 0x1_0000_0000 + (addresses.lowOf(line) >>> 0);
    const piece = data.pieceAt(lineAddress + (firstPartOf(span) << this.partShift), this.pieces[place]);
    const object = data.objectOf(piece);
    const tally = this.tallies.find(place, object, cause);
    const { values } = this.tallies;
    const record = classifier.history.recordOf(line);
    values[tally + Tally.PrivateL2Misses] += classifier.history.claimMissBelow(record, LowerLevel.PrivateL2);
    values[tally + Tally.L2Misses] += classifier.history.claimMissBelow(record, LowerLevel.L2);
    this.pieces[place] = piece;
    this.lastTallies[core] = tally;
    if (this.isOutOfOrder && writeBit(access) === 1)
      this.noteStoreMiss(core, tally, this.context.queue.now - this.missedAt[slot]);
    if (fetching === Fetching.Prefetch) return;
    values[tally + Tally.L1Misses]++;
    if (cause < MissCause.TrueSharing) return;
    const thread = pending[request + Request.Thread];
    this.sharedLines.enter(
      slot,
      thread,
      place,
      cause === MissCause.FalseSharing,
      object,
      data.startOf(piece),
    );
  }

  stall(core: Int, thread: Int, stall: Stall, cycles: number): void {
    this.charge(thread, this.lastTallies[core], stall, cycles);
  }

  /** @noinline */
  evict(core: Int, slot: Int, isModified: boolean): void {
    this.sharedLines.leave(slot);
    if (isModified) this.classifier.publish(core, slot);
  }

  /** @noinline */
  lose(core: Int, slot: Int, isModified: boolean, keepsCopy: boolean): void {
    this.evict(core, slot, isModified);
    if (!keepsCopy) this.classifier.rob(core, slot);
  }

  placeOf(block: number, instruction: number): number {
    const { firstPlaces } = this.program;
    return Math.min(firstPlaces[block] + instruction, firstPlaces[block + 1] - 1);
  }

  /** The core does not go through the batch in order, so all that the batch allocates is named from its start. */
  enter(core: Int, thread: Int): void {
    this.issued[core * Request.Stride + Request.Thread] = thread;
    this.data.advance(thread, this.threads[thread].batch.endBlock);
  }

  issueFrom(core: Int, origin: Int): void {
    const site = siteOf(untagged(origin));
    const request: Int = core * Request.Stride;
    this.issued[request + Request.Place] =
      site === NO_SITE ? Place.NoAccess : this.program.placesOfSites[site];
    this.issued[request + Request.Span] = this.spanFrom(origin);
  }

  hitFrom(core: Int, entry: Int, line: Int, origin: Int): void {
    this.hit(core, entry, line, this.spanFrom(origin));
  }

  latestFill(core: Int): Int {
    return this.lastTallies[core];
  }

  delayForFill(core: Int, fill: Int, stall: Stall, cycles: number): void {
    this.charge(this.issued[core * Request.Stride + Request.Thread], fill, stall, cycles);
  }

  delay(core: Int, place: Int, stall: Stall, cycles: number): void {
    const thread = this.issued[core * Request.Stride + Request.Thread];
    if (stall === Stall.Stores) return this.delayForStores(core, thread, place, cycles);
    this.delays.add(place, stall, cycles);
    this.path.spend(thread, place, 1, cycles, stall === Stall.Dependences || stall === Stall.L1);
  }

  /** What was never blamed on earlier misses is forgotten, so that it cannot be used up long after them. */
  private noteStoreMiss(core: Int, tally: Int, cycles: number): void {
    this.storeMissCycles[core] = cycles + Math.min(cycles, this.storeMissCycles[core]);
    this.storeTallies[core] = tally;
  }

  /**
   * The store that missed last is to blame, for no longer than the core's stores have had misses under way.
   * @noinline
   */
  private delayForStores(core: Int, thread: Int, place: Int, cycles: number): void {
    const blamed = Math.min(cycles, this.storeMissCycles[core]);
    this.storeMissCycles[core] -= blamed;
    this.charge(thread, this.storeTallies[core], Stall.Stores, blamed);
    if (blamed < cycles)
      this.charge(thread, this.tallies.find(place, NO_MISS, MissCause.Cold), Stall.Stores, cycles - blamed);
  }

  /** The thread has stalled for a miss that went to that row of the tallies. */
  private charge(thread: Int, tally: Int, stall: Stall, cycles: number): void {
    const { values } = this.tallies;
    values[tally + Tally.StallCycles] += cycles;
    if (stall === Stall.Memory) values[tally + Tally.MemoryCycles] += cycles;
    values[tally + Tally.RunCycles] += cycles * this.occupancy.runningShare;
    this.path.spend(thread, this.tallies.firstKeyAt(tally), 1, cycles, false);
  }

  private spanFrom(origin: Int): Int {
    const site = siteOf(untagged(origin));
    return site === NO_SITE ? Span.Whole : spanOfTag(origin, this.program.sizes[site], this.partShift);
  }
}
