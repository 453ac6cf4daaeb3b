/**
 * The out-of-order core as a textbook has it: every stage looks at every entry in every cycle, and nothing is worked out
 * ahead. It shares the caches and the branch predictor with the real one, and has no TLB or instruction cache.
 */
import { BranchUnit } from '../../../models/branch/branch-unit.js';
import { columnsOf, BranchKind, Verdict } from '../../../models/branch/branch.js';
import { accessTo, lineOf } from '../../../models/cache/access.js';
import { Slot } from '../../../models/cache/cache-array.js';
import { createContext, createHierarchy } from '../../../models/chip.js';
import { Lane } from '../../../models/lanes.js';
import type { Machine } from '../../../models/settings/machine.js';
import { InstructionClass as Class, INSTRUCTION_CLASS_NAMES } from '../../../traces/format/instructions.js';
import { AccessKind } from '../../../traces/format/records.js';
import { isBranch, LENGTH, placed, YMM0, type Executed } from './programs.js';

interface MicroOp {
  kind: 'compute' | 'load' | 'store' | 'fence';
  unit?: string;
  latency: number;
  producers: MicroOp[];
  isLast?: boolean;
  /** For an access. */
  access?: number;
  bytes?: [number, number];
  isVector?: boolean;
  miss?: 'unsent' | 'refused' | 'sent' | 'in transit';
  contests?: boolean;
  /** For the first of an instruction: the branch that led to it. */
  follows?: { branch: MicroOp; verdict: Verdict; taken: boolean };

  dispatched?: number;
  issued?: number;
  lineAt?: number;
  /** The cycles that a division has had the divider. */
  divided?: number;
  retired?: number;
  left?: number;
}

const doneAt = ({ issued = Infinity, lineAt = 0, latency }: MicroOp) => Math.max(issued, lineAt) + latency;
const isUnsent = ({ miss }: MicroOp) => miss === 'unsent' || miss === 'refused';
const isDivider = (unit: string) => /divide|root/i.test(unit);
const needsScheduler = ({ unit }: MicroOp) => unit !== undefined && !isDivider(unit);

function crack(program: Executed[], context): MicroOp[] {
  const { core, l1 } = context.machine;
  const all = placed(program);
  const branches = all.filter(({ instruction }) => isBranch(instruction.class));
  const predictor = new BranchUnit(
    context,
    columnsOf(
      branches.map(({ pc }) => ({ address: BigInt(pc), length: LENGTH, kind: BranchKind.Conditional })),
    ),
  );
  const writers = new Map<number, MicroOp>();
  const producersOf = (registers: number[]) => registers.flatMap((register) => writers.get(register) ?? []);
  let follows: MicroOp['follows'];
  let branchCount = 0;
  return all.flatMap(({ instruction: { class: kind, reads, writes, accesses }, addresses, pc }, at) => {
    const ops: MicroOp[] = [];
    const memory = (of: AccessKind[], op: Partial<MicroOp>, data: MicroOp[] = []) => {
      const place = accesses.findIndex((access) => of.includes(access.kind));
      if (place < 0) return [];
      const [address, { kind, size, registers }] = [addresses[place], accesses[place]];
      const access = accessTo(context.addresses.lineOf(0, address), Number(kind !== AccessKind.Read));
      return [
        {
          access,
          bytes: [address, address + size],
          producers: [...producersOf(registers), ...data],
          ...op,
        } as MicroOp,
      ];
    };
    const fence = (latency: number): MicroOp => ({ kind: 'fence', latency, producers: [] });
    const isAtomic = accesses[0]?.kind === AccessKind.Atomic;
    const isVector = [...reads, ...writes].includes(YMM0);
    const hasIndex = accesses[0]?.registers.length > 1;
    const extra = (isVector ? core.vectorLoadLatency : 0) + (hasIndex ? core.indexLatency : 0);
    const latency = l1.latency + extra + (isAtomic ? core.atomicLatency : 0);
    const crosses = isVector && [...reads, ...writes].some((register) => register !== YMM0);
    const loads = memory([AccessKind.Read, AccessKind.Atomic], {
      kind: 'load',
      unit: 'load',
      latency,
      isVector: isVector || hasIndex,
    });
    let data = [...producersOf(reads), ...loads];
    if (isAtomic || kind === Class.Fence) ops.push(fence(isAtomic ? 0 : core.atomicLatency));
    ops.push(...loads);
    if (kind !== Class.Fence && (kind !== Class.Move || accesses.length === 0)) {
      const name = isBranch(kind) ? 'integer' : INSTRUCTION_CLASS_NAMES[kind];
      const unit = isBranch(kind)
        ? 'branch'
        : name !== 'move'
          ? name
          : core.latency.move > 0
            ? 'integer'
            : undefined;
      ops.push({
        kind: 'compute',
        unit,
        latency: core.latency[name] + (crosses ? core.transferLatency : 0),
        producers: data,
      });
      data = [ops.at(-1)];
    }
    for (const register of writes) writers.set(register, ops.at(-1));
    ops.push(...memory([AccessKind.Write], { kind: 'store', unit: 'store', latency: 0 }, data));
    if (isAtomic || kind === Class.Fence) ops.push(fence(0));
    ops[0].follows = follows;
    ops.at(-1).isLast = true;
    follows = undefined;
    if (isBranch(kind) && at + 1 < all.length) {
      const taken = all[at + 1].pc !== pc + LENGTH;
      follows = {
        branch: ops.at(-1),
        taken,
        verdict: predictor.resolve(0, branchCount++, taken, all[at + 1].pc),
      };
    }
    return ops;
  });
}

