/**
 * What a contributor might write in hot code. Each is the members of a class whose `step(n)` is hot, or a pair of
 * those and what precedes the class. A `// here` marks the line that the error must name.
 */
export type Slip = string | readonly [before: string, members: string];

const step = (body: string) => `/** @hot */\nstep(n: Int): number {\n${body}\n}`;
const WORDS = 'readonly words = Int32Array.of(10, 20, 30, 40);';
const PART = 'class Part { total = 0; constructor(readonly weight: number, readonly isOn = weight > 1) {} }';
const PARTS = 'readonly parts: readonly Part[] = [new Part(1), new Part(2), new Part(5)];';

/** With what `step(0)`, `step(1)` and `step(2)` give, in that order, on every engine. */
export const WORKING: Record<string, readonly [Slip, number[]]> = {
  'a counter by a constant key': [
    [
      `const COUNT = { 'l1.hits': 0, 'l1.misses': 1 };`,
      `${WORDS} ${step(`return ++this.words[COUNT['l1.misses']];`)}`,
    ],
    [21, 22, 23],
  ],
  'a key made of settings, or chosen at run time': [
    [
      `const COUNT = { 'l1.reads': 1, 'l1.writes': 2, 'l2.reads': 3 };`,
      `readonly level: 'l1' | 'l2' = 'l2';` +
        step("return 10 * COUNT[`${this.level}.reads`] + COUNT[n > 0 ? 'l1.writes' : 'l1.reads'];"),
    ],
    [31, 32, 32],
  ],
  'a[i - 1 + 1]': [`${WORDS} ${step('return this.words[n - 1 + 1];')}`, [10, 20, 30]],
  'a negative base in a variable, of each kind of array': [
    `${WORDS} bytes = Uint8Array.of(1, 2, 3); readonly floats = Float64Array.from({ length: 400 }, (_, at) => at / 4);` +
      step(
        'const base: Int = n - 2; return this.words[base + 2] + this.bytes[base + 2] + this.floats[n - 300 + 300];',
      ),
    [11, 22.25, 33.5],
  ],
  'numbers as conditions': [
    'time = 0;' +
      step(
        'this.time = n / 2; let sum = n ? 1 : 0; if (n & 1) sum += 10; if (!this.time) sum += 100; if (n && this.time < 1) sum += 1000; while (n) n--; return sum;',
      ),
    [100, 1011, 1],
  ],
  'numbers in || and &&': [step('return (n || 7) + (n && 100) + (0 / 0 || 0.5);'), [7.5, 101.5, 102.5]],
  'the remainder of a time': ['now = 2 ** 40 + 0.5;' + step('return (this.now += n) % 4;'), [0.5, 1.5, 3.5]],
  'for…of and labels': [
    [
      PART,
      `${WORDS} ${PARTS} readonly none: readonly Part[] = [];` +
        step(
          'let sum = 0; for (const part of this.none) sum += part.total; outer: for (const { weight } of this.parts) for (const word of this.words) { if (word > 10 * n) continue outer; sum += weight * word; } return sum;',
        ),
    ],
    [0, 80, 240],
  ],
  'switches on constants, negative numbers and settings': [
    [
      'const State = { I: 0, S: 1 } as const;',
      `readonly mode: string = 'b';` +
        step(
          `let sum = 0; switch (n) { case State.S: sum = 1; } switch (n - 1) { case -1: sum += 10; } switch (this.mode) { case 'a': return -1; case 'b': sum += 100; default: sum += 1000; } switch (n * 2 ** 32) { case 0: sum += 0.5; } return sum;`,
        ),
    ],
    [1110.5, 1101, 1100],
  ],
  'objects that are chosen and compared': [
    [
      PART,
      PARTS +
        step(
          'const part = n > 0 ? this.parts[2] : this.parts[1]; part.total += 10; return part.total + (this.parts[n] === part ? 100 : 0) + Number(this.parts[n].isOn);',
        ),
    ],
    [10, 11, 121],
  ],
  'an index with effects, into a list of one': [
    [
      PART,
      'readonly parts: readonly Part[] = [new Part(3)]; turn = 0;' +
        step(
          'this.parts[this.turn++ % 1].total += n; return this.parts[this.turn++ % 1].weight * this.turn + this.parts[0].total;',
        ),
    ],
    [6, 13, 21],
  ],
  'parts that are absent': [
    [
      PART,
      'readonly absent?: Part; readonly present?: Part = new Part(4);' +
        step(
          'return (this.absent?.weight ?? n) + this.present!.weight + (this.absent === undefined ? 10 : 0);',
        ),
    ],
    [14, 15, 16],
  ],
  'arrow functions and static methods': [
    [
      'const twice = (n: number): number => 2 * n;',
      'static readonly BASE = 5; static offset(n: number): number { return n + Model.BASE; }' +
        step('return twice(Model.offset(n));'),
    ],
    [10, 12, 14],
  ],
  'a plain object that only cold code uses': [
    'readonly stats = { misses: 0 }; /** @cold */ count(n: Int): number { return (this.stats.misses += n); }' +
      step('return this.count(n + 1);'),
    [1, 3, 6],
  ],
  'users’ objects of several classes behind a cold interface': [
    [
      'interface Policy {\n/** @cold */ victim(set: number, isWrite: boolean): number }',
      'readonly policies: readonly Policy[] = [{ victim: (set) => set + 0.5 }, new (class { victim(set: number, isWrite: boolean) { return isWrite === true ? -set : 0; } })()];' +
        step('return this.policies[n & 1].victim(n, n === 1);'),
    ],
    [0.5, -1, 2.5],
  ],
  'a field that is set through an array in a Map': [
    `${WORDS} readonly byName = new Map([['words', this.words]]); /** @cold */ first(): number { return this.byName.get('words')![0]; }` +
      step('this.words[0] += n; return this.first();'),
    [10, 11, 13],
  ],
};

