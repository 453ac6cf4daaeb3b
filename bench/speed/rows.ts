/** Prints a table row by row, as each takes seconds to measure. The heads of its columns therefore set their widths. */
export function startTable(title: string, heads: readonly string[]): (...cells: string[]) => void {
  const [nameWidth, leastWidth] = [26, 7];
  const print = (...cells: string[]): void => {
    const padded = cells.map((cell, at) =>
      at === 0 ? cell.padEnd(nameWidth) : cell.padStart(Math.max(leastWidth, heads[at].length)),
    );
    console.log(padded.join('  ').trimEnd());
  };
  console.log(`\n${title}`);
  print(...heads);
  return print;
}

export function formatRatio(ratio: number): string {
  return `${ratio.toFixed(ratio < 10 ? 2 : 0)}×`;
}