export class PlainCore {
  private readonly context;
  private readonly hierarchy;
  private readonly core: Machine['core'];
  private readonly program: MicroOp[];
  private readonly window: MicroOp[] = [];
  private readonly storeQueue: MicroOp[] = [];
  private next = 0;
  private now = 0;
  private mayRetry = false;
  /** When the two latest taken branches were dispatched. */
  private taken = [0, 0];

  constructor(machine: Machine, program: Executed[]) {
    this.context = createContext(machine);
    this.hierarchy = createHierarchy(this.context, this);
    this.core = machine.core;
    this.program = crack(program, this.context);
  }

  /** Returns the cycles that the program takes. */
  run(): number {
    const { queue } = this.context;
    for (;;) {
      queue.step();
      this.now = queue.now;
      if (queue.has(Lane.Deliver)) this.hierarchy.deliver();
      this.issue();
      this.retire();
      if (this.next === this.program.length && this.isDrained()) return this.now - 1;
      this.dispatch();
      this.writeStores();
      this.sendLoads();
      // Without an event in the next cycle, the network would move time on by itself.
      queue.take(Lane.Core);
      queue.schedule(1, Lane.Core, 0);
      this.hierarchy.transport();
    }
  }

  rewind(): void {}

  settled(_: number, line: number): void {
    const isContested = this.isContested(accessTo(line, 0));
    this.mayRetry = true;
    for (const load of this.waitingLoads().filter(({ access }) => lineOf(access) === line)) {
      const hasLine = load.miss === 'sent' || this.hierarchy.l1.hitEntry(0, load.access) !== Slot.None;
      if (hasLine && (load.issued !== undefined || !isContested)) this.arrive(load);
      else load.miss = 'unsent';
    }
    const [store] = this.storeQueue;
    if (store?.miss === 'in transit') store.miss = 'unsent';
    else if (store?.miss === 'sent' && lineOf(store.access) === line) store.miss = undefined;
  }

  private waitingLoads(): MicroOp[] {
    return this.window.filter(({ kind, miss }) => kind === 'load' && miss);
  }

  private setOf(access: number): number {
    return this.hierarchy.l1.setOf(0, lineOf(access));
  }

  private isAbsent(access: number): boolean {
    return this.hierarchy.l1.states[this.hierarchy.l1.locate(0, lineOf(access))] === 0;
  }

  /** Whether a load has yet to replace a line in the access's set. */
  private isContested(access: number): boolean {
    return this.waitingLoads().some(
      (load) => isUnsent(load) && load.contests && this.setOf(load.access) === this.setOf(access),
    );
  }

  private arrive(load: MicroOp): void {
    load.miss = undefined;
    load.lineAt = this.now;
  }

  private isDrained(): boolean {
    return this.window.length + this.storeQueue.length + this.hierarchy.demandMisses(0) === 0;
  }

  private issue(): void {
    const { core, now } = this;
    const started = new Map<string, number>();
    let all = 0;
    for (const op of this.window) {
      const { unit, issued, dispatched, producers } = op;
      if (
        issued !== undefined ||
        dispatched + core.issueDelay > now ||
        producers.some((one) => doneAt(one) > now)
      )
        continue;
      const name = unit === 'squareRoot' ? 'floatDivide' : unit;
      if (unit && (started.get(name) ?? 0) >= (isDivider(unit) ? 1 : core.units[unit])) continue;
      if (needsScheduler(op) && all === core.issueWidth) continue;
      if (unit) started.set(name, (started.get(name) ?? 0) + 1);
      if (needsScheduler(op)) all++;
      if (unit && isDivider(unit)) {
        op.divided = (op.divided ?? 0) + 1;
        if (op.divided === Math.min(core.interval[unit], core.latency[unit]))
          op.issued = now - op.divided + 1;
      } else op.issued = now;
    }
  }

