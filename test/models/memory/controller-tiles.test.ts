import { describe, expect, test } from 'vitest';
import { controllerTiles } from '../../../models/memory/controller-tiles.js';
import { machineOf, range } from '../chip.js';

describe('memory controllers', () => {
  const tilesOf = (settings: object): number[] => [...controllerTiles(machineOf({ cores: 16, ...settings }))];

  test('are on every tile, round the edge, or where they are put, alike in each socket', () => {
    expect(tilesOf({})).toEqual(range(16));
    expect(tilesOf({ 'memory.controllers': 4 })).toEqual([0, 3, 15, 12]);
    expect(tilesOf({ 'memory.tiles': '5,10' })).toEqual([5, 10]);
    expect(tilesOf({ 'memory.tiles': [1], 'socket.cores': 4 })).toEqual([1, 5, 9, 13]);
  });
});
