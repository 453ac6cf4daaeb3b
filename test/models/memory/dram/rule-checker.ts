import { STANDARDS } from '../../../../models/memory/dram/standards.js';
import type { Machine } from '../../../../models/settings/machine.js';

/** By `Command`. */
export const NAMES = ['ACT', 'PRE', 'RD', 'WR', 'REF'] as const;
type Name = (typeof NAMES)[number];

const isColumn = (name: Name) => name === 'RD' || name === 'WR';

/** Holds each command of one channel against the earlier ones. It shares no rule with the model. */
export class RuleChecker {
  readonly issued: string[] = [];
  readonly counts = { ACT: 0, PRE: 0, RD: 0, WR: 0, REF: 0 };
  readonly rankBanks: number;
  readonly rows: number[];
  /** The latest command of each kind to each bank. */
  private readonly latest = new Map<string, { name: Name; bank: number; clock: number }>();
  private readonly activations: number[][];

  constructor(private readonly dram: Machine['dram']) {
    this.rankBanks = dram.bankGroups * dram.groupBanks;
    this.rows = Array(dram.ranks * this.rankBanks).fill(-1);
    this.activations = Array.from({ length: dram.ranks }, () => []);
  }

  rankOf(bank: number): number {
    return Math.floor(bank / this.rankBanks);
  }

  noteCommand(clock: number, command: number, bank: number, row: number): void {
    const name = NAMES[command];
    const isOpen = (other: number) => this.rows[other] >= 0;
    const fits = {
      ACT: () => !isOpen(bank),
      PRE: () => isOpen(bank),
      RD: () => isOpen(bank) && this.rows[bank] === row,
      WR: () => isOpen(bank) && this.rows[bank] === row,
      REF: () => !this.rows.some((_, other) => this.rankOf(other) === this.rankOf(bank) && isOpen(other)),
    };
    if (!fits[name]()) throw new Error(`${name} at ${clock} does not fit the state of bank ${bank}`);
    const earliest = this.earliest(name, bank);
    if (clock < earliest) throw new Error(`${name} to bank ${bank} at ${clock} is due only at ${earliest}`);
    this.rows[bank] = row;
    this.latest.set(name + bank, { name, bank, clock });
    if (name === 'ACT') this.activations[this.rankOf(bank)].push(clock);
    this.counts[name]++;
    this.issued.push(`${clock} ${name} ${bank} ${row}`);
  }

  earliest(name: Name, bank: number): number {
    let clock =
      name === 'ACT' ? (this.activations[this.rankOf(bank)].at(-4) ?? -Infinity) + this.dram.tFAW : 0;
    for (const earlier of this.latest.values()) {
      const sharesBus = !STANDARDS[this.dram.standard].hasRowBus || isColumn(earlier.name) === isColumn(name);
      const gap = this.gap(earlier.name, earlier.bank, name, bank);
      clock = Math.max(clock, earlier.clock + Math.max(gap, Number(sharesBus)));
    }
    return clock;
  }

  private gap(first: Name, from: number, second: Name, to: number): number {
    const t = this.dram;
    const B = STANDARDS[t.standard].burstClocks;
    const bank = from === to;
    const group = Math.floor(from / t.groupBanks) === Math.floor(to / t.groupBanks);
    const rank = this.rankOf(from) === this.rankOf(to);
    if (first === 'REF') return rank ? t.tRFC : 0;
    if (second === 'REF') return !rank ? 0 : first === 'PRE' ? t.tRP : first === 'ACT' ? t.tRAS + t.tRP : 0;
    if (first === 'PRE') return bank && second === 'ACT' ? t.tRP : 0;
    if (second === 'PRE')
      return !bank ? 0 : first === 'ACT' ? t.tRAS : first === 'RD' ? t.tRTP : t.tCWL + B + t.tWR;
    if (first === 'ACT' && second === 'ACT')
      return bank ? t.tRAS + t.tRP : group ? t.tRRD_L : rank ? t.tRRD_S : 0;
    if (first === 'ACT') return bank ? t.tRCD : 0;
    if (second === 'ACT') return 0;
    if (first === 'RD' && second === 'RD')
      return rank ? Math.max(B, group ? t.tCCD_L : t.tCCD_S) : B + t.tRTRS;
    if (first === 'RD') return t.tCL + B - t.tCWL + t.tRTRS;
    if (second === 'WR') return rank ? Math.max(B, group ? t.tCCD_L_WR : t.tCCD_S) : B;
    return rank ? t.tCWL + B + (group ? t.tWTR_L : t.tWTR_S) : t.tCWL + B + t.tRTRS - t.tCL;
  }
}