/** With the reason that fails the build. */
export const REFUSED: Record<string, readonly [Slip, string]> = {
  'counting in a plain object': [
    'readonly stats = { misses: 0 };' + step('this.stats.misses++; // here\nreturn this.stats.misses;'),
    'is in a plain object',
  ],
  'counting in a plain object of the module': [
    ['const STATS = { misses: 0 };', step(`return STATS['misses']++; // here`)],
    'is in a plain object',
  ],
  'counting in a Record': [
    'readonly byKind: Record<number, number> = {};' + step('return (this.byKind[n] = 1); // here'),
    'it stores into `Record<number, number>`',
  ],
  'counting in an Array': [
    'readonly counts = [0, 0, 0];' + step('return this.counts[n]++; // here'),
    'it stores into `number[]`',
  ],
  'counting in a Map': [
    'readonly counts = new Map<number, number>();' + step('this.counts.set(n, 1); // here\nreturn 0;'),
    'call it from a @cold function',
  ],
  'counting in a variable of the module': [
    ['let misses = 0;', step('return misses++; // here')],
    'misses is a variable of the module',
  ],
  'counting in an array of the module': [
    ['const MISSES = new Float64Array(1);', step('return MISSES[0]++; // here')],
    'MISSES belongs to a module',
  ],
  'changing a table of the module from cold code': [
    [
      'const TABLE = new Int32Array(4);',
      'reset(): void { TABLE.fill(1); } // here\n' + step('return TABLE[n];'),
    ],
    'TABLE belongs to a module',
  ],
  'counting in a static field': [
    'static misses = 0;' + step('return Model.misses++; // here'),
    'misses may change',
  ],
  'counting in a # field': ['#misses = 0;' + step('return this.#misses++; // here'), 'use `private`'],
  'a count that may be undefined': [
    'misses?: number;' + step('return this.misses ?? 0; // here'),
    'must be a number, a boolean or',
  ],
  'a Float32Array': [
    'readonly times = new Float32Array(4);' + step('return this.times[n]; // here'),
    'is `Float32Array`',
  ],
  'an object that can be replaced': [
    [PART, 'part = new Part(1);' + step('return this.part.weight; // here')],
    'make it readonly',
  ],
  'a variable that holds an object': [
    [
      PART,
      PARTS + step('let part = this.parts[0];\nif (n > 0) part = this.parts[1]; // here\nreturn part.total;'),
    ],
    'must be a number or a boolean',
  ],
  'a variable without a value': [
    step('let best: number | undefined;\nreturn best ?? n; // here'),
    'may be read before it has a value',
  ],
  'a default for a missing element': [
    WORDS + step('return this.words[n] ?? 0; // here'),
    'compare it with the length',
  ],
  'a test for a missing element': [
    WORDS + step('const word = this.words[n];\nreturn word === undefined ? 0 : word; // here'),
    'compare it with the length',
  ],
  'a test for a missing object': [
    [PART, PARTS + step('const part = this.parts[n];\nreturn part ? 1 : 0; // here')],
    'compare it with the length',
  ],
  'a hash that passes 2^53': [step('return (n * 1103515245 + 12345) & 0xffff; // here'), 'use Math.imul'],
  allocating: [step('const pair = [n, n]; // here\nreturn 0;'), 'allocates'],
  'a method of a typed array': [WORDS + step('return this.words.indexOf(n); // here'), 'write a loop'],
  'a closure in a field': [
    'readonly scale = (n: number): number => 2 * n;' + step('return this.scale(n); // here'),
    'make it a method',
  ],
  'Math.random': [step('return Math.random(); // here'), 'would make runs differ'],
  'try and catch': [step('try { return n; } catch { return 0; } // here'), 'has no compiled form'],
  'a slip in one of several classes behind an interface': [
    [
      'interface Policy { victim(): number }\nclass Good { victim(): number { return 0; } }\nclass Bad { victim(): number { return [1].length; } } // here',
      'readonly policy: Policy = new Good();' + step('return this.policy.victim();'),
    ],
    'It is hot through Model.step > Bad.victim',
  ],
  'a slip in an action of a table': [
    'readonly run: (controller: Record<"act", () => void>) => number = null as never;\nact(): void { console.log(1); } // here\n' +
      step('const { run } = this; return run(this);'),
    'cannot compile Model.act',
  ],
  'filling an array after it was put in a field': [
    'words = new Int32Array(1); /** @cold */ grow(): void { const more = (this.words = new Int32Array(2));\nmore[1] = 5; } // here\n' +
      step('this.grow(); return this.words[1];'),
    'was copied when it was put in a field',
  ],
  'a closure that keeps an array': [
    'readonly words: Int32Array; readonly first: () => number; constructor() { const words = (this.words = new Int32Array(1));\nthis.first = () => words[0]; } // here\n' +
      step('return this.words[0]++;'),
    'a closure keeps words',
  ],
};

