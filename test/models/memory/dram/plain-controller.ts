import type { Machine } from '../../../../models/settings/machine.js';
import { range } from '../../chip.js';
import { NAMES, RuleChecker } from './rule-checker.js';

export interface PlainRequest {
  readonly due: number;
  readonly bank: number;
  readonly row: number;
  readonly writes: boolean;
}

/** The controller of docs/memory.md, polling every bank in every clock. Returns its commands. */
export function plainCommands(dram: Machine['dram'], requests: PlainRequest[], clocks: number): string[] {
  const rules = new RuleChecker(dram);
  const { rows, rankBanks } = rules;
  const arrivals = [...requests];
  const reads: PlainRequest[] = [];
  const writes: PlainRequest[] = [];
  const queues = rows.map((): PlainRequest[] => []);
  const accesses = rows.map(() => 0);
  const moved: PlainRequest[] = [];
  const refreshes: number[] = [];
  const interval = Math.floor(dram.tREFI / dram.ranks);
  let [last, draining] = [0, 0];

  function attempt(clock: number, name: (typeof NAMES)[number], bank: number, row: number): boolean {
    if (rules.earliest(name, bank) > clock) return false;
    rules.noteCommand(clock, NAMES.indexOf(name), bank, row);
    return true;
  }

  function refresh(clock: number): boolean {
    if (refreshes.length === 0) return false;
    const banks = range(rankBanks).map((bank) => refreshes[0] * rankBanks + bank);
    const open = banks.filter((bank) => rows[bank] >= 0);
    if (open.length > 0) return open.some((bank) => attempt(clock, 'PRE', bank, -1));
    return attempt(clock, 'REF', banks[0], -1) && refreshes.shift() !== undefined;
  }

  function serve(clock: number, bank: number): boolean {
    const queue = queues[bank];
    const seen = dram.scheduler === 'fcfs' ? queue.slice(0, 1) : queue;
    const mayClose = !seen.some(({ row }) => row === rows[bank]) || accesses[bank] >= dram.rowHitCap;
    return seen.some(({ row, writes }, at) => {
      if (rows[bank] < 0) return attempt(clock, 'ACT', bank, row) && (accesses[bank] = 0) === 0;
      if (rows[bank] !== row) return at === 0 && mayClose && attempt(clock, 'PRE', bank, -1);
      if (!attempt(clock, writes ? 'WR' : 'RD', bank, row)) return false;
      accesses[bank]++;
      queue.splice(at, 1);
      return true;
    });
  }

  function issue(clock: number): boolean {
    if (refresh(clock)) return true;
    const banks = rows
      .map((_, step) => (last + 1 + step) % rows.length)
      .filter((bank) => queues[bank].length > 0 && rules.rankOf(bank) !== refreshes[0]);
    if (dram.scheduler === 'fcfs')
      banks.sort((a, b) => moved.indexOf(queues[a][0]) - moved.indexOf(queues[b][0]));
    const served = banks.find((bank) => serve(clock, bank));
    last = served ?? last;
    return served !== undefined;
  }

  for (let clock = 0; clock < clocks; clock++) {
    const [next] = arrivals;
    if (next?.due <= clock && (next.writes ? writes.length < dram.writeQueue : reads.length < dram.readQueue))
      (next.writes ? writes : reads).push(arrivals.shift());
    if (clock > 0 && clock % interval === 0) refreshes.push((clock / interval - 1) % dram.ranks);
    while (issue(clock));
    if (draining === 0 && writes.length >= dram.drainStart) draining = writes.length - dram.drainStop;
    if (draining === 0 && writes.length > dram.idleDrain && queues.flat().length === 0)
      draining = writes.length;
    const buffer = draining > 0 ? writes : reads;
    const at = buffer.findIndex(({ bank }) => queues[bank].length < dram.bankQueue);
    if (at < 0) continue;
    const [request] = buffer.splice(at, 1);
    queues[request.bank].push(request);
    moved.push(request);
    if (draining > 0) draining--;
  }
  return rules.issued;
}
