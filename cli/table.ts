import stringWidth from 'string-width';

/** Latin letters and signs take one column each. Measuring any other text loads large tables of Unicode. */
const NARROW = /^[ -~\xa0-\u02ff]*$/;

function widthOf(text: string): number {
  return NARROW.test(text) ? text.length : stringWidth(text);
}

/** Plain columns without colour or borders. The first `textColumns` are aligned left, and the rest right. */
export function table(rows: readonly (readonly (string | number)[])[], textColumns: number = 1): string {
  const lines = rows.flatMap(linesOf);
  const widths: number[] = [];
  for (const line of lines)
    line.forEach((text, column) => (widths[column] = Math.max(widths[column] ?? 0, widthOf(text))));
  const pad = (text: string, column: number): string => {
    const padding = ' '.repeat(widths[column] - widthOf(text));
    return column < textColumns ? text + padding : padding + text;
  };
  return lines.map((line) => line.map(pad).join('  ').replace(/ +$/, '')).join('\n');
}

/** A cell may hold several lines. */
function linesOf(row: readonly (string | number)[]): string[][] {
  const cells = row.map((cell) => String(cell ?? '').split('\n'));
  const height = Math.max(...cells.map(({ length }) => length));
  return Array.from({ length: height }, (_, line) => cells.map((cell) => cell[line] ?? ''));
}
