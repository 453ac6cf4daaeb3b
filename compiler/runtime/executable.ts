/**
 * A module as V8 runs it. V8 starts each function in slow code, and optimises the busy ones in the background, which
 * takes longer than a short replay. So the optimised machine code is kept beside the module's file for the next run.
 */
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
import { digestOf } from '../../support/code-digest.js';
import { ifPossible, readSealed, writeSealed } from '../../support/sealed-file.js';

/** Not every user of a module says when it is done, so the code is also saved after this many calls, and each doubling. */
const CALLS_BEFORE_SAVING = 1 << 12;
const CALLS_BEFORE_SAVING_AGAIN = 1 << 16;

/** Each run optimises a few more rare functions, which are not worth writing the file again. */
const GROWTH_WORTH_SAVING = 1.02;

export class Executable {
  readonly module: WebAssembly.Module;
  private readonly path: string | undefined;
  private storedBytes = 0;
  private calls = 0;
  private callsAtNextSave = CALLS_BEFORE_SAVING;

  /** `modulePath` is the module's file, if it has one. */
  constructor(bytes: Uint8Array, modulePath: string | undefined) {
    const host = modulePath && ifPossible(describeHost);
    const path = (this.path = host && `${modulePath}.${host}.code`);
    const code = path && readSealed(path, basename(path));
    // V8 wants a whole ArrayBuffer of each. It gives undefined for code that is not of its version and flags.
    const restored =
      code && intrinsic('DeserializeWasmModule', new Uint8Array(code).buffer, new Uint8Array(bytes));
    const isRestored = code && restored instanceof WebAssembly.Module;
    this.module = isRestored ? restored : new WebAssembly.Module(bytes);
    if (!isRestored) return;
    this.storedBytes = code.length;
    this.callsAtNextSave = CALLS_BEFORE_SAVING_AGAIN;
  }

  /** Whether it began with machine code from an earlier run, or has saved some since. */
  get hasStoredCode(): boolean {
    return this.storedBytes > 0;
  }

  countCall(entry: object): void {
    if (++this.calls < this.callsAtNextSave) return;
    this.callsAtNextSave *= 2;
    this.save([entry]);
  }

  /** Stores the optimised code, if there is more of it than before. `entries` are exports of any instance. */
  save(entries: readonly unknown[]): void {
    const { path } = this;
    // V8 aborts the process if it is asked for the code of a module that has none optimised.
    if (!path || !entries.some((entry) => intrinsic('IsTurboFanFunction', entry) === true)) return;
    const code = intrinsic('SerializeWasmModule', this.module);
    if (!(code instanceof ArrayBuffer) || code.byteLength <= GROWTH_WORTH_SAVING * this.storedBytes) return;
    if (writeSealed(path, basename(path), new Uint8Array(code))) this.storedBytes = code.byteLength;
  }
}

/** Machine code suits one build of Node, with one set of flags, on one kind of processor. V8's tag covers the last. */
function describeHost(): string {
  const { execPath, execArgv, env, arch } = process;
  const { size, mtimeMs } = statSync(execPath);
  return digestOf([execPath, size, mtimeMs, arch, execArgv, env.NODE_OPTIONS ?? '', cachedDataVersionTag()]);
}

type Intrinsic = (...inputs: unknown[]) => unknown;

const intrinsics = new Map<string, Intrinsic | undefined>();

/** Calls one of V8's own functions, as Node has no interface to machine code. Undefined if this V8 lacks the function. */
function intrinsic(name: string, ...inputs: unknown[]): unknown {
  if (!intrinsics.has(name)) intrinsics.set(name, parseIntrinsic(name, inputs.length));
  try {
    return intrinsics.get(name)?.(...inputs);
  } catch {
    // V8 has dropped the bytecode of a function that was long unused, and cannot parse it again by itself.
    intrinsics.set(name, parseIntrinsic(name, inputs.length));
    return ifPossible(() => intrinsics.get(name)?.(...inputs));
  }
}

/** Their syntax is allowed only for the moment of parsing, since the flag would make V8 refuse all cached code. */
function parseIntrinsic(name: string, count: number): Intrinsic | undefined {
  const parameters = Array.from({ length: count }, (_, at) => `input${at}`);
  const parse = (): Intrinsic | undefined =>
    ifPossible(() => new Function(...parameters, `return %${name}(${parameters.join()});`) as Intrinsic);
  const ifAllowed = parse();
  if (ifAllowed) return ifAllowed;
  setFlagsFromString('--allow-natives-syntax');
  const parsed = parse();
  setFlagsFromString('--no-allow-natives-syntax');
  return parsed;
}