/** These depend on the objects, so they are found when a chip is compiled, or in cold code when that runs. */
export const REFUSED_LATER: Record<string, readonly [Slip, string]> = {
  'an object literal behind an interface': [
    [
      'interface Policy { victim(): number }',
      'readonly policy: Policy = { victim: () => 1 };' + step('return this.policy.victim(); // here'),
    ],
    'which the build has not translated',
  ],
  'a part that this chip lacks': [
    [PART, 'readonly part?: Part;' + step('return this.part!.total; // here')],
    'undefined on this chip',
  ],
  'a getter of a plain object': [
    'readonly clock: { readonly now: number } = { get now() { return Date.now(); } };' +
      step('return this.clock.now; // here'),
    'now is a getter',
  ],
  'writing to an array of the module through a function': [
    [
      'const MISSES = new Float64Array(1);\nfunction count(counts: Float64Array): number { return counts[0]++; } // here',
      step('return count(MISSES);'),
    ],
    'not in a field of the chip',
  ],
  'a subarray of state': [
    `${WORDS} readonly tail = this.words.subarray(2);` + step('return this.words[2]++;'),
    'Model.tail shares its bytes',
  ],
  'two fields that swap their arrays': [
    'front = Int32Array.of(1); back = Int32Array.of(2); /** @cold */ swap(): void { [this.front, this.back] = [this.back, this.front]; }' +
      step('this.swap(); return this.front[0] - this.back[0];'),
    'the field front is given an array that compiled code already holds',
  ],
  'cold code that counts in an object that hot code reads': [
    'readonly stats = { misses: 0 }; /** @cold */ count(): void { this.stats.misses++; }' +
      step('this.count(); return this.stats.misses;'),
    "read only property 'misses'",
  ],
  'cold code that adds to a list that hot code reads': [
    'readonly own = [1]; readonly list: readonly number[] = this.own; /** @cold */ add(): void { this.own.push(2); }' +
      step('this.add(); return this.list.length;'),
    'not extensible',
  ],
  'cold code that changes a readonly field': [
    'readonly ways: number = 4; /** @cold */ widen(): void { Object.assign(this, { ways: 8 }); }' +
      step('this.widen(); return this.ways;'),
    "read only property 'ways'",
  ],
};

