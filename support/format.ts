/** Numbers for people. None of it depends on the locale, whose tables are slow to load. */

export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function formatPercent(fraction: number, digits: number = 1): string {
  return `${(100 * fraction).toFixed(digits)}%`;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.max(0, Math.floor(Math.log2(bytes) / 10)), units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`;
}

/** The name and the length of the unit that suits a time. */
export function durationUnit(seconds: number): [string, number] {
  const units: [string, number][] = [
    ['h', 3600],
    ['min', 60],
    ['s', 1],
    ['ms', 1e-3],
    ['µs', 1e-6],
  ];
  return units.find(([, length]) => seconds >= length) ?? ['ns', 1e-9];
}

export function formatDuration(seconds: number): string {
  const [unit, length] = durationUnit(seconds);
  return `${Number((seconds / length).toPrecision(3))} ${unit}`;
}

/** 0 rather than NaN when there is nothing to divide by. */
export function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}
