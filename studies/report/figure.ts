/** Plots are drawn here, once, as SVG whose colours follow the page's theme. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { StallName } from '../../models/core/stalls.js';
import type { Loss } from '../sweep/result.js';
import { html, Html } from './html.js';

export const FULL_WIDTH = 1080;
const HALF_WIDTH = 530;

/** Declared in page.css. */
export const COLOUR = {
  paper: 'var(--paper)',
  panel: 'var(--panel)',
  muted: 'var(--muted)',
  faint: 'var(--faint)',
  blue: 'var(--blue)',
  orange: 'var(--orange)',
  red: 'var(--red)',
  green: 'var(--green)',
  purple: 'var(--purple)',
  sky: 'var(--sky)',
} as const;

export const ACTIVITY_COLOUR: Readonly<Record<Loss, string>> = {
  compute: COLOUR.blue,
  memory: COLOUR.orange,
  sync: COLOUR.red,
  ready: COLOUR.purple,
  idle: COLOUR.faint,
};

/** The core's own parts are cool, like `compute`, and those of memory warm, darker the further the data comes from. */
export const STALL_COLOUR: Readonly<Record<StallName, string>> = {
  base: COLOUR.blue,
  dependences: COLOUR.sky,
  branches: COLOUR.green,
  fetch: '#7fd1b0',
  tlb: '#9aa33a',
  l1: '#f7dc8c',
  privateL2: '#f3c14b',
  l2: COLOUR.orange,
  remote: '#e8869b',
  memory: '#94591c',
  stores: COLOUR.faint,
  sync: COLOUR.red,
  ready: COLOUR.purple,
};

const SERIES = [COLOUR.blue, COLOUR.orange, COLOUR.green, COLOUR.red, COLOUR.purple, COLOUR.sky];
const GOLDEN_ANGLE = 137.5;

export function seriesColour(index: number): string {
  return SERIES[index] ?? `hsl(${Math.round(index * GOLDEN_ANGLE) % 360} 55% ${index % 2 ? 42 : 64}%)`;
}

/** For ticks: 1.5M. */
export function shortCount(count: number): string {
  return count.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 4 });
}

/** `name` is read out in place of the picture. */
export function figure(name: string, options: Plot.PlotOptions, heading?: string): Html {
  const { document } = parseHTML('<html></html>');
  const axis = { labelAnchor: 'center', labelArrow: 'none' } as const;
  const svg = Plot.plot({
    document,
    width: HALF_WIDTH,
    marginLeft: 60,
    marginBottom: 42,
    ...options,
    x: { ...axis, ...options.x },
    y: { ...axis, ...options.y },
  });
  return html`<figure role="img" aria-label="${name}">
    ${heading && html`<h3>${heading}</h3>`} ${new Html(String(svg))}
  </figure>`;
}

export function legend(entries: readonly (readonly [name: string, colour: string])[]): Html {
  const items = entries.map(
    ([name, colour]) => html`<span><i style="background: ${colour}"></i>${name}</span>`,
  );
  return html`<div class="legend">${items}</div>`;
}
