import { meshColumns, socketCount, socketTiles, type Machine } from '../settings/machine.js';

/** The tile of each memory controller on the chip, socket by socket. */
export function controllerTiles(machine: Machine): Int32Array {
  const places = placesInSocket(machine);
  return Int32Array.from(
    Array.from({ length: socketCount(machine) }, (_, socket) =>
      places.map((tile) => socket * socketTiles(machine) + tile),
    ).flat(),
  );
}

/** As listed, else evenly round the edge of the mesh, or over all of it if the edge is too short. */
function placesInSocket(machine: Machine): readonly number[] {
  const { controllers, tiles } = machine.memory;
  if (machine.interconnect === 'bus') return range(controllers);
  if (tiles.length > 0) return tiles;
  const all = range(socketTiles(machine));
  const edge = edgeOf(machine.noc.rows, meshColumns(machine));
  const among = controllers < all.length && controllers <= edge.length ? edge : all;
  return range(controllers).map((at) => among[Math.floor((at * among.length) / controllers)]);
}

/** Clockwise from tile 0. */
function edgeOf(rows: number, columns: number): number[] {
  const last = rows * columns - 1;
  const topAndRight = [...range(columns), ...range(rows).map((row) => (row + 1) * columns - 1)];
  return [...new Set([...topAndRight, ...topAndRight.map((tile) => last - tile)])];
}

function range(length: number): number[] {
  return Array.from({ length }, (_, at) => at);
}
