import Table from 'cli-table3';

const BORDERS = ['top', 'bottom', 'left', 'right', 'mid'].flatMap((edge) =>
  ['', '-left', '-mid', '-right'].map((part) => [edge + part, '']),
);

/** Plain columns without colour or borders. The first `textColumns` are aligned left, and the rest right. */
export function table(rows: readonly (readonly (string | number)[])[], textColumns: number = 1): string {
  const grid = new Table({
    chars: { ...Object.fromEntries(BORDERS), middle: '  ' },
    style: { 'padding-left': 0, 'padding-right': 0, head: [], border: [] },
    colAligns: rows[0].map((_, column) => (column < textColumns ? 'left' : 'right')),
  });
  for (const row of rows) grid.push([...row]);
  return grid.toString().replace(/ +$/gm, '');
}
