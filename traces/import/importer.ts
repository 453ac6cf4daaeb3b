/** What an importer provides. To add one, write it and list it in formats.ts. */
import type { Input } from '../bytes/input.js';
import type { Program } from './program.js';

export interface Importer {
  /** The value of `--format`, and the trace's `origin.source`. */
  readonly name: string;
  /** Whether a file is one thread of a program. Otherwise it is a whole program. */
  readonly hasThreadFiles?: boolean;
  /** Whether a file whose content starts so is of this format. */
  recognises(start: Buffer): boolean;
  open(program: Program): ProgramReader;
}

export interface ProgramReader {
  /** Reads a file of the program to its end. */
  read(input: Input): void;
  /** Comes after the last file, to say what was assumed. */
  finish(): void;
}
