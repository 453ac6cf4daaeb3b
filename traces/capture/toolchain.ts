/** Finds the Valgrind and the C compiler that the capture tool is built with. */
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { RunError } from '../../support/errors.js';
import { findProgram, whyNotFound } from './programs.js';

const ARCHITECTURES: Readonly<Record<string, string>> = { x64: 'amd64', arm64: 'arm64' };
const USUAL_COMPILERS = ['cc', 'gcc', 'clang'];

/** A program's path, and the arguments that come before all others. */
export type Compiler = readonly [program: string, ...args: string[]];

/** What a tool is built against. */
export interface ValgrindFiles {
  /** As Valgrind names it. */
  readonly architecture: string;
  readonly version: string;
  readonly headers: string;
  /** Its static libraries, in the order of linking. */
  readonly archives: readonly string[];
  readonly loadAddress: string;
  /** Its own preloaded library. */
  readonly corePreload: string;
}

export interface Emulator {
  readonly qemu: string;
  /** The folder that stands for / when the program looks for its libraries. */
  readonly libraries: string;
}

export interface Toolchain extends ValgrindFiles {
  readonly valgrind: string;
  readonly compiler: Compiler;
  /** Only for another architecture than the host's. */
  readonly emulator?: Emulator;
}

/** Throws, saying what to install, if this machine cannot capture. */
export function findToolchain(): Toolchain {
  const architecture = ARCHITECTURES[process.arch];
  if (process.platform !== 'linux' || !architecture) {
    throw new RunError('capture needs Linux on x86-64 or arm64; its traces replay anywhere');
  }
  const valgrind = findProgram('valgrind');
  if (!valgrind) throw missing('Valgrind', 'valgrind', 'valgrind-devel');
  const compiler = findCompiler();
  const prefixes = [realpathSync(valgrind), valgrind].map((path) => dirname(dirname(path)));
  const files = findValgrindFiles(architecture, [...prefixes, '/usr']);
  if (!files)
    throw missing('the headers and libraries of Valgrind', 'valgrind', 'valgrind-devel valgrind-tools-devel');
  return { ...files, valgrind, compiler };
}

/** A Valgrind that `isUnpacked` lies under the first prefix, whatever it says of itself. */
export function findValgrindFiles(
  architecture: string,
  prefixes: readonly string[],
  isUnpacked: boolean = false,
): ValgrindFiles | undefined {
  const triplet = `${architecture === 'amd64' ? 'x86_64' : 'aarch64'}-linux-gnu`;
  const variables = readPackageFile(prefixes, [`lib/${triplet}`, 'lib64', 'lib'], isUnpacked);
  const libraries = join(variables.get('libdir') ?? '', 'valgrind');
  const corePreload = [join(variables.get('prefix') ?? '', 'libexec', 'valgrind'), libraries]
    .map((folder) => join(folder, `vgpreload_core-${architecture}-linux.so`))
    .find(existsSync);
  const [core, vex, gccSupport] = ['coregrind', 'vex', 'gcc-sup'].map((name) =>
    join(libraries, `lib${name}-${architecture}-linux.a`),
  );
  const loadAddress = variables.get('valt_load_address');
  if (!corePreload || !loadAddress || !existsSync(core) || !existsSync(vex)) return undefined;
  const archives = [core, vex, gccSupport].filter(existsSync);
  const [version = '', headers = ''] = ['Version', 'includedir'].map((name) => variables.get(name));
  return { architecture, version, headers, archives, loadAddress, corePreload };
}

/** What `$CC` names, which may have arguments as in `ccache gcc -m64`. Without `$CC`, the first usual compiler. */
export function findCompiler(command: string = 'capture'): Compiler {
  const given = process.env.CC?.trim();
  if (!given) {
    const usual = USUAL_COMPILERS.map((name) => findProgram(name)).find(Boolean);
    if (!usual) throw missing('a C compiler', 'gcc libc6-dev', 'gcc', command);
    return [usual];
  }
  // A path may have spaces in it.
  const [name, ...args] = findProgram(given) ? [given] : wordsOf(given);
  const program = findProgram(name);
  if (!program) throw new RunError(`cannot run ${name}, the compiler that $CC names: ${whyNotFound(name)}`);
  return [program, ...args];
}

/** Splits at spaces that are outside quotes. */
function wordsOf(command: string): string[] {
  const words = command.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}

function missing(what: string, debian: string, fedora: string, command: string = 'capture'): RunError {
  return new RunError(`${command} needs ${what}: run "apt install ${debian}" or "dnf install ${fedora}"`);
}

/** Reads valgrind.pc itself, so that pkg-config is not one more thing to install. */
function readPackageFile(
  prefixes: readonly string[],
  libraries: readonly string[],
  isUnpacked: boolean,
): Map<string, string> {
  const folders = prefixes.flatMap((prefix) =>
    libraries.map((library) => join(prefix, library, 'pkgconfig')),
  );
  const chosen = isUnpacked ? [] : (process.env.PKG_CONFIG_PATH?.split(':').filter(Boolean) ?? []);
  const file = [...chosen, ...folders].map((folder) => join(folder, 'valgrind.pc')).find(existsSync);
  const variables = new Map<string, string>();
  for (const [, name, value] of (file ? readFileSync(file, 'utf8') : '').matchAll(/^(\w+)[=:] *(.*)$/gm)) {
    // A Valgrind that was moved after its installation still names its old place.
    const hasMoved = name === 'prefix' && (isUnpacked || !existsSync(value));
    const expanded = value.replace(/\$\{(\w+)\}/g, (_, other: string) => variables.get(other) ?? '');
    variables.set(name, hasMoved ? prefixes[0] : expanded);
  }
  return variables;
}
