import { scramble } from '../../engine/random.js';
import type { Machine } from '../settings/machine.js';
import type { AddressMap, LineModulus } from './address-map.js';

const MEGABYTE_SHIFT = 20;
/** Covers every bank's number. */
const BANK_SPAN = 2 ** 16;

/** Where lines go in a physically indexed cache and in memory: by their recorded address, or by a random frame. */
export class Placement {
  private readonly recorded: LineModulus;
  private readonly scattered: boolean;
  private readonly pageShift: number;
  private readonly salt: number;

  /** `sets` counts those of all banks together. Set s is in bank s modulo the banks. */
  constructor(
    private readonly addresses: AddressMap,
    { memory, seed }: Machine,
    private readonly sets: number,
  ) {
    this.recorded = addresses.modulo(sets);
    this.scattered = memory.pages === 'scattered';
    this.pageShift = Math.max(Math.log2(memory.pageBytes) | 0, addresses.lineShift);
    this.salt = scramble(seed);
  }

  setOf(line: number): number {
    return this.scattered ? this.physicalLine(line) % this.sets : this.recorded.of(line);
  }

  /** The bank's number XOR the address in megabytes, modulo the controllers. */
  controllerOf(line: number, bank: number, controllers: number): number {
    const { addresses } = this;
    const megabytes = this.scattered
      ? this.physicalLine(line) >> (MEGABYTE_SHIFT - addresses.lineShift)
      : (addresses.highOf(line) >>> 0) * 2 ** (32 - MEGABYTE_SHIFT) +
        (addresses.lowOf(line) >>> MEGABYTE_SHIFT);
    const low = megabytes & (BANK_SPAN - 1);
    return (megabytes - low + (low ^ bank)) % controllers;
  }

  /** Two pages may draw one frame. That only puts them in the same sets, as tags hold the line itself. */
  private physicalLine(line: number): number {
    const { addresses, pageShift } = this;
    const page = addresses.lowOf(line) >>> pageShift;
    const frame = scramble(page ^ scramble(addresses.highOf(line) ^ this.salt));
    const lineBits = pageShift - addresses.lineShift;
    const inPage = (addresses.lowOf(line) >>> addresses.lineShift) & ((1 << lineBits) - 1);
    return ((frame << lineBits) | inPage) & 0x7fffffff;
  }
}
