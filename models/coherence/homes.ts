import type { Board } from '../hierarchy.js';
import { Placement } from '../memory/placement.js';
import { Port, portAt } from '../noc/mesh.js';
import { setCount, tileCount } from '../settings/machine.js';

/** Which bank, set and memory controller each line belongs to. */
export class Homes {
  readonly banks: number;
  /** Of all banks together. */
  readonly sets: number;
  private readonly placement: Placement;

  constructor({ machine, addresses }: Board) {
    this.banks = tileCount(machine);
    this.sets = this.banks * setCount(machine.l2, machine.lineBytes);
    this.placement = new Placement(addresses, machine, this.sets);
  }

  setOf(line: number): number {
    return this.placement.setOf(line);
  }

  endpointOf(line: number): number {
    return portAt(this.setOf(line) % this.banks, Port.Home);
  }

  memoryEndpointOf(line: number, bank: number): number {
    return portAt(this.placement.controllerOf(line, bank, this.banks), Port.Memory);
  }
}
