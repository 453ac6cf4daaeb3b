import type { Int } from '../../support/int.js';
import { meshColumns, socketCount, type Machine } from '../settings/machine.js';

/** The ports of a router. The first three lead to the parts of its own tile. */
export const enum Port {
  Cache,
  Home,
  Memory,
  /** Not on the router: where an L1's requests reach the L2 beside it. */
  Inner,
  East,
  West,
  South,
  North,
}

const enum Layout {
  Shift = 3,
  Mask = 7,
}

/** A port of a tile, numbered over the whole mesh. One of a tile's own parts is an *endpoint*. */
export function portAt(tile: number, port: Port): number {
  return (tile << Layout.Shift) | port;
}

export function tileOf(port: number): number {
  return port >> Layout.Shift;
}

export function sideOf(port: number): Port {
  return port & Layout.Mask;
}

const HERE = Port.Cache;

function sideTowards(across: number, down: number): Port {
  if (across !== 0) return across > 0 ? Port.East : Port.West;
  return down === 0 ? HERE : down > 0 ? Port.South : Port.North;
}

export interface Link {
  readonly from: number;
  readonly to: number;
  /** The port that it leaves by. */
  readonly port: number;
}

/** A grid of tiles, numbered row by row, with X-then-Y routes. Sockets are bands of rows that no link joins. */
export class Mesh {
  readonly tiles: number;
  readonly ports: number;
  /** The port at the far end of each port's link, or -1 for an endpoint or the edge of the mesh. */
  readonly facing: Int32Array;

  private readonly rowOf: Int32Array;
  private readonly columnOf: Int32Array;
  /** The output port for each displacement. A table avoids branches, which the host would mispredict. */
  private readonly sides: Uint8Array;
  private readonly places: Int32Array;
  private readonly centre: number;

  constructor(
    readonly rows: number,
    readonly columns: number,
    socketRows: number = rows,
  ) {
    this.tiles = rows * columns;
    this.ports = portAt(this.tiles, 0);
    this.rowOf = Int32Array.from({ length: this.tiles }, (_, tile) => Math.floor(tile / columns));
    this.columnOf = Int32Array.from({ length: this.tiles }, (_, tile) => tile % columns);
    const span = 2 * columns - 1;
    this.places = this.rowOf.map((row, tile) => row * span + this.columnOf[tile]);
    this.centre = this.places[this.tiles - 1];
    this.sides = new Uint8Array(2 * this.centre + 1).map((_, at) =>
      sideTowards((at % span) - (columns - 1), Math.floor(at / span) - (rows - 1)),
    );
    this.facing = new Int32Array(this.ports).fill(-1);
    for (let tile = 0; tile < this.tiles; tile++) {
      if (this.columnOf[tile] > 0) this.join(portAt(tile, Port.West), portAt(tile - 1, Port.East));
      if (this.rowOf[tile] % socketRows > 0)
        this.join(portAt(tile, Port.North), portAt(tile - columns, Port.South));
    }
  }

  static of(machine: Machine): Mesh {
    if (machine.interconnect === 'bus') return new Mesh(1, 1);
    const { rows } = machine.noc;
    return new Mesh(rows * socketCount(machine), meshColumns(machine), rows);
  }

  /** The port by which a packet for the endpoint `destination` leaves `tile`. */
  route(tile: number, destination: number): Int {
    const side = this.sides[this.displacement(tile, tileOf(destination))];
    const onward = portAt(tile, side);
    return side === HERE ? destination | 0 : onward;
  }

  /** Numbers the difference between two tiles' rows and columns. Pairs with the same number have routes of one shape. */
  displacement(from: number, to: number): Int {
    return this.centre + this.places[to] - this.places[from];
  }

  /** Links between routers on the route from one tile to another. */
  hops(from: number, to: number): number {
    return Math.abs(this.rowOf[from] - this.rowOf[to]) + Math.abs(this.columnOf[from] - this.columnOf[to]);
  }

  links(): Link[] {
    return [...this.facing.entries()]
      .filter(([, far]) => far >= 0)
      .map(([port, far]) => ({ from: tileOf(port), to: tileOf(far), port }));
  }

  private join(one: number, other: number): void {
    this.facing[one] = other;
    this.facing[other] = one;
  }
}
