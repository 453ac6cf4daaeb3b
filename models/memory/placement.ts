import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import { modulo, type AddressMap, type LineModulus } from './address-map.js';
import { Interleaving } from './dram/mapping.js';
import { PhysicalLines } from './physical-lines.js';

const MEGABYTE_SHIFT = 20;
/** Covers every bank's number. */
const BANK_SPAN = 2 ** 16;

/** Where lines go in a physically indexed cache and in memory: by their recorded address, or by a random frame. */
export class Placement {
  private readonly recorded: LineModulus;
  private readonly scattered: boolean;
  private readonly physical: PhysicalLines;
  private readonly interleaving: Interleaving | undefined;

  /** `sets` counts those of all banks together. Set s is in bank s modulo the banks. */
  constructor(
    private readonly addresses: AddressMap,
    machine: Machine,
    private readonly sets: number,
  ) {
    this.recorded = addresses.modulo(sets);
    this.scattered = machine.memory.pages === 'scattered';
    this.physical = new PhysicalLines(addresses, machine);
    this.interleaving = machine.memory.model === 'dram' ? new Interleaving(machine) : undefined;
  }

  setOf(line: Int): Int {
    return this.scattered ? modulo(this.physical.of(line), this.sets) : this.recorded.of(line);
  }

  /** The one that has the line's channel of DRAM. Without DRAM, the bank's number XOR the address in megabytes, modulo the controllers. */
  controllerOf(line: number, bank: number, controllers: number): number {
    const { addresses, interleaving } = this;
    if (interleaving) return interleaving.channelOf(this.physical.of(line)) % controllers;
    const megabytes = this.scattered
      ? this.physical.of(line) >> (MEGABYTE_SHIFT - addresses.lineShift)
      : (addresses.highOf(line) >>> 0) * 2 ** (32 - MEGABYTE_SHIFT) +
        (addresses.lowOf(line) >>> MEGABYTE_SHIFT);
    const low = megabytes & (BANK_SPAN - 1);
    return (megabytes - low + (low ^ bank)) % controllers;
  }
}
