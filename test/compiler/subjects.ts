/** Code to compile. Every method is held against itself as JavaScript. */
import type { Int } from '../../support/int.js';

/** Its inputs lie in typed arrays, so that each operator meets i32, i64 and f64 operands. */
export class Operators {
  readonly ints = new Int32Array(2);
  readonly floats = new Float64Array(2);
  readonly results = new Float64Array(128);
  private count = 0;

  /** @hot */
  all(): number {
    const { ints, floats } = this;
    this.count = 0;
    this.apply(ints[0], ints[1]);
    this.apply(ints[0] + ints[1], ints[0] - ints[1]);
    this.apply(floats[0], floats[1]);
    return this.count;
  }

  /** @hot */
  constants(): number {
    const a = this.ints[0];
    this.count = 0;
    this.note((a / 7) | 0);
    this.note(a % 7);
    this.note(a >>> 0);
    this.note(a >>> 3);
    this.note(~a);
    this.note(-a);
    this.note(a * 1024 + 5);
    this.note(Math.imul(a, 0x9e3779b1));
    this.note(Math.floor(a / 8));
    this.note(Math.trunc(a / 8));
    this.note(Math.max(a, 3, this.ints[1]));
    return this.count;
  }

  private apply(a: number, b: number): void {
    this.note(a + b);
    this.note(a - b);
    this.note(a * (b & 0xffff));
    this.note(a / (b === 0 ? 1 : b));
    this.note(a & b);
    this.note(a | b);
    this.note(a ^ b);
    this.note(a << b);
    this.note(a >> b);
    this.note(a >>> b);
    this.note(Number(a < b) + 2 * Number(a <= b) + 4 * Number(a === b) + 8 * Number(a >= b && !(a > b)));
    this.note(Math.min(a, b));
    this.note(Math.max(a, b));
    this.note(Math.floor(a));
    this.note(Math.ceil(a));
    this.note(Math.round(a));
    this.note(Math.trunc(a));
    this.note(Math.imul(a, b));
    this.note(Math.clz32(a));
    this.note(Math.abs(a));
    this.note(Math.sqrt(Math.abs(a)));
    this.note(Math.log2(1 + Math.abs(b)));
    this.note(a % (b || 3));
    this.note(2 ** (b % 8));
    this.note(a && b);
    this.note(a ? 1 : 2);
    this.note(+!a + 2 * Number(Boolean(b)) + 4 * Number(Number.isInteger(a)));
  }

  private note(value: number): void {
    this.results[this.count++] = value;
  }
}

export class Part {
  total = 0;
  isOn = false;
  readonly cells = new Uint8Array(4);

  constructor(readonly weight: number) {}

  get weighted(): number {
    return this.weight * this.total;
  }
}

export class Statements {
  readonly parts: readonly Part[] = [new Part(1), new Part(0.5), new Part(7)];
  readonly log: number[] = [];
  stack = new Int32Array(1);
  private height: Int = 0;

  /** @hot */
  loops(limit: Int): number {
    let sum = 0;
    for (let at = 0; at < limit; at++) {
      if (at % 3 === 0) continue;
      let left = at;
      do sum += left > 4 ? 0.25 : 2 ** 31;
      while (--left > 2);
      if (at > 40) break;
    }
    return sum;
  }

  /** @hot */
  cases(selector: Int): number {
    let result = 0;
    switch (selector) {
      case 1:
        result += 1;
      // falls through
      case 4:
        result += 10;
        break;
      case 2:
        return -1;
      default:
        result = 100;
    }
    return result;
  }

  /** @hot */
  recursion(n: Int): number {
    return n < 2 ? n : this.recursion(n - 1) + this.recursion(n - 2);
  }

  /** Functions with several returns, as conditions and as values. @hot */
  conditions(n: Int): number {
    let result = Number(this.isOdd(n)) + (this.isOdd(n + 1) ? 2 : 4);
    if (this.isOdd(n) && !this.isOdd(n >> 1)) result += 8;
    else if (n > 9 || this.isLargeAndOdd(2 * n + 1)) result += 16;
    while (!this.isLargeAndOdd(n)) n++;
    return result + 32 * n;
  }

  /** It counts its calls. */
  private isOdd(n: Int): boolean {
    this.parts[0].total++;
    if (n === 1) return true;
    if (n === 0) return false;
    return n % 2 === 1;
  }

  private isLargeAndOdd(n: Int): boolean {
    if (n < 6) return false;
    return this.isOdd(n);
  }

  /** The left side is read before the right side changes it. @hot */
  order(n: Int): number {
    let a = n;
    const part = this.parts[a++ % 3];
    part.total += this.members(n) + a * a++ + a - (a = 2);
    return part.total + a;
  }

  /** @hot */
  members(n: Int): number {
    const part = this.parts[n % 3];
    part.isOn = !part.isOn;
    if (part.isOn || part.cells[n & 3]++ > 1) part.total += n;
    part.cells[n & 3] = (part.cells[n & 3] + 100) & 0x7f;
    return part.weighted + part.cells[n & 3];
  }

  /** @hot */
  growth(n: Int): number {
    if (this.height === this.stack.length) this.grow();
    this.stack[this.height++] = n;
    return this.stack[this.height >> 1] + this.stack.length;
  }

  /** @hot */
  refuse(n: Int): void {
    this.height++;
    if (n > 3) throw new RangeError('too many');
  }

  /** @hot */
  delegate(n: Int): void {
    this.passOn(n);
  }

  /** @noinline */
  private passOn(n: Int): void {
    this.refuse(n);
  }

  /** @cold */
  private grow(): void {
    this.log.push(this.height);
    this.stack = Int32Array.of(...this.stack, ...this.stack);
  }
}

export const PRIMES = Int32Array.of(2, 3, 5);

/** What its constructor is given becomes part of its code. */
export class Settable {
  constructor(
    readonly parts: readonly Part[],
    readonly first: Int32Array,
    readonly second: Int32Array,
    /** @cold */
    readonly scale: (n: number) => number,
  ) {}

  /** @hot */
  step(n: Int): number {
    const part = this.parts[n % this.parts.length];
    part.total += this.scale(n);
    this.first[1] += PRIMES[2];
    return part.weighted + this.second[1] * this.first[1];
  }
}

/** @hot */
export function doubled(n: number): number {
  return 2 * n;
}

/** @hot */
export function squared(n: number): number {
  return n * n;
}
