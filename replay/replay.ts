import { compile, type Compilation, type Entry } from '../compiler/compile.js';
import type { Engine, EngineChoice } from '../compiler/engines.js';
import { snapshot } from '../engine/snapshot.js';
import type { UserModel } from '../models/cache/access-tracker.js';
import { accessTo } from '../models/cache/access.js';
import type { Policies } from '../models/cache/replacement/policy.js';
import { createContext } from '../models/chip.js';
import type { SimulationContext } from '../models/context.js';
import { Stall } from '../models/core/stalls.js';
import { COUNT } from '../models/counters.js';
import type { LogFilter, LogListener } from '../models/log-events.js';
import type { Machine } from '../models/settings/machine.js';
import { instructionAddressesOfAccesses } from '../traces/format/access-addresses.js';
import { isPrefetch } from '../traces/format/records.js';
import type { Trace } from '../traces/format/trace.js';
import type { Checkpoint, Cut } from './cut.js';
import { DetailedRun, type DetailOptions, type GateOptions } from './detailed-run.js';
import { CycleAccounting } from './cycle-accounting.js';
import { engineFor, repaysCompiling } from './engine-choice.js';
import type { Findings } from './explain/findings.js';
import { Recorder } from './explain/recorder.js';
import type { Measurement } from './measurement.js';
import type { Contention, Outcome } from './result.js';
import { withNames, type SightedContention } from './sync/contention.js';
import { describeWait } from './sync/stalemate.js';
import { UntimedWalk } from './sync/untimed-walk.js';
import { Thread } from './thread.js';
import { TimelineRecorder } from './timeline.js';
import { BlockCosts } from './translator/block-costs.js';
import { Translator } from './translator/translator.js';
import { Workspace } from './translator/workspace.js';
import { coreOf, Warmer } from './warmer.js';
import { NO_PCS, warningsOf } from './warnings.js';

/** How a `Replay` runs, and what it records. */
export interface ReplayOptions extends LogFilter {
  /** False makes every L1 hit an event of its own, and compiles nothing. It is slower, and gives the same result. */
  readonly fastPaths?: boolean;
  /** Whether to record what each thread did when. */
  readonly timeline?: boolean;
  /** Whether to find out which code and data the time goes to. The result then has `explain`. */
  readonly explain?: boolean;
  /** Whether to keep the threads' longest waits and tasks too, in the result's `timeSpans`. It implies `explain`. */
  readonly timeSpans?: boolean;
  /** What runs the chip, which changes no result. `checked` stops at a bad index or an overflow. By default `auto`. */
  readonly engine?: EngineChoice;
  /** Whether `auto` compiles the chip to WebAssembly where it can. By default, if the trace is long enough. */
  readonly compiled?: boolean;
  /** Replacement policies of one's own. `machineFor` sets their caches' `replacement` to `custom`. */
  readonly policies?: Policies;
  /** Told of each protocol transition, message and synchronisation operation that passes the filters. */
  readonly log?: LogListener;
}

interface CompileOptions {
  readonly warming?: boolean;
  readonly entries?: readonly Entry[];
  readonly constants?: readonly object[];
}

/** While warming, threads take turns of about this many instructions, or of one batch. */
const WARMING_TURN = 1000;

/** One trace on one chip. A controller drives it from region to region with `skip`, `warm` and `detail`. */
export class Replay {
  private readonly context: SimulationContext;
  private readonly threads: readonly Thread[];
  private readonly accounting: CycleAccounting;
  private readonly timeline: TimelineRecorder | undefined;
  private readonly recorder: Recorder | undefined;
  private readonly run: DetailedRun;
  private readonly warmer: Warmer;
  private readonly costs: BlockCosts;
  private readonly workspace: Workspace;
  /** What `compile` is still to choose. */
  private wanted: EngineChoice;
  private compilation: Compilation | undefined;