  private retire(): void {
    for (
      let count = 0;
      count < this.core.retireWidth && this.window[0] && doneAt(this.window[0]) <= this.now;
    ) {
      const op = this.window.shift();
      op.retired = this.now;
      if (op.isLast) count++;
    }
  }

  private dispatch(): void {
    const { core, window, program, now } = this;
    for (let count = 0; count < core.width && this.next < program.length;) {
      const op = program[this.next];
      if (op.follows?.taken && op.follows.verdict === Verdict.Right) {
        this.taken = [op.follows.branch.dispatched, this.taken[0]];
        op.follows.taken = false;
        op.dispatched = this.taken[core.fetchBlocks - 1] + 1;
      }
      if (op.dispatched > now || !this.hasRoom(op) || !this.isFetched(op)) return;
      op.dispatched = now;
      if (
        op.access !== undefined &&
        !(op.kind === 'load' && this.forward(op)) &&
        (this.isContested(op.access) || !this.hits(op))
      ) {
        const other = this.waitingLoads().findLast(({ access }) => access === op.access);
        op.miss = op.kind === 'load' && other && !isUnsent(other) ? other.miss : 'unsent';
        op.contests = this.isAbsent(op.access);
        if (op.kind === 'load') op.lineAt = Infinity;
      }
      window.push(op);
      if (op.kind === 'store') this.storeQueue.push(op);
      if (op.isLast) count++;
      this.next++;
    }
  }

  private hasRoom(op: MicroOp): boolean {
    const { core, window } = this;
    const count = (test: (one: MicroOp) => boolean) => window.filter(test).length;
    if (count(({ isLast }) => isLast) === core.robEntries) return false;
    const waiting = count((one) => needsScheduler(one) && one.issued === undefined);
    if (core.schedulerEntries > 0 && needsScheduler(op) && waiting === core.schedulerEntries) return false;
    if (op.kind === 'load') return count(({ kind }) => kind === 'load') < core.loadQueue;
    if (op.kind === 'store') return this.storeQueue.length < core.storeQueue;
    return op.kind !== 'fence' || this.isDrained();
  }

  private isFetched({ follows }: MicroOp): boolean {
    const { penalty, decodePenalty } = this.context.machine.branch;
    if (follows?.verdict === Verdict.Wrong) return doneAt(follows.branch) + penalty <= this.now;
    return follows?.verdict !== Verdict.Misfetch || follows.branch.dispatched + decodePenalty <= this.now;
  }

  private forward(load: MicroOp): boolean {
    const store = this.storeQueue.findLast(
      ({ bytes }) => bytes[0] < load.bytes[1] && load.bytes[0] < bytes[1],
    );
    if (!store) return false;
    load.producers.push(store);
    load.latency = load.isVector ? this.core.vectorForwardLatency : this.core.forwardLatency;
    return true;
  }

  private hits({ access }: MicroOp): boolean {
    const { l1 } = this.hierarchy;
    const entry = l1.hitEntry(0, access);
    if (entry !== Slot.None) l1.use(entry, this.now);
    return entry !== Slot.None;
  }

  private writeStores(): void {
    for (let count = 0; count < this.core.units.store && this.storeQueue[0]?.retired < this.now; count++) {
      const [store] = this.storeQueue;
      if (store.miss === 'unsent' && this.hits(store)) store.miss = undefined;
      if (store.miss === 'unsent') {
        if (!this.hierarchy.request(0, store.access, this.now)) store.miss = 'in transit';
        else store.miss = this.core.stores === 'buffered' ? undefined : 'sent';
      }
      if (store.miss) return;
      this.storeQueue.shift();
    }
  }

  private sendLoads(): void {
    const loads = this.waitingLoads();
    for (const load of loads) {
      if (!(load.miss === 'unsent' ? load.issued !== undefined : load.miss === 'refused' && this.mayRetry))
        continue;
      if (this.hits(load)) {
        this.arrive(load);
        continue;
      }
      const isSent = this.hierarchy.request(0, load.access, this.now);
      if (!isSent && this.isAbsent(load.access)) {
        load.miss = 'refused';
        this.mayRetry = false;
        continue;
      }
      for (const other of loads) {
        if (isSent && this.setOf(other.access) === this.setOf(load.access)) other.contests = true;
        if (isUnsent(other) && other.access === load.access) other.miss = isSent ? 'sent' : 'in transit';
      }
    }
    this.mayRetry = false;
  }
}