/** `step(0)` is sound, and the checked engine stops `step(4)` with this reason. */
export const STOPPED: Record<string, readonly [Slip, string]> = {
  'reading past an array': [
    WORDS + step('return (\n1 +\nthis.words[n] // here\n);'),
    'index 4 is outside an array of length 4',
  ],
  'writing before an array that can grow': [
    'words = new Int32Array(2);' + step('return (this.words[1 - n] = 1); // here'),
    'index -3 is outside an array of length 2',
  ],
  'an index with a fraction': [WORDS + step('return this.words[n / 8]; // here'), 'index 0.5 is outside'],
  'an index that wraps to a good one': [
    WORDS + step('return this.words[n * 2 ** 30]; // here'),
    'index 4294967296 is outside',
  ],
  'a constant index': [WORDS + step('return n > 0 ? this.words[4] : 0; // here'), 'index 4 is outside'],
  'an object past a list': [
    [PART, PARTS + step('return this.parts[n].total++; // here')],
    'index 4 is outside an array of length 3',
  ],
  'an object past a list of one': [
    [
      PART,
      'readonly parts: readonly Part[] = [new Part(1)];' +
        step('const part = this.parts[n]; // here\nreturn part.total++;'),
    ],
    'index 4 is outside an array of length 1',
  ],
  'an Int field that overflows': [
    'cycles: Int = 2 ** 31 - 4;' + step('return (this.cycles += n); // here'),
    '2147483648 does not fit an Int',
  ],
  'an Int variable that overflows': [
    step('let sum: Int = 1;\nfor (let turn = 0; turn < n; turn++) sum *= 1000; // here\nreturn sum;'),
    '1000000000000 does not fit an Int',
  ],
  'an Int parameter that overflows': [
    'take(time: Int): number { return time; }' + step('return this.take(n * 2 ** 29); // here'),
    '2147483648 does not fit an Int',
  ],
  'an Int result with a fraction': [
    'part(n: Int): Int { return n / 8; } // here\n' + step('return this.part(n);'),
    '0.5 does not fit an Int',
  ],
  'an Int from cold code': [
    '/** @cold */ size(n: Int): Int { return n * 2 ** 30; }' + step('return this.size(n); // here'),
    '4294967296 does not fit an Int',
  ],
  'an Int field that cold code overflows': [
    'size: Int = 0; /** @cold */ grow(n: Int): void { this.size = n * 2 ** 30; }' +
      step('this.grow(n); return this.size;'),
    'Model.size is given 4294967296',
  ],
  'a byte that overflows': [
    'readonly ages = Uint8Array.of(252);' + step('return (this.ages[0] += n); // here'),
    '256 does not fit an element of a Uint8Array',
  ],
  'a product beyond 2^53': [step('const large = n << 28;\nreturn large * large; // here'), 'is beyond 2^53'],
  'the bits of a huge float': [
    'scale = 2 ** 50;' + step('return (n * this.scale) | 0; // here'),
    'too large for a bitwise operator',
  ],
  'the larger of a number and NaN': [step('return Math.max(1, (4 - n) / (4 - n)); // here'), 'is given NaN'],
  'a remainder by 0': [step('return 7 % (4 - n); // here'), 'it takes a remainder by 0'],
};
