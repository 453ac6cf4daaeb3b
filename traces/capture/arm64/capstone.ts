/** Disassembles arm64 code with Capstone, which is three megabytes of WebAssembly and is loaded on first use. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const PACKAGE = '@alexaltea/capstone-js';
const ARCH_ARM64 = 1;
/** Where the two texts are in Capstone's `cs_insn`. */
const [MNEMONIC_AT, OPERANDS_AT] = [42, 74];
export const INSTRUCTION_BYTES = 4;

export interface Assembly {
  readonly mnemonic: string;
  /** An address in brackets is one operand, and so is a list of registers in braces. */
  readonly operands: readonly string[];
}

/** The part of Capstone's C interface, and of Emscripten's, that is used here. */
interface Library {
  _malloc(bytes: number): number;
  _cs_open(architecture: number, mode: number, handle: number): number;
  _cs_disasm(handle: number, code: number, bytes: number, address: bigint, most: number, out: number): number;
  _cs_free(instructions: number, count: number): void;
  getValue(at: number, type: 'i32'): number;
  setValue(at: number, value: number, type: 'i32'): void;
  UTF8ToString(at: number): string;
}

interface Session {
  readonly library: Library;
  readonly handle: number;
  /** Two words of its memory: the instruction, and whatever a function hands back. */
  readonly code: number;
  readonly out: number;
}

let session: Session | undefined;

/** It is undefined if the word is no instruction. */
export function disassemble(word: number): Assembly | undefined {
  const { library, handle, code, out } = (session ??= open());
  library.setValue(code, word, 'i32');
  if (library._cs_disasm(handle, code, INSTRUCTION_BYTES, 0n, 1, out) === 0) return undefined;
  const found = library.getValue(out, 'i32');
  const mnemonic = library.UTF8ToString(found + MNEMONIC_AT);
  const text = library.UTF8ToString(found + OPERANDS_AT);
  library._cs_free(found, 1);
  return { mnemonic, operands: text.match(/(?:\[.*?\]|\{.*?\}|[^,\s])(?:\[.*?\]|[^,])*/g) ?? [] };
}

/**
 * Opening a trace cannot wait for the promise that the package returns. Emscripten's `instantiateWasm` hook lets
 * the module be made at once, and its functions are then put into the object that was passed in.
 */
function open(): Session {
  const require = createRequire(import.meta.url);
  const compiled = new WebAssembly.Module(readFileSync(require.resolve(`${PACKAGE}/dist/capstone.wasm`)));
  const hooks = {
    instantiateWasm: (imports: object, receive: (instance: WebAssembly.Instance) => void): void =>
      receive(new WebAssembly.Instance(compiled, imports)),
  };
  (require(PACKAGE) as (hooks: object) => unknown)(hooks);
  const library = hooks as unknown as Library;
  const [code, out] = [library._malloc(INSTRUCTION_BYTES), library._malloc(INSTRUCTION_BYTES)];
  const status = library._cs_open(ARCH_ARM64, 0, out);
  if (status !== 0) throw new Error(`Capstone did not open: error ${status}`);
  return { library, handle: library.getValue(out, 'i32'), code, out };
}
