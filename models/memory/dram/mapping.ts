/** From a physical line to its channel, bank and row. */
import { scramble } from '../../../engine/random.js';
import type { Int } from '../../../support/int.js';
import { channelCount, type Machine } from '../../settings/machine.js';
import { STANDARDS } from './standards.js';

/**
 * Deals memory out to the channels. A *stripe* has one piece of `dram.interleaveBytes` in each. Where a stripe
 * starts is hashed, so that no stride stays in one channel.
 */
export class Interleaving {
  private readonly channels: number;
  private readonly pieceShift: number;

  constructor(machine: Machine) {
    this.channels = channelCount(machine);
    this.pieceShift = Math.max(0, Math.log2(machine.dram.interleaveBytes / machine.lineBytes)) | 0;
  }

  channelOf(physicalLine: Int): Int {
    const { channels } = this;
    if (channels === 1) return 0;
    const piece = physicalLine >> this.pieceShift;
    return ((piece % channels) + (scramble((piece / channels) | 0) >>> 2)) % channels;
  }

  /** The line's number among those of its channel. */
  placeOf(physicalLine: Int): Int {
    const { pieceShift } = this;
    const stripe = ((physicalLine >> pieceShift) / this.channels) | 0;
    return (stripe << pieceShift) | (physicalLine & ((1 << pieceShift) - 1));
  }
}

/** Under `group-interleaved`, so many consecutive bytes share a row. Without that, a small page would get no row hit. */
const RUN_BYTES = 256;

/** `run` is the column's lowest bits, where they stand apart. */
type Part = 'run' | 'column' | 'group' | 'bank' | 'rank';

/** The parts of an address below the row, lowest bits first. */
function orderOf({ mapping, standard }: Machine['dram']): Part[] {
  if (mapping === 'bank-interleaved') return ['group', 'bank', 'column', 'rank'];
  if (mapping === 'group-interleaved') return ['run', 'group', 'column', 'bank', 'rank'];
  return STANDARDS[standard].groupBitsFirst
    ? ['column', 'group', 'bank', 'rank']
    : ['column', 'bank', 'group', 'rank'];
}

/** Cuts a line's place in its channel into bit fields. The interleaved mappings then XOR the bank with the row. */
export class AddressMapping {
  private readonly bits: Readonly<Record<Part, number>>;
  private readonly shifts: Readonly<Record<Part, number>>;
  private readonly rowShift: number;
  private readonly rows: number;
  private readonly isHashed: boolean;

  constructor({ dram, lineBytes }: Machine) {
    const bitsOf = (count: number): number => Math.log2(count) | 0;
    const runBytes = orderOf(dram).includes('run') ? Math.min(RUN_BYTES, dram.rowBytes) : 0;
    const run = bitsOf(Math.max(runBytes / lineBytes, 1));
    this.bits = {
      run,
      column: bitsOf(dram.rowBytes / lineBytes) - run,
      group: bitsOf(dram.bankGroups),
      bank: bitsOf(dram.groupBanks),
      rank: bitsOf(dram.ranks),
    };
    const shifts = { ...this.bits };
    let shift = 0;
    for (const part of orderOf(dram)) {
      shifts[part] = shift;
      shift += this.bits[part];
    }
    this.shifts = shifts;
    this.rowShift = shift;
    this.rows = dram.rows;
    this.isHashed = dram.mapping !== 'row-major' && dram.bankGroups * dram.groupBanks > 1;
  }

  rowOf(place: Int): Int {
    return (place >> this.rowShift) % this.rows;
  }

  /** As `RuleTable` numbers them. */
  bankOf(place: Int): Int {
    const { bits, shifts } = this;
    const inRankBits = bits.group + bits.bank;
    let bank = (field(place, shifts.group, bits.group) << bits.bank) | field(place, shifts.bank, bits.bank);
    if (this.isHashed)
      for (let row = this.rowOf(place); row !== 0; row >>= inRankBits) bank ^= field(row, 0, inRankBits);
    return (field(place, shifts.rank, bits.rank) << inRankBits) | bank;
  }
}

function field(word: Int, shift: Int, bits: Int): Int {
  return (word >> shift) & ((1 << bits) - 1);
}
