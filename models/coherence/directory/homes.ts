import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import { modulo } from '../../memory/address-map.js';
import { controllerTiles } from '../../memory/controller-tiles.js';
import { Placement } from '../../memory/placement.js';
import { Port, portAt } from '../../noc/mesh.js';
import { setCount, socketTiles, tileCount } from '../../settings/machine.js';

/** Which bank, set and memory controller each line belongs to. A line has a bank and a set in every socket. */
export class Homes {
  readonly banks: number;
  readonly socketBanks: number;
  /** The count of sets in all banks together. */
  readonly sets: number;

  private readonly bankSets: number;
  /** For each tile, the first of its socket. */
  private readonly firstTiles: Int32Array;
  private readonly controllers: Int32Array;
  private readonly placement: Placement;

  /** A line has the same bank whatever `bankSets` is. */
  constructor(
    { machine, addresses }: SimulationContext,
    bankSets: number = setCount(machine.l2, machine.lineBytes),
  ) {
    this.banks = tileCount(machine);
    this.socketBanks = socketTiles(machine);
    this.bankSets = bankSets | 0;
    this.sets = this.banks * this.bankSets;
    this.firstTiles = new Int32Array(this.banks).map((_, tile) => tile - (tile % this.socketBanks));
    this.controllers = controllerTiles(machine);
    this.placement = new Placement(addresses, machine, this.socketBanks * this.bankSets);
  }

  /** The line's set in the socket of `tile`. `endpointOf` gives its bank there. */
  setOf(line: Int, tile: Int): Int {
    return this.firstTileOf(tile) * this.bankSets + this.placement.setOf(line);
  }

  endpointOf(line: Int, tile: Int): Int {
    return this.endpointOfSet(this.setOf(line, tile), tile);
  }

  /** The bank of a set in the socket of `tile`. */
  endpointOfSet(set: Int, tile: Int): Int {
    return portAt(this.firstTileOf(tile) + modulo(set, this.socketBanks), Port.Home);
  }

  /** The line's memory controller, which is the same for every socket. */
  memoryEndpointOf(line: Int, bank: Int): Int {
    const { controllers } = this;
    const controller = this.placement.controllerOf(line, bank - this.firstTileOf(bank), controllers.length);
    return portAt(controllers[controller], Port.Memory);
  }

  private firstTileOf(tile: Int): Int {
    return this.socketBanks === this.banks ? 0 : this.firstTiles[tile];
  }
}
