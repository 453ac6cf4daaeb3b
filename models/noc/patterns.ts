import type { Random } from '../../engine/random.js';
import { InputError } from '../../support/errors.js';
import type { Mesh } from './mesh.js';

type Pattern = (source: number, mesh: Mesh, random: Random) => number;

/** The tile that a source sends its next packet to. As in BookSim, that may be its own. */
export const PATTERNS = {
  uniform: (_source, { tiles }, random) => random.below(tiles),
  transpose: (source, { rows, columns }) => {
    if (rows !== columns)
      throw new InputError(`transpose needs a square mesh, and this one is ${rows}×${columns}`);
    return (source % columns) * columns + Math.trunc(source / columns);
  },
  /** Mirrors both coordinates: the complement of the bits, where the tiles are a power of two. */
  bitcomp: (source, { tiles }) => tiles - 1 - source,
  /** Everything goes to the tile in the middle. */
  hotspot: (_source, { rows, columns }) => (rows >> 1) * columns + (columns >> 1),
} satisfies Record<string, Pattern>;

export type PatternName = keyof typeof PATTERNS;
