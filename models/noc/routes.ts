import { Port, portAt, sideOf, type Mesh } from './mesh.js';

/** The links of every route, by displacement. Reading them is faster than routing at each hop. */
export class Routes {
  /** Where each displacement's links start in `links`. The next entry ends them. */
  readonly starts: Int32Array;
  /** Each is a port, counted from the first port of the route's first tile. */
  readonly links: Int32Array;

  constructor(mesh: Mesh) {
    const { tiles, columns } = mesh;
    const routes: number[][] = [];
    // Every displacement is that of some tile from a corner.
    for (const corner of [0, columns - 1, tiles - columns, tiles - 1]) {
      for (let to = 0; to < tiles; to++) routes[mesh.displacement(corner, to)] ??= walk(mesh, corner, to);
    }
    this.starts = new Int32Array(routes.length + 1);
    routes.forEach(({ length }, at) => (this.starts[at + 1] = this.starts[at] + length));
    this.links = new Int32Array(this.starts[routes.length]);
    routes.forEach((links, at) => this.links.set(links, this.starts[at]));
  }
}

/** It goes by the grid, and not by `facing`, as the links between sockets are missing there. */
function walk(mesh: Mesh, from: number, to: number): number[] {
  const strides: Partial<Record<Port, number>> = {
    [Port.East]: 1,
    [Port.West]: -1,
    [Port.South]: mesh.columns,
    [Port.North]: -mesh.columns,
  };
  const links: number[] = [];
  for (let tile = from; tile !== to;) {
    const link = mesh.route(tile, portAt(to, Port.Cache));
    links.push(link - portAt(from, 0));
    tile += strides[sideOf(link)] as number;
  }
  return links;
}
