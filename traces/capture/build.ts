/** Builds the Valgrind tool and its wrappers from their sources, once for each version of them and of the toolchain. */
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { temporaryName } from '../../support/atomic-file.js';
import { RunError, withFile } from '../../support/errors.js';
import { cachePath, packagePath } from '../../support/paths.js';
import { emulationScript } from './arm64/emulation.js';
import { quoteCommand } from './programs.js';
import { findToolchain, type Toolchain } from './toolchain.js';

export const TOOL_NAME = 'reprise';

/** An emulated tool has this after its name, and a script that starts it has the name itself. */
const EMULATED = '.elf';

const COMMON_FLAGS = [
  '-std=gnu11',
  '-O2',
  // Valgrind reads the debugging information of the tool too, and 3.19 dies on clang's DWARF 5.
  '-gdwarf-4',
  '-g1',
  '-fno-strict-aliasing',
  '-fno-stack-protector',
  '-U_FORTIFY_SOURCE',
];

const ARM64_TOOL_FLAGS = [
  // Outlined atomics ask the C library about the processor, and a tool has no C library.
  '-mno-outline-atomics',
  // For tool/qemu.c.
  '-Wl,--wrap=vgPlain_tkill',
];

/** Through these, the environment changes what a compiler finds. */
const COMPILER_VARIABLES = ['CPATH', 'C_INCLUDE_PATH', 'LIBRARY_PATH', 'COMPILER_PATH', 'GCC_EXEC_PREFIX'];

export interface BuiltTool {
  readonly valgrind: string;
  /** For `VALGRIND_LIB`. */
  readonly folder: string;
}

/** The folder of reprise.h. */
export function includeFolder(): string {
  return sourcePath('include');
}

export async function buildTool(
  onBuild?: () => void,
  toolchain: Toolchain = findToolchain(),
): Promise<BuiltTool> {
  const folder = resolve(cachePath('capture', await keyOf(toolchain)));
  if (!isWhole(folder, toolchain)) {
    onBuild?.();
    await buildInto(folder, toolchain);
  }
  return { valgrind: toolchain.valgrind, folder };
}

/** A digest of everything that changes the build. */
async function keyOf(toolchain: Toolchain): Promise<string> {
  const { compiler, archives, corePreload } = toolchain;
  const installed = [compiler[0], ...archives, corePreload].map((file) => {
    const { size, mtimeMs } = statSync(file);
    return [size, mtimeMs];
  });
  // The program may be a wrapper, such as ccache, around a compiler that has changed.
  const version = await runCompiler(toolchain, ['--version']);
  const variables = COMPILER_VARIABLES.map((name) => process.env[name]);
  const flags = [COMMON_FLAGS, toolFlags(toolchain), preloadFlags()];
  const hash = createHash('sha256').update(JSON.stringify([toolchain, installed, version, variables, flags]));
  for (const file of ['tool', 'preload', 'include'].flatMap((part) => sources(part))) {
    hash.update(readFileSync(file));
  }
  return hash.digest('hex').slice(0, 16);
}

function sourcePath(...parts: string[]): string {
  return packagePath('traces', 'capture', ...parts);
}

function sources(part: string, ending: string = ''): string[] {
  return readdirSync(sourcePath(part), { recursive: true, encoding: 'utf8' })
    .map((name) => sourcePath(part, name))
    .filter((file) => file.endsWith(ending) && statSync(file).isFile())
    .sort();
}

function toolFlags({ architecture, loadAddress, archives, emulator }: Toolchain): string[] {
  const macros = [
    `VGA_${architecture}`,
    'VGO_linux',
    `VGP_${architecture}_linux`,
    `VGPV_${architecture}_linux_vanilla`,
    ...(emulator ? ['EMULATED'] : []),
  ];
  return [
    ...macros.map((macro) => `-D${macro}=1`),
    ...(architecture === 'arm64' ? ARM64_TOOL_FLAGS : []),
    ...['-fno-builtin', '-fno-pie', '-no-pie', '-static', '-nodefaultlibs', '-nostartfiles', '-u', '_start'],
    `-Wl,-Ttext-segment=${loadAddress},--build-id=none`,
    // For tool/exit.c.
    '-Wl,--wrap=vgPlain_kill_self',
    ...sources('tool', '.c'),
    ...['-Wl,--start-group', ...archives, '-lgcc', '-Wl,--end-group'],
  ];
}

function preloadFlags(): string[] {
  return ['-fPIC', '-shared', '-Wl,-z,now', ...sources('preload', '.c'), '-pthread', '-ldl'];
}