  constructor(
    readonly trace: Trace,
    readonly machine: Machine,
    {
      fastPaths = true,
      timeline = false,
      timeSpans = false,
      explain = false,
      engine = 'auto',
      compiled = fastPaths && repaysCompiling(trace, machine.core.model === 'ooo'),
      policies,
      log,
      logCycles,
      logAddress,
    }: ReplayOptions = {},
  ) {
    this.wanted = engineFor(engine, compiled);
    // Compiling freezes what the chip reads, so the chip gets a copy of the caller's machine.
    const chip = createContext(structuredClone(machine), {
      policies,
      log,
      logCycles,
      logAddress,
      shortCuts: fastPaths,
      softwarePrefetches: [...new Set(trace.blocks.kinds)].some(isPrefetch),
      instructionAddresses: () => instructionAddressesOfAccesses(trace),
    });
    const isOutOfOrder = machine.core.model === 'ooo';
    const explains = explain || timeSpans;
    const costs = (this.costs = new BlockCosts(
      trace.blocks,
      chip.machine,
      chip.addresses,
      !!chip.tracker || isOutOfOrder || explains,
      explains && !isOutOfOrder,
    ));
    const workspace = (this.workspace = new Workspace(trace.blocks));
    const { map } = machine.scheduler;
    this.threads = trace.threads.map((_, id) => {
      const ownCore = map.length > 0 ? map[id % map.length] : id % machine.cores;
      return new Thread(id, ownCore, new Translator(trace, id, costs, workspace));
    });
    this.timeline = timeline ? new TimelineRecorder(this.threads.length) : undefined;
    this.accounting = new CycleAccounting(
      this.threads.length,
      this.timeline,
      isOutOfOrder ? Stall.Dependences : Stall.Base,
    );
    const recorder = (this.recorder = explains
      ? new Recorder(trace, chip, this.threads, this.accounting, timeSpans)
      : undefined);
    const context = (this.context = { ...chip, observer: recorder?.misses });
    this.run = trace.reading(
      () => new DetailedRun(trace, context, this.threads, this.accounting, fastPaths, recorder),
    );
    this.warmer = new Warmer(context, this.run.manager, this.threads);
  }

  /** What has run the chip so far. */
  get engine(): Engine {
    return this.compilation?.engine ?? 'js';
  }

  /**
   * Compiles the chip, if that pays and has not been done. It happens by itself, unless a controller calls this first:
   * to leave warming out, or to add methods of its own, with what they reach that never changes.
   */
  compile({ warming = true, entries = [], constants = [] }: CompileOptions = {}): Compilation | undefined {
    if (this.wanted === 'js') return undefined;
    const { manager } = this.run;
    const all: Entry[] = [[manager, 'runSome'], [manager, 'wake'], [manager, 'hasRun'], ...entries];
    if (warming) all.push([this.warmer, 'pass'], [this.warmer, 'passCode']);
    if (warming && this.warmer.trainer) all.push([this.warmer.trainer, 'follow']);
    const shared = [...this.constants, ...constants];
    const label = [
      { ...this.machine, sampling: undefined },
      this.threads.length,
      !!this.timeline,
      !!this.recorder,
      !!this.context.log,
    ];
    this.compilation = compile([this, ...entries], all, shared, this.wanted, label);
    this.wanted = 'js';
    return this.compilation;
  }

  /**
   * Returns a function that puts the chip back as it is now. A `skip` must follow that.
   * Users' policies and prefetchers are not put back, but made anew.
   */
  snapshot(): () => void {
    this.compile();
    const restore = snapshot(this, [...this.constants, this.run.sync, this.costs, this.workspace]);
    return () => {
      restore();
      for (const model of this.userModels) model.restart();
    };
  }

  private get userModels(): readonly UserModel[] {
    return this.context.tracker?.models ?? [];
  }

  private get constants(): object[] {
    return [this.trace, this.trace.blocks, this.trace.objects, this.machine, this.context.machine];
  }

  /** Where the threads are. */
  checkpoint(): Checkpoint {
    return { blocks: this.threads.map(({ batch }) => batch.firstBlock), sync: this.run.sync.save() };
  }

  /** Jumps forwards or back. The caches keep what they hold. */
  skip({ blocks, sync }: Checkpoint): void {
    for (const { id, batch } of this.threads) batch.firstBlock = blocks[id];
    this.trace.reading(() => this.run.restore(sync));
  }

  /** Goes on to a cut, updating caches and directory without timing. */
  warm(cut: Cut): void {
    this.compile();
    const { trace, warmer } = this;
    const from = this.checkpoint();
    const resumeLog = this.context.log?.pause();
    from.blocks.forEach((blocks, id) => (warmer.blocks[id] = blocks));
    trace.reading(() => {
      const walk = new UntimedWalk(trace, this.machine.sync.order, warmer, from, this.run.sync.events);
      while (walk.round(cut, WARMING_TURN));
      this.skip(walk.checkpoint());
    });
    resumeLog?.();
    for (const model of this.userModels) model.flush();
  }

