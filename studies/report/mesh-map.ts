/** A heat map of the mesh's links. */
import * as Plot from '@observablehq/plot';
import { meshColumns, socketCount, tileCount } from '../../models/settings/machine.js';
import type { RunResult } from '../../replay/result.js';
import { formatCount, ratio } from '../../support/format.js';
import { greatest } from '../sweep/answer.js';
import { COLOUR, figure } from './figure.js';
import type { Html } from './html.js';
import { sideBySide } from './page.js';

const LONGEST_SIDE = 860;
const WIDEST_PITCH = 110;
/** Below this pitch there is no room for numbers and arrowheads. */
const ROOMY_PITCH = 44;
const RAMP_STEPS = 48;

/** In units of the distance between routers. */
const ROUTER_RADIUS = 0.18;
const LANE_OFFSET = 0.085;

export function meshMap({ machine, noc, cycles }: RunResult): Html {
  const [rows, columns] = [machine.noc.rows * socketCount(machine), meshColumns(machine)];
  const pitch = Math.min(WIDEST_PITCH, LONGEST_SIDE / Math.max(rows, columns));
  const isRoomy = pitch >= ROOMY_PITCH;
  const tiles = Array.from({ length: tileCount(machine) }, (_, tile) => ({
    tile,
    x: tile % columns,
    y: Math.floor(tile / columns),
  }));
  const links = noc.links.map(({ from, to, flits }) => {
    const [dx, dy] = [tiles[to].x - tiles[from].x, tiles[to].y - tiles[from].y];
    // Traffic keeps to the right, so that the two directions lie side by side.
    const [x, y] = [tiles[from].x - dy * LANE_OFFSET, tiles[from].y + dx * LANE_OFFSET];
    const [start, end] = [ROUTER_RADIUS + 0.06, 1 - ROUTER_RADIUS - 0.08];
    return {
      x1: x + dx * start,
      y1: y + dy * start,
      x2: x + dx * end,
      y2: y + dy * end,
      load: ratio(flits, cycles),
      title: `${from} → ${to}: ${formatCount(flits)} flits`,
    };
  });
  const peak = greatest(links.map(({ load }) => load)) || 1;
  const color: Plot.ScaleOptions = {
    type: 'linear',
    scheme: 'YlOrRd',
    domain: [0, peak],
    range: [0.15, 0.85],
  };
  const square = ({ x, y }: { x: number; y: number }): Record<string, number> => ({
    x1: x - ROUTER_RADIUS,
    x2: x + ROUTER_RADIUS,
    y1: y - ROUTER_RADIUS,
    y2: y + ROUTER_RADIUS,
  });
  const ends = { x1: 'x1', y1: 'y1', x2: 'x2', y2: 'y2' };
  const height = pitch * (rows - 0.4);
  const map = figure('Load on the mesh', {
    width: pitch * (columns - 0.4),
    height,
    marginTop: 0,
    marginRight: 0,
    marginBottom: 0,
    marginLeft: 0,
    x: { axis: null, domain: [-0.3, columns - 0.7] },
    y: { axis: null, domain: [rows - 0.7, -0.3] },
    color,
    marks: [
      Plot.rect(tiles.map(square), { ...ends, fill: COLOUR.panel, stroke: COLOUR.faint, r: pitch / 30 }),
      isRoomy ? Plot.text(tiles, { x: 'x', y: 'y', text: 'tile' }) : null,
      Plot.arrow(links, {
        ...ends,
        stroke: 'load',
        strokeWidth: pitch / (isRoomy ? 16 : 8),
        headLength: isRoomy ? 2.4 : 0,
        title: 'title',
      }),
    ],
  });
  const steps = Array.from({ length: RAMP_STEPS }, (_, step) => (peak * step) / RAMP_STEPS);
  const ramp = figure('Scale of the load', {
    width: 90,
    height: Math.max(140, Math.min(height, 280)),
    marginTop: 12,
    marginRight: 76,
    marginBottom: 12,
    marginLeft: 0,
    y: { axis: 'right', label: 'Flits a cycle', ticks: 5, domain: [0, peak] },
    color,
    marks: [Plot.rect(steps, { y1: (load) => load, y2: peak, fill: (load) => load })],
  });
  return sideBySide(map, ramp);
}
