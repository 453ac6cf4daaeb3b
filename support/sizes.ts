const DECIMAL = String.raw`[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`;
const NUMBER = new RegExp(`^${DECIMAL}$`, 'i');
const SIZE = new RegExp(`^(${DECIMAL})\\s*(?:([kmg])i?)?(?:b|bytes?)?$`, 'i');

/** A number, or text that spells one plainly. `1,024` is not plain: the comma may be a decimal one. */
export function parseNumber(value: unknown): number | undefined {
  const number = typeof value === 'string' && NUMBER.test(value.trim()) ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}

/** Whole bytes, from 32768, `32KiB`, `32 kB` or `32k`. Every prefix is a power of 1,024. */
export function parseSize(value: unknown): number | undefined {
  const match = SIZE.exec(typeof value === 'number' || typeof value === 'string' ? String(value).trim() : '');
  if (!match) return undefined;
  const bytes = Number(match[1]) * 1024 ** (match[2] ? 'kmg'.indexOf(match[2].toLowerCase()) + 1 : 0);
  // The power is a float to V8 even when it is whole, and would make floats of all the models' arithmetic.
  return Number.isSafeInteger(bytes) && bytes >= 0 ? Math.trunc(bytes) : undefined;
}

const COUNT = new RegExp(`^(${DECIMAL})\\s*([kmgb]?)$`, 'i');
const GROUPED = /^\d{1,3}([,_]\d{3})+$/;
const THOUSANDS: Readonly<Record<string, number>> = { '': 1, k: 1e3, m: 1e6, g: 1e9, b: 1e9 };

/** A whole count, from `2500000`, `2,500,000`, `2.5e6` or `2.5M`. Here k is 1,000, and G or B a billion. */
export function parseCount(given: string): number | undefined {
  const text = given.trim();
  const match = COUNT.exec(GROUPED.test(text) ? text.replace(/[,_]/g, '') : text);
  if (!match) return undefined;
  // The product of floats may be off in its last digit.
  const count = Number((Number(match[1]) * THOUSANDS[match[2].toLowerCase()]).toPrecision(15));
  return Number.isSafeInteger(count) && count >= 0 ? count : undefined;
}
