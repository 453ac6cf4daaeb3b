import type { Int } from '../../../support/int.js';
import { COUNT } from '../../counters.js';
import type { Machine } from '../../settings/machine.js';
import { Banks, CLOSED } from './banks.js';
import { Buffers } from './buffers.js';
import { AddressMapping } from './mapping.js';
import { Clock, Request, Requests, Word } from './requests.js';
import { NO_RANK, Scheduler } from './scheduler.js';
import { BURST_BYTES, STANDARDS } from './standards.js';
import { RuleTable, Timers } from './timers.js';
import { Command } from './timing-rules.js';

const READS = COUNT['dram.reads'];
const WRITES = COUNT['dram.writes'];
const REFRESHES = COUNT['dram.refreshes'];

/** Whoever sends the requests. It may be told of a clock that is still to come. */
export interface DramClient {
  /** The request is the client's again, to release. */
  finishRead(request: Int, clock: number): void;
  /** The write is in the buffer. The channel releases it later. */
  acceptWrite(request: Int, clock: number): void;
}

export interface CommandListener {
  /** `row` is the one that is open after the command. @cold */
  noteCommand(clock: number, command: Command, bank: number, row: number): void;
}

/** What the channels of one chip share. */
export class DramSystem {
  readonly dram: Machine['dram'];
  readonly requests = new Requests();
  readonly rules: RuleTable;
  readonly mapping: AddressMapping;
  readonly lineBursts: number;
  /** From a read command to the end of its data. */
  readonly readClocks: number;
  /** From one command to the next, of whatever kind. */
  readonly commandClocks: number;
  /** The ranks take turns. */
  readonly refreshInterval: number;

  constructor(
    machine: Machine,
    readonly counters: Float64Array,
    readonly client: DramClient,
    readonly listener?: CommandListener,
  ) {
    const dram = (this.dram = machine.dram);
    const { burstClocks, hasRowBus } = STANDARDS[dram.standard];
    this.rules = new RuleTable(dram);
    this.mapping = new AddressMapping(machine);
    this.lineBursts = Math.ceil(machine.lineBytes / BURST_BYTES);
    this.readClocks = dram.tCL + burstClocks;
    this.commandClocks = hasRowBus ? 0 : 1;
    this.refreshInterval = Math.floor(dram.tREFI / dram.ranks);
  }
}

/**
 * One channel and its controller. In a clock, one request may enter its buffer, a command may issue, and one request
 * may move on to its bank's queue. Only the clocks in which something happens are visited, and only when `runUntil` asks.
 */
export class Channel {
  /** The first clock that has not been run, and the first from there on in which something may happen. */
  clock = 0;
  nextStep = 0;

  /** Reads that have arrived and are not finished, and writes that are not yet accepted. */
  private openReads: Int = 0;
  private waitingWrites: Int = 0;
  /** None of those reads can have its row open before this. */
  private soonestRead = 0;
  /** The last clock in which a read went straight to its bank's queue. */
  private passedAt = -1;

  private refreshAt: number;
  private nextRank: Int = 0;

  private readonly buffers: Buffers;
  private readonly banks: Banks;
  private readonly timers: Timers;
  private readonly scheduler: Scheduler;

  constructor(private readonly system: DramSystem) {
    const { dram, requests, rules, counters } = system;
    this.buffers = new Buffers(dram, requests, rules.banks);
    this.banks = new Banks(rules, counters);
    this.timers = new Timers(rules);
    this.scheduler = new Scheduler(dram, rules, requests, this.banks, this.timers);
    this.refreshAt = system.refreshInterval;
  }

  /** Whether a request has arrived and not yet entered its buffer. */
  get hasArrivals(): boolean {
    return this.buffers.hasArrivals;
  }

  /** The client will be told of no clock before this, unless another request arrives. */
  get soonestAnswer(): number {
    if (this.waitingWrites > 0) return this.nextStep + 1;
    return this.openReads > 0 ? Math.max(this.nextStep, this.soonestRead) + this.system.readClocks : Infinity;
  }