  /**
   * Warms the caches with the code of the trace's blocks that pass the test, if the cores fetch code.
   * `runners` has for each block a bit for each thread that runs it, modulo 32. Without it, all threads do.
   */
  warmCode(hasRun: (block: number) => boolean, runners?: Int32Array): void {
    if (!this.run.manager.hierarchy.fetch) return;
    this.compile();
    for (let block = 0; block < this.trace.blocks.count; block++)
      if (hasRun(block)) this.warmer.passCode(block, runners?.[block] ?? -1);
  }

  /** Warms the branch predictors, if the cores have any, with all that lies between two cuts. With `fetches`, also the instruction caches. */
  warmBranches(from: Cut, to: Cut, fetches: boolean = false): void {
    const { trace } = this;
    const { trainer } = this.warmer;
    if (!trainer) return;
    this.compile();
    for (const thread of this.threads) {
      const { id } = thread;
      trace.reading(() =>
        trainer.train(
          trace,
          id,
          coreOf(thread),
          from.blocks[id],
          to.blocks[id],
          fetches && !!this.run.manager.hierarchy.fetch,
        ),
      );
    }
  }

  /** Warms one line, given by the halves of an address, as if the thread accessed it. */
  touch(thread: number, high: number, low: number, write: boolean): void {
    this.warmer.touch(
      this.threads[thread],
      accessTo(this.context.addresses.lineOf(high, low), write ? 1 : 0),
    );
  }

  /** Warms the TLBs, if the cores have any, with the page of an address. */
  translate(thread: number, high: number, low: number): void {
    if (this.warmer.hasTlbs)
      this.warmer.translate(this.threads[thread], this.context.addresses.lineOf(high, low));
  }

  /** As `touch`, but only as far as the last level, and far faster. False if the chip cannot do that for this line. */
  preload(thread: number, high: number, low: number, write: boolean, shared: boolean): boolean {
    const access = accessTo(this.context.addresses.lineOf(high, low), write ? 1 : 0);
    return this.warmer.preload(this.threads[thread], access, shared);
  }

  /** Takes the line that was just preloaded on into the thread's private L2. False if only `touch` can. */
  promote(thread: number, high: number, low: number, write: boolean): boolean {
    const access = accessTo(this.context.addresses.lineOf(high, low), write ? 1 : 0);
    return this.warmer.promote(this.threads[thread], access);
  }

  /** Goes on to a cut with full timing, and measures that region alone. */
  detail(cut: Cut, options: DetailOptions = {}): Measurement {
    this.compile();
    const measurement = this.trace.reading(() => this.run.measure(cut, options));
    for (const model of this.userModels) model.flush();
    return measurement;
  }

  /** As `detail`, but gives the measurement from the start to each gate, and then that of the whole. */
  detailThrough(cut: Cut, options: GateOptions): Measurement[] {
    this.compile();
    const readings = this.trace.reading(() => this.run.measureAt(cut, options));
    for (const model of this.userModels) model.flush();
    return readings;
  }

  /** Since the last skip. */
  contention(): Contention[] {
    return withNames(this.trace, this.sightedContention());
  }

  /** As `contention`, but without the names, which take time to find. */
  sightedContention(): SightedContention[] {
    return this.run.operations.contention.worst();
  }

  /** Of the last region, if the replay explains. */
  findings(): Findings | undefined {
    return this.recorder?.findings;
  }

  /** Keeps the chip's machine code for later runs. Call it when most of the work is done. */
  saveCode(): void {
    this.compilation?.saveCode();
  }

  /** Puts the measurement of the whole program together with what only the replay knows. */
  outcome(total: Measurement): Outcome {
    const { trace, run } = this;
    const blockedOn = new Map(run.sync.blockedThreads().map((one) => [one.thread, describeWait(trace, one)]));
    const warnings = warningsOf(trace, this.machine, total.counters[COUNT['sync.relaxed']], blockedOn);
    if (this.context.tracker?.view.lackedPcs) warnings.push(NO_PCS);
    const findings = this.findings();
    this.saveCode();
    return {
      total,
      engine: this.engine,
      warnings,
      contention: this.contention(),
      blockedOn,
      startCycles: [...this.accounting.startCycles].map((cycle) => Math.max(0, cycle)),
      timeline: this.timeline?.finish(),
      findings: findings && [{ findings, weight: 1 }],
      timeSpans: this.recorder?.spans,
    };
  }
}
