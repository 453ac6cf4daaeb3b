import { MOST_TAGGED_SITES } from '../../models/cache/span.js';
import type { SimulationContext } from '../../models/context.js';
import { Cpi } from '../../models/core/cpi.js';
import { InputError } from '../../support/errors.js';
import type { Int } from '../../support/int.js';
import { NONE } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import type { CycleAccounting } from '../cycle-accounting.js';
import { Life, type Synchroniser } from '../sync/synchroniser.js';
import type { Thread } from '../thread.js';
import { NO_BLOCK } from '../translator/batch.js';
import { CodeMap, Place } from './code-map.js';
import { DataMap } from './data-map.js';
import type { Findings, WorkFinding } from './findings.js';
import { MissRecorder } from './miss-recorder.js';
import { Occupancy } from './occupancy.js';
import { PathSampler } from './path-sampler.js';
import { SpanLog, type TimeSpans } from './span-log.js';
import { SyncRecorder } from './sync-recorder.js';

/** Watches a replay, and gives the `Findings` of each region. It changes nothing that it watches. */
export class Recorder {
  readonly misses: MissRecorder;

  private readonly data: DataMap;
  private readonly occupancy: Occupancy;
  private readonly path: PathSampler;
  /** By block. */
  private readonly runs: Float64Array;
  private readonly blockCycles: Float64Array;
  private readonly firstPlaces: Int32Array;
  private readonly lastOwnPlaces: Int32Array;
  /** By place, the cycles of one run of it if nothing stalls. */
  private readonly placeCycles: Float64Array;
  private instructions = 0;

  // Private to JavaScript, so that neither the compiler nor a snapshot looks into them.
  readonly #trace: Trace;
  readonly #code: CodeMap;
  readonly #spans: SpanLog | undefined;
  #sync: SyncRecorder | undefined;
  #findings: Findings | undefined;