  /** The request arrives at `clock`. `place` is its line's number in the channel. */
  arrive(request: Int, place: Int): void {
    const { requests, mapping, lineBursts, client } = this.system;
    const { words, clocks } = requests;
    const { clock, buffers, scheduler } = this;
    const writes = words[request + Word.Writes] === 1;
    clocks[request + Clock.Arrived] = clocks[request + Clock.Entered] = clock;
    // A write that is pending supplies a read of its line, and absorbs another write.
    if (requests.hasWrite(words[request + Word.Line])) {
      if (!writes) return client.finishRead(request, clock + 1);
      client.acceptWrite(request, clock + 1);
      return requests.release(request);
    }
    const bank = (words[request + Word.Bank] = mapping.bankOf(place));
    const row = (words[request + Word.Row] = mapping.rowOf(place));
    words[request + Word.Bursts] = lineBursts;
    if (writes) {
      requests.addWrite(request);
      this.waitingWrites++;
    } else this.expectRead(bank, row);
    const entersAt = Math.max(clock, this.passedAt + 1);
    if (!writes && this.nextStep > clock && entersAt === clock && buffers.pass(bank)) {
      // Nothing else happens in this clock, so the read's step can be taken at once.
      this.passedAt = clock;
      scheduler.add(request, clock + 1);
      this.nextStep = Math.min(this.nextStep, scheduler.clock);
      return;
    }
    buffers.arrive(request);
    if (buffers.canAdmit) this.nextStep = Math.min(this.nextStep, entersAt);
  }

  /**
   * Runs the clocks before `end`. No request may arrive in them afterwards.
   * @noinline
   */
  runUntil(end: number): void {
    const { buffers, scheduler } = this;
    while (this.nextStep < end) {
      const clock = this.nextStep;
      if (buffers.canAdmit) this.admit(clock);
      if (clock >= this.refreshAt && scheduler.refreshing === NO_RANK) this.startRefresh(clock, end);
      while (scheduler.clock <= clock) this.issue(clock);
      const hadWork = buffers.hasWork;
      const moved = hadWork ? buffers.move() : Request.None;
      if (moved !== Request.None) scheduler.add(moved, clock + 1);

      const refreshAt = scheduler.refreshing === NO_RANK ? this.refreshAt : Infinity;
      this.nextStep =
        hadWork && buffers.hasWork ? clock + 1 : Math.max(clock + 1, Math.min(scheduler.clock, refreshAt));
    }
    this.clock = Math.max(this.clock, end);
  }

  /** Brings the counters up to `end`. @cold */
  settle(end: number): void {
    this.runUntil(end);
    this.banks.settle(this.clock);
  }

  private expectRead(bank: Int, row: Int): void {
    const { tRP, tRCD } = this.system.dram;
    const open = this.banks.openRows[bank];
    const soonest = this.clock + (open === row ? 0 : open === CLOSED ? tRCD : tRP + tRCD);
    this.soonestRead = this.openReads++ === 0 ? soonest : Math.min(this.soonestRead, soonest);
  }

  private admit(clock: number): void {
    const { requests, client } = this.system;
    const request = this.buffers.admit();
    requests.clocks[request + Clock.Entered] = clock;
    if (requests.words[request + Word.Writes] === 0) return;
    this.waitingWrites--;
    client.acceptWrite(request, clock + 1);
  }

  /** @noinline */
  private startRefresh(clock: number, end: number): void {
    const { buffers, scheduler } = this;
    const { refreshInterval, rules, counters, listener } = this.system;
    // An idle channel only refreshes. The last round alone leaves a trace in the timers, so the others are just counted.
    if (!listener && buffers.areBanksIdle && !buffers.hasWork && this.banks.areAllClosed) {
      const rounds = Math.floor((end - clock) / (refreshInterval * rules.ranks)) - 1;
      if (rounds > 0) {
        counters[REFRESHES] += rounds * rules.ranks;
        this.refreshAt += rounds * rules.ranks * refreshInterval;
        return;
      }
    }
    scheduler.refreshing = this.nextRank;
    this.nextRank = (this.nextRank + 1) & (rules.ranks - 1);
    this.refreshAt += refreshInterval;
    scheduler.choose(clock);
  }

  private issue(clock: number): void {
    const { scheduler, banks, system } = this;
    const { command, bank } = scheduler;
    this.timers.note(command, bank, clock);
    if (command === Command.Activate) banks.open(bank, scheduler.rowWanted(bank), clock);
    else if (command === Command.Precharge) banks.close(bank, clock);
    else if (command === Command.Refresh) {
      system.counters[REFRESHES]++;
      scheduler.refreshing = NO_RANK;
    } else this.transfer(bank, command === Command.Write ? 1 : 0, clock);
    system.listener?.noteCommand(clock, command, bank, banks.openRows[bank]);
    scheduler.issued();
    scheduler.choose(clock + system.commandClocks);
  }

  private transfer(bank: Int, writes: Int, clock: number): void {
    const { requests, counters, client, readClocks } = this.system;
    counters[writes === 1 ? WRITES : READS]++;
    this.banks.access(bank);
    const request = this.scheduler.serve(bank, writes);
    if (request === Request.None) return;
    this.buffers.vacate(bank);
    if (writes === 1) {
      requests.removeWrite(request);
      requests.release(request);
    } else {
      this.openReads--;
      client.finishRead(request, clock + readClocks);
    }
  }
}
