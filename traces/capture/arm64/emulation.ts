/** What an x86-64 host needs to capture arm64 programs: qemu-user, a cross compiler and an arm64 Valgrind. */
import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { RunError } from '../../../support/errors.js';
import { cachePath } from '../../../support/paths.js';
import { findProgram, quoteCommand } from '../programs.js';
import { findValgrindFiles, type Emulator, type Toolchain } from '../toolchain.js';

export const SET_UP_COMMAND = 'reprise capture --set-up-arm64';
const COMPILER = 'aarch64-linux-gnu-gcc';
/** Where Debian's cross compiler keeps the loader and the C library. */
const CROSS_LIBRARIES = '/usr/aarch64-linux-gnu';

const ELF_MAGIC = '\x7fELF';
const [ELF_MACHINE_AT, ELF_MACHINE_ARM64] = [18, 183];

/** Where the set-up unpacks Valgrind's package. */
export function unpackedValgrind(): string {
  return resolve(cachePath('valgrind-arm64'));
}

export function needsEmulation(program: string): boolean {
  if (process.arch === 'arm64') return false;
  const header = Buffer.alloc(ELF_MACHINE_AT + 2);
  try {
    const file = openSync(program, 'r');
    readSync(file, header);
    closeSync(file);
  } catch {
    // Valgrind will say why it cannot read the program.
    return false;
  }
  return (
    header.toString('latin1', 0, 4) === ELF_MAGIC && header.readUInt16LE(ELF_MACHINE_AT) === ELF_MACHINE_ARM64
  );
}

/** Throws, naming all that is missing. `later` is what the user must do after installing them. */
export function findCrossTools(later: string): { compiler: string; emulator: Emulator } {
  const [qemu, compiler] = [
    findProgram('qemu-aarch64') ?? findProgram('qemu-aarch64-static'),
    findProgram(COMPILER),
  ];
  const hasLibraries = existsSync(join(CROSS_LIBRARIES, 'lib', 'libc.so'));
  if (qemu && compiler && hasLibraries) return { compiler, emulator: { qemu, libraries: CROSS_LIBRARIES } };
  const packages = [
    !qemu && 'qemu-user',
    !compiler && 'gcc-aarch64-linux-gnu',
    !hasLibraries && 'libc6-dev-arm64-cross',
  ];
  throw new RunError(
    `arm64 programs are captured under qemu-user, with a cross compiler: run "apt install ${packages.filter(Boolean).join(' ')}"${later}`,
  );
}

/** `valgrind` is the host's launcher, which starts the tool that suits each program. */
export function findCrossToolchain(valgrind: string): Toolchain {
  const files = findValgrindFiles('arm64', [join(unpackedValgrind(), 'usr')], true);
  const { compiler, emulator } = findCrossTools(files ? '' : `, and then "${SET_UP_COMMAND}"`);
  if (!files) throw new RunError(`arm64 programs need an arm64 Valgrind: run "${SET_UP_COMMAND}" once`);
  return { ...files, valgrind, compiler: [compiler], emulator };
}

/**
 * A script for the launcher to start in place of an arm64 tool, whose own name ends in `suffix`. The processor is a
 * common server's, if this qemu has it: libraries choose their code by it, and qemu's default is like no real one.
 */
export function emulationScript({ qemu, libraries }: Emulator, suffix: string): string {
  const processors = String(spawnSync(qemu, ['-cpu', 'help']).stdout);
  const processor = processors.includes('neoverse-n1') ? 'neoverse-n1' : 'cortex-a72';
  const flags = `-cpu "\${QEMU_CPU:-${processor}}" -L "\${QEMU_LD_PREFIX:-${libraries}}"`;
  return `#!/bin/sh\nexec ${quoteCommand([qemu])} ${flags} "$0${suffix}" "$@"\n`;
}