  constructor(
    trace: Trace,
    private readonly context: SimulationContext,
    private readonly threads: readonly Thread[],
    private readonly accounting: CycleAccounting,
    keepsSpans: boolean,
  ) {
    if (context.machine.core.model === 'ooo' && trace.blocks.sizes.length > MOST_TAGGED_SITES)
      throw new InputError(
        `${trace.name} has too much code to explain with core.model=ooo: use core.model=cpi`,
      );
    const code = (this.#code = new CodeMap(trace));
    const placesOfSites = code.placesOfSites();
    const blocks = { length: trace.blocks.count };
    this.#trace = trace;
    this.#spans = keepsSpans ? new SpanLog() : undefined;
    this.data = new DataMap(trace);
    this.occupancy = new Occupancy(context.machine.cores);
    this.path = new PathSampler(threads.length, this.occupancy);
    this.runs = new Float64Array(blocks.length);
    this.blockCycles = new Float64Array(blocks.length);
    this.placeCycles = new Float64Array(code.places);
    this.firstPlaces = code.firstPlaces.slice();
    this.lastOwnPlaces = Int32Array.from(blocks, (_, block) => code.lastOwnPlace(block));
    this.price(placesOfSites);
    this.misses = new MissRecorder(
      context,
      threads,
      { firstPlaces: this.firstPlaces, placesOfSites, sizes: Int32Array.from(trace.blocks.sizes) },
      this.data,
      this.occupancy,
      this.path,
    );
  }

  /** Only while a region is under way. */
  get sync(): SyncRecorder {
    return this.#sync as SyncRecorder;
  }

  /** Of the last region. */
  get findings(): Findings {
    return this.#findings as Findings;
  }

  get spans(): TimeSpans | undefined {
    return this.#spans?.finish();
  }

  open(sync: Synchroniser, start: number): void {
    const { data, accounting, occupancy, path, misses } = this;
    data.restart(
      this.threads.map(({ id, batch }) => (sync.lives[id] === Life.Unborn ? -1 : batch.firstBlock)),
    );
    path.restart();
    misses.open();
    this.runs.fill(0);
    this.instructions = 0;
    const parts = { data, accounting, occupancy, path, callPlaces: misses.callPlaces, spans: this.#spans };
    this.#sync = new SyncRecorder({ ...parts, trace: this.#trace, code: this.#code }, start);
    for (const { thread, event, obstacle } of sync.blockedThreads()) {
      this.#sync.begin(thread, event, start);
      this.#sync.block(thread, event.kind, obstacle, start);
    }
  }

  /**
   * The thread has finished its batch.
   * @noinline
   */
  retire({ id, batch }: Thread): void {
    const { runs, blockCycles, firstPlaces, lastOwnPlaces } = this;
    const { blockIds, blocks } = batch;
    let callPlace: Int = NONE;
    // A loop's block comes many times in a row, and is counted once for all of them.
    for (let at: Int = 0, from: Int = 0; at < blocks; from = at) {
      const block = blockIds[at++];
      while (at < blocks && blockIds[at] === block) at++;
      if (block === NO_BLOCK) continue;
      runs[block] += at - from;
      const first = firstPlaces[block];
      this.path.spend(id, first, firstPlaces[block + 1] - first, (at - from) * blockCycles[block], true);
    }
    for (let at: Int = blocks - 1; at >= 0 && callPlace === NONE; at--)
      if (blockIds[at] !== NO_BLOCK) callPlace = lastOwnPlaces[blockIds[at]];
    if (callPlace !== NONE) this.misses.callPlaces[id] = callPlace;
    this.instructions += batch.instructions;
    this.reach(id, batch.endBlock);
  }

  /** The thread has run so many blocks, and others may now use what it has allocated in them. */
  reach(thread: Int, blocks: number): void {
    this.data.advance(thread, blocks);
  }

  close(end: number): void {
    const { misses, path, sync } = this;
    this.#findings = {
      work: this.work(),
      delays: misses.delays.findings(),
      sharing: misses.sharedLines.findings(this.context.addresses),
      misses: misses.close(),
      sync: sync.close(end),
      path: path.pathTo(sync.lastThread),
      serial: path.serialWork(),
    };
  }

  /** A block's operations are spread evenly over its instructions, and on the CPI core each access adds a hit to its own. */
  private price(placesOfSites: Int32Array): void {
    const { machine } = this.context;
    const { count, instructions, firstSite, sizes, intOps, floatOps, bareEvents, filteredHits } =
      this.#trace.blocks;
    const cpi = new Cpi(machine);
    const isOutOfOrder = machine.core.model === 'ooo';
    for (let block = 0; block < count; block++) {
      let work = isOutOfOrder ? instructions[block] / machine.core.retireWidth : 0;
      for (let site = firstSite[block]; !isOutOfOrder && site < firstSite[block + 1]; site++) {
        const hits = Math.ceil(sizes[site] / machine.core.accessBytes) * cpi.access;
        work += cpi.work(intOps[site], floatOps[site], bareEvents[site], filteredHits[site]);
        this.placeCycles[placesOfSites[site]] += hits;
        this.blockCycles[block] += hits;
      }
      const [first, end] = [this.firstPlaces[block], this.firstPlaces[block + 1]];
      for (let place = first; place < end; place++) this.placeCycles[place] += work / (end - first);
      this.blockCycles[block] += work;
    }
  }

  private work(): WorkFinding[] {
    const { firstPlaces, placeCycles, blockCycles } = this;
    const delays = this.misses.delays.cycles;
    const rows: WorkFinding[] = [];
    let [instructions, cycles] = [0, 0];
    this.runs.forEach((runs, block) => {
      if (runs === 0) return;
      const [first, end] = [firstPlaces[block], firstPlaces[block + 1]];
      const all = runs * this.#trace.blocks.instructions[block];
      for (let place = first; place < end; place++)
        rows.push({
          place,
          instructions: all / (end - first),
          cycles: runs * placeCycles[place] + delays[place],
        });
      instructions += all;
      cycles += runs * blockCycles[block];
    });
    // Merged records have no code. They are taken to run at the pace of the blocks.
    const merged = this.instructions - instructions;
    if (merged > 0)
      rows.push({
        place: Place.Unknown,
        instructions: merged,
        cycles: instructions > 0 ? (merged * cycles) / instructions : merged,
      });
    return rows;
  }
}