/** What Valgrind looks for in the folder: the tool, its wrappers, Valgrind's own, and any script for the emulator. */
function productsIn(folder: string, { architecture, emulator }: Toolchain): string[] {
  const platform = `${architecture}-linux`;
  return [
    `${TOOL_NAME}-${platform}${emulator ? EMULATED : ''}`,
    `vgpreload_${TOOL_NAME}-${platform}.so`,
    `vgpreload_core-${platform}.so`,
    ...(emulator ? [`${TOOL_NAME}-${platform}`] : []),
  ].map((name) => join(folder, name));
}

function isWhole(folder: string, toolchain: Toolchain): boolean {
  return productsIn(folder, toolchain).every((file) => statSync(file, { throwIfNoEntry: false })?.size);
}

async function buildInto(folder: string, toolchain: Toolchain): Promise<void> {
  const temporary = temporaryName(folder);
  withFile('write', dirname(folder), () => mkdirSync(temporary, { recursive: true }));
  const [tool, preload, corePreload, script] = productsIn(temporary, toolchain);
  const compile = (output: string, flags: readonly string[]): Promise<string> =>
    runCompiler(toolchain, [...COMMON_FLAGS, '-isystem', toolchain.headers, '-o', output, ...flags]);
  try {
    const builds = [
      // Link-time optimisation makes capture faster, but clang needs a linker plug-in for it that may be absent.
      compile(tool, ['-flto', ...toolFlags(toolchain)]).catch((error: Error) =>
        /plug-?in|lto\b/i.test(error.message) ? compile(tool, toolFlags(toolchain)) : Promise.reject(error),
      ),
      compile(preload, preloadFlags()),
    ];
    // Neither may still be writing when the folder is removed.
    await Promise.allSettled(builds);
    await Promise.all(builds);
    symlinkSync(toolchain.corePreload, corePreload);
    if (toolchain.emulator)
      writeFileSync(script, emulationScript(toolchain.emulator, EMULATED), { mode: 0o755 });
    await tryOut(temporary, toolchain);
    if (existsSync(folder) && !isWhole(folder, toolchain)) rmSync(folder, { recursive: true, force: true });
    withFile('write', folder, () => renameSync(temporary, folder));
  } catch (error) {
    // Another capture may have built the same meanwhile.
    if (!isWhole(folder, toolchain)) throw error;
  } finally {
    rmSync(temporary, { recursive: true, force: true });
  }
}

async function runCompiler(toolchain: Toolchain, flags: readonly string[]): Promise<string> {
  const [program, ...args] = toolchain.compiler;
  try {
    return (await promisify(execFile)(program, [...args, ...flags])).stdout;
  } catch (error) {
    throw buildFailure(toolchain, error, /^.*(error|undefined|cannot).*$/m);
  }
}

/** A tool can compile and still not start, and such a build must not reach the cache. With no socket it records nothing. */
async function tryOut(folder: string, toolchain: Toolchain): Promise<void> {
  const flags = ['--command-line-only=yes', `--tool=${TOOL_NAME}`, '--quiet', '--vgdb=no'];
  // The folder's own path may have a space or a colon, at which LD_PRELOAD would split it.
  const options = { cwd: folder, env: { ...process.env, VALGRIND_LIB: '.' } };
  // The C library can be run as a program, and is the only one for arm64 that is sure to be there.
  const command = toolchain.emulator
    ? [join(toolchain.emulator.libraries, 'lib', 'libc.so.6')]
    : ['/bin/sh', '-c', ':'];
  try {
    const { stderr } = await promisify(execFile)(toolchain.valgrind, [...flags, ...command], options);
    // The dynamic linker goes on without a library that it cannot load.
    if (/vgpreload.*cannot be preloaded/.test(stderr)) throw Object.assign(new Error(), { stderr });
  } catch (error) {
    throw buildFailure(toolchain, error, /(valgrind:|error).*/i);
  }
}

/** `telling` finds the line of standard error that gives the cause. */
function buildFailure({ compiler, version }: Toolchain, error: unknown, telling: RegExp): RunError {
  const { stderr = '', signal, code } = error as { stderr?: string; signal?: string; code?: number | string };
  const cause =
    telling.exec(stderr)?.[0] ?? (stderr.trim().split('\n')[0] || `it ended with ${signal ?? code}`);
  return new RunError(
    `cannot build a working capture tool with ${quoteCommand(compiler)} against Valgrind ${version}: ${cause}`,
  );
}
