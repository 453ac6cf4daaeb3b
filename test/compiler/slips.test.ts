/** Every slip in hot code ends in the right number, or in an error that names its line. */
import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compile } from '../../compiler/compile.js';
import { temporaryFolder } from '../support/cli.js';
import { REFUSED, REFUSED_LATER, STOPPED, WORKING, type Slip } from './slips.js';
import { build } from './support.js';

const folder = temporaryFolder();
const files = new Map<Slip, { path: string; place: string }>();

function write(slip: Slip) {
  const [before, members] = typeof slip === 'string' ? ['', slip] : slip;
  const source = `type Int = number;\n${before}\nexport class Model {\n${members.replace(/\/\*\*/g, '\n/**')}\n}\n`;
  const path = join(folder, `slip-${files.size}.mts`);
  writeFileSync(path, source);
  const line = source.split('\n').findIndex((text) => text.includes('// here')) + 1;
  files.set(slip, { path, place: line > 0 ? `${relative('.', path)}:${line}: ` : '' });
}

const THROWING = `
  readonly name: string = 'L1';
  describe(n: number): string { return n.toString(16); }
  /** @hot */
  step(n: Int): number {
    throw new RangeError(\`\${this.name} has \${n / 8}, \${n > 0} \` + this.describe(10 * n)); // here
  }`;

for (const table of [WORKING, REFUSED, REFUSED_LATER, STOPPED])
  for (const [slip] of Object.values(table)) write(slip);
write(THROWING);
const { errors, load } = build([...files.values()].map(({ path }) => path));

const errorsOf = (slip: Slip) =>
  errors.filter((error) => error.startsWith(`${relative('.', files.get(slip).path)}:`));

async function modelOf(slip: Slip, engine) {
  expect(errorsOf(slip)).toEqual([]);
  const model = new (await load(files.get(slip).path)).Model();
  compile(model, [[model, 'step']], [], engine);
  return model;
}

function expectError(message: string, slip: Slip, reason: string) {
  expect(message).toContain(reason);
  expect(message).toContain(files.get(slip).place);
}

const messageOf = (work: Promise<unknown>) =>
  work.then(
    (result) => `no error, but ${result}`,
    (error) => error.message,
  );

describe.each(['js', 'wasm', 'checked'])('on the %s engine', (engine) => {
  test.each(Object.entries(WORKING))('this works: %s', async (_, [slip, results]) => {
    const model = await modelOf(slip, engine);
    expect([0, 1, 2].map((n) => model.step(n))).toEqual(results);
  });

  test('an error has the message that its source gives it', async () => {
    const model = await modelOf(THROWING, engine);
    expect(() => model.step(4)).toThrow(new RangeError('L1 has 0.5, true 28'));
  });
});

test.each(Object.entries(REFUSED))('this fails the build: %s', (_, [slip, reason]) => {
  expect(errorsOf(slip)).toHaveLength(1);
  expectError(errorsOf(slip)[0], slip, reason);
});

test.each(Object.entries(REFUSED_LATER))(
  'this is refused once it is compiled: %s',
  async (_, [slip, reason]) => {
    expectError(await messageOf(modelOf(slip, 'wasm').then((model) => model.step(0))), slip, reason);
  },
);

test.each(Object.entries(STOPPED))('the checked engine stops at %s', async (_, [slip, reason]) => {
  const [plain, checked] = [await modelOf(slip, 'js'), await modelOf(slip, 'checked')];
  expect(checked.step(0)).toBe(plain.step(0));
  expectError(await messageOf(Promise.resolve().then(() => checked.step(4))), slip, reason);
});

test('a trap of the wasm engine points to the checked one', async () => {
  const model = await modelOf(STOPPED['a remainder by 0'][0], 'wasm');
  expect(() => model.step(4)).toThrow(/^compiled code stopped: .*--engine checked/);
});
