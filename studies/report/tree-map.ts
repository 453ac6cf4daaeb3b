/** All threads' cycles as areas: a column for each function, and in it a band for each source line. */
import type { CodeCosts, Explanation } from '../../replay/explain/explanation.js';
import { formatPercent, ratio } from '../../support/format.js';
import { lineName } from '../labels.js';
import { ACTIVITY_COLOUR, legend } from './figure.js';
import { html, type Html } from './html.js';

/** Smaller functions are joined into one column, and smaller lines of a function into one band. */
const LEAST_WIDTH = 0.02;
const LEAST_HEIGHT = 0.04;

type Part = Pick<CodeCosts, 'cycles' | 'stallCycles' | 'syncCycles'> & { readonly name: string };

export function treeMap({ functions, lines }: Explanation): Html {
  const all = sumOf('', functions).cycles;
  const title = (part: Part): string =>
    `${part.name}: ${formatPercent(ratio(part.cycles, all))} of all cycles, ${formatPercent(ratio(part.stallCycles, part.cycles), 0)} of them stalled`;
  const band = (part: Part): Html => {
    const stalledFrom = formatPercent(1 - ratio(part.stallCycles + part.syncCycles, part.cycles));
    const syncFrom = formatPercent(1 - ratio(part.syncCycles, part.cycles));
    const { compute, memory, sync } = ACTIVITY_COLOUR;
    const fill = `linear-gradient(90deg, ${compute} ${stalledFrom}, ${memory} 0 ${syncFrom}, ${sync} 0)`;
    return html`<div style="flex: ${part.cycles}; background: ${fill}" title="${title(part)}">
      <span>${part.name}</span>
    </div>`;
  };
  const columns = largest(functions, LEAST_WIDTH, 'other functions').map((column) => {
    const own = lines
      .filter((line) => line.function === column.name)
      .map((line) => ({ ...line, name: lineName(line) }));
    return html`<div style="flex: ${column.cycles}">
      <h3 title="${title(column)}">${column.name}</h3>
      ${(own.length > 0 ? largest(own, LEAST_HEIGHT, 'other lines') : [{ ...column, name: '' }]).map(band)}
    </div>`;
  });
  const key = legend([
    ['computing, and L1 hits', ACTIVITY_COLOUR.compute],
    ['stalled on misses', ACTIVITY_COLOUR.memory],
    ['sync', ACTIVITY_COLOUR.sync],
  ]);
  return html`${key}
    <div class="tree-map" role="img" aria-label="Cycles by function and source line">${columns}</div>`;
}

function largest(parts: readonly Part[], leastShare: number, restName: string): Part[] {
  const least = leastShare * sumOf('', parts).cycles;
  const rest = parts.filter(({ cycles }) => cycles < least);
  return [
    ...parts.filter(({ cycles }) => cycles >= least),
    rest.length === 1 ? rest[0] : sumOf(restName, rest),
  ].filter(({ cycles }) => cycles > 0);
}

function sumOf(name: string, parts: readonly Part[]): Part {
  const sum = (column: Exclude<keyof Part, 'name'>): number =>
    parts.reduce((total, part) => total + part[column], 0);
  return { name, cycles: sum('cycles'), stallCycles: sum('stallCycles'), syncCycles: sum('syncCycles') };
}
