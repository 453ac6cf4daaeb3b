/** Loads the modules that settings name, and words their faults. */
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { moduleDigest } from '../support/code-digest.js';
import { InputError, messageOf, withFile } from '../support/errors.js';

/** A user's code that makes one model for each cache. */
export interface UserMaker<Options, Model> {
  /** For messages: "the policy of l1". */
  readonly name: string;
  make(options: Options): Model;
  /** What to throw in place of something that a model threw. */
  blame(thrown: unknown): unknown;
}

/** By real path. Node keeps a module for as long as the thread lives, even if its file changes. */
const loadedDigests = new Map<string, string>();

/** The default export of the module that the setting `key` names. Each model that it makes must have `methods`. */
export function loadMaker<Options, Model>(
  key: string,
  path: string,
  methods: readonly (keyof Model & string)[],
): UserMaker<Options, Model> {
  const file = withFile('read', path, () => realpathSync.native(path));
  const name = `${path} (${key})`;
  const blame = (thrown: unknown): InputError =>
    new InputError(`${path}${lineIn(file, thrown)} (${key}): ${causeOf(thrown)}`, { cause: thrown });
  function guarded<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (thrown) {
      throw blame(thrown);
    }
  }

  const digest = moduleDigest(file);
  if ((loadedDigests.get(file) ?? digest) !== digest)
    throw new InputError(`${name} has changed since this process loaded it; run it in a new process`);
  loadedDigests.set(file, digest);

  const exported = guarded(() => createRequire(import.meta.url)(file) as { default?: unknown } | undefined);
  const maker = exported?.default ?? exported;
  if (typeof maker !== 'function')
    throw new InputError(`${name} needs a default export that is a function or a class`);
  const isClass = /^class\b/.test(Function.prototype.toString.call(maker));
  return {
    name,
    blame,
    make(options) {
      const model = guarded(() => (isClass ? Reflect.construct(maker, [options]) : maker(options)) as Model);
      const missing = methods.filter((method) => typeof model?.[method] !== 'function');
      if (missing.length === 0) return model;
      throw new InputError(`${name}: what its default export makes has no method ${missing.join(', ')}`);
    },
  };
}

/** `:LINE` of the innermost place in `file` that an error's stack names, if there is one. */
function lineIn(file: string, thrown: unknown): string {
  const stack = thrown instanceof Error ? (thrown.stack ?? '') : '';
  const [, after = ''] = stack.replaceAll(pathToFileURL(file).href, file).split(`${file}:`);
  return /^\d+/.exec(after)?.[0].replace(/^/, ':') ?? '';
}

function causeOf(thrown: unknown): string {
  if ((thrown as NodeJS.ErrnoException | undefined)?.code === 'ERR_REQUIRE_ASYNC_MODULE')
    return 'a module with a top-level await cannot be loaded';
  // Node does not tell us the line of a syntax error in an ES module.
  const hint = thrown instanceof SyntaxError ? '; "node --check FILE" shows a syntax error’s place' : '';
  return messageOf(thrown).split('\n')[0] + hint;
}
