import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { compile } from '../../compiler/compile.js';
import { MemoryFull } from '../../compiler/errors.js';
import { snapshot } from '../../engine/snapshot.js';
import { fuzzing } from '../traces/support.js';
import { Statements as Unbuilt } from './subjects.js';
import { build } from './support.js';

const SOURCE = 'test/compiler/subjects.ts';
const { errors, load } = build([SOURCE]);
const { doubled, Operators, Part, PRIMES, Settable, squared, Statements } = await load(SOURCE);

test('the subjects build', () => expect(errors).toEqual([]));

/** One object for each engine, with these methods as its entries. */
function onEachEngine(Subject, methods: string[]) {
  return (['js', 'wasm', 'checked'] as const).map((engine) => {
    const subject = new Subject();
    const entries = methods.map((method) => [subject, method] as const);
    expect(compile(subject, entries, [], engine)?.engine ?? 'js').toBe(engine);
    return subject;
  });
}

test.each(['all', 'constants'])('operators give what JavaScript gives: %s', (method) => {
  const subjects = onEachEngine(Operators, [method]);
  const int = fc.oneof(
    fc.integer(),
    fc.integer({ min: -40, max: 40 }),
    fc.constantFrom(-(2 ** 31), 2 ** 31 - 1),
  );
  const float = fc.oneof(
    fc.double({ min: -(2 ** 40), max: 2 ** 40, noNaN: true }),
    int.map((whole) => whole / 2),
    fc.constant(0.49999999999999994),
  );
  const property = fc.property(fc.tuple(int, int), fc.tuple(float, float), (ints, floats) => {
    const [plain, ...compiled] = subjects.map((subject) => {
      subject.ints.set(ints);
      subject.floats.set(floats);
      return [...subject.results.subarray(0, subject[method]())].map((result) => result + 0);
    });
    expect(compiled).toEqual([plain, plain]);
  });
  fc.assert(property, fuzzing(2000));
});

test.each(['loops', 'cases', 'recursion', 'order', 'conditions', 'members', 'growth'])(
  'statements do what they do in JavaScript: %s',
  (method) => {
    const [plain, ...compiled] = onEachEngine(Statements, [method]);
    for (let call = 0; call < 100; call++) {
      const input = method === 'loops' ? call : (7 * call) % 19;
      const expected = plain[method](input);
      for (const subject of compiled) expect(subject[method](input)).toBe(expected);
    }
    for (const subject of compiled) expect(JSON.stringify(subject)).toBe(JSON.stringify(plain));
  },
);

test('compiled code sees what JavaScript changes, and goes back to a snapshot', () => {
  const [plain, compiled] = onEachEngine(Statements, ['members', 'growth']).map((subject) => {
    subject.parts[1].total = 1000;
    subject.parts[1].cells[1] = 9;
    const restore = snapshot(subject, []);
    const run = () => [1, 2, 1, 4, 1].map((n) => subject.members(n) + subject.growth(n));
    const first = run();
    expect(run()).not.toEqual(first);
    restore();
    expect(run()).toEqual(first);
    return first;
  });
  expect(compiled).toEqual(plain);
});

describe.each(['memory', 'disk'])('a module is used again from %s', (source) => {
  let labels = 0;
  const ints = (length = 3) => new Int32Array(length).fill(length);
  const usual = () => ({ weights: [1, 2], first: ints(), second: ints(), scale: doubled });

  /** Whether the second subject got the first one's code. Both must do what they do in JavaScript. */
  async function reuses(...changes: (() => object)[]) {
    const label = [source, labels++];
    const sources = [];
    for (const change of changes) {
      // A compiler that is loaded afresh has no module in memory.
      if (source === 'disk') vi.resetModules();
      const compiler = source === 'disk' ? await import('../../compiler/compile.js') : { compile };
      const [plain, compiled] = [0, 1].map(() => {
        const { weights, first, second, scale } = { ...usual(), ...change() };
        return new Settable(
          weights.map((weight) => new Part(weight)),
          first,
          second,
          scale,
        );
      });
      const compilation = compiler.compile(compiled, [[compiled, 'step']], [], 'auto', label);
      for (let n = 0; n < 7; n++) expect(compiled.step(n)).toBe(plain.step(n));
      sources.push(compilation.source);
    }
    return sources[1] === source;
  }

  const none = () => ({});
  function shared() {
    const first = ints();
    return { first, second: first };
  }

  test.each([
    ['like objects', none, none],
    ['a shorter array', none, () => ({ second: ints(2) })],
    ['another function to call out to', () => ({ scale: (n) => n + 1 }), () => ({ scale: (n) => n - 5 })],
  ])('for %s', async (_, ...changes) => expect(await reuses(...changes)).toBe(true));

  test.each([
    ['another constant', none, () => ({ weights: [1, 3] })],
    ['a larger group', none, () => ({ weights: [1, 2, 3] })],
    ['a longer array', none, () => ({ first: ints(100) })],
    ['another type of array', none, () => ({ second: Uint8Array.of(7, 7, 7) })],
    ['another compiled function', none, () => ({ scale: squared })],
    ['one array in place of two', none, shared],
    ['two arrays in place of one', () => ({ ...shared(), weights: [4] }), () => ({ weights: [4] })],
    ['an array in place of a constant', () => ({ second: PRIMES, weights: [5] }), () => ({ weights: [5] })],
  ])('but not for %s', async (_, ...changes) => expect(await reuses(...changes)).toBe(false));
});

test('an error is thrown as it is written', () => {
  for (const subject of onEachEngine(Statements, ['refuse'])) {
    subject.refuse(3);
    expect(() => subject.refuse(4)).toThrow(new RangeError('too many'));
    expect(subject.height).toBe(2);
  }
});

test('a small function is inlined, unless it is marked @noinline', () => {
  const [, compiled] = onEachEngine(Statements, ['delegate']);
  let stack = '';
  try {
    compiled.delegate(4);
  } catch (error) {
    stack = error.stack;
  }
  const frames = stack.split('\n').filter((line) => line.includes('wasm://'));
  expect(frames.map((line) => /Statements\.(\w+)/.exec(line)[1])).toEqual(['passOn', 'delegate']);
});

test('an array that outgrows the memory is refused', () => {
  const [, compiled] = onEachEngine(Statements, ['growth']);
  expect(() => (compiled.stack = new Int32Array(2 ** 29))).toThrow(MemoryFull);
});

test('code that was not built stays as it is', () => {
  const subject = new Unbuilt();
  expect(compile(subject, [[subject, 'cases']], [])).toBeUndefined();
  expect(subject.cases).toBe(Unbuilt.prototype.cases);
  expect(() => compile(subject, [[subject, 'cases']], [], 'checked')).toThrow('npm run build');
});

test('a memory that has been released serves the next objects as if it were new', () => {
  const compiled = (subject) => compile(subject, [[subject, 'growth']], [], 'wasm');
  const [first, second, third] = [new Statements(), new Statements(), new Statements()];
  const { release } = compiled(first);
  // Its first bytes are for host calls, and nothing else would write over them.
  const firstBytes = ({ stack }) => new Uint8Array(stack.buffer, 0, 1024);
  const used = firstBytes(first).fill(0xff);
  release();
  compiled(second);
  expect(used.every((byte) => byte === 0)).toBe(true);
  used.fill(1);
  compiled(third);
  expect([firstBytes(second)[0], firstBytes(third)[0]]).toEqual([1, 0]);
  expect([second.growth(5), second.growth(6)]).toEqual([third.growth(5), third.growth(6)]);
});
