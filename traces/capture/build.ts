/** Builds the Valgrind tool and its wrappers from their sources, once for each version of them and of Valgrind. */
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
} from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { temporaryName } from '../../support/atomic-file.js';
import { RunError, withFile } from '../../support/errors.js';
import { cachePath, packagePath } from '../../support/paths.js';
import { findProgram } from './programs.js';

export const TOOL_NAME = 'reprise';

const ARCHITECTURES: Readonly<Record<string, string>> = { x64: 'amd64', arm64: 'arm64' };
const COMMON_FLAGS = [
  '-std=gnu11',
  '-O2',
  '-g1',
  '-fno-strict-aliasing',
  '-fno-stack-protector',
  '-U_FORTIFY_SOURCE',
];

interface Toolchain {
  readonly valgrind: string;
  readonly compiler: string;
  readonly architecture: string;
  readonly version: string;
  readonly headers: string;
  readonly libraries: string;
  readonly loadAddress: string;
  /** Valgrind's own preloaded library. */
  readonly corePreload: string;
}

export interface BuiltTool {
  readonly valgrind: string;
  /** For `VALGRIND_LIB`. */
  readonly folder: string;
}

/** The folder of reprise.h. */
export function includeFolder(): string {
  return packagePath('traces', 'capture', 'include');
}

export async function buildTool(onBuild?: () => void): Promise<BuiltTool> {
  const toolchain = findToolchain();
  const hash = createHash('sha256').update(JSON.stringify({ ...toolchain, compiler: COMMON_FLAGS }));
  for (const file of [...sources('tool'), ...sources('preload')]) hash.update(readFileSync(file));
  const folder = cachePath('capture', hash.digest('hex').slice(0, 16));
  if (!existsSync(folder)) {
    onBuild?.();
    await buildInto(folder, toolchain);
  }
  return { valgrind: toolchain.valgrind, folder };
}

/** Throws, saying what to install, if this machine cannot capture. */
export function findToolchain(): Toolchain {
  const architecture = ARCHITECTURES[process.arch];
  if (process.platform !== 'linux' || !architecture) {
    throw new RunError('capture needs Linux on x86-64 or arm64; its traces replay anywhere');
  }
  const valgrind = findProgram('valgrind');
  if (!valgrind) throw missing('Valgrind', 'valgrind', 'valgrind-devel');
  const compiler = findProgram(process.env.CC ?? '') ?? findProgram('cc') ?? findProgram('gcc');
  if (!compiler) throw missing('a C compiler', 'gcc libc6-dev', 'gcc');

  const prefix = dirname(dirname(valgrind));
  const triplet = `${architecture === 'amd64' ? 'x86_64' : 'aarch64'}-linux-gnu`;
  const variables = readPackageFile([prefix, '/usr'], [`lib/${triplet}`, 'lib64', 'lib']);
  const libraries = join(variables.get('libdir') ?? '', 'valgrind');
  const corePreload = [join(variables.get('prefix') ?? '', 'libexec', 'valgrind'), libraries]
    .map((folder) => join(folder, `vgpreload_core-${architecture}-linux.so`))
    .find(existsSync);
  const loadAddress = variables.get('valt_load_address');
  if (!corePreload || !loadAddress || !existsSync(join(libraries, `libcoregrind-${architecture}-linux.a`))) {
    throw missing('the headers and libraries of Valgrind', 'valgrind', 'valgrind-devel valgrind-tools-devel');
  }
  const [version = '', headers = ''] = ['Version', 'includedir'].map((name) => variables.get(name));
  return { valgrind, compiler, architecture, version, headers, libraries, loadAddress, corePreload };
}

function missing(what: string, debian: string, fedora: string): RunError {
  return new RunError(`capture needs ${what}: run "apt install ${debian}" or "dnf install ${fedora}"`);
}

/** Reads valgrind.pc itself, so that pkg-config is not one more thing to install. */
function readPackageFile(prefixes: readonly string[], libraries: readonly string[]): Map<string, string> {
  const folders = prefixes.flatMap((prefix) =>
    libraries.map((library) => join(prefix, library, 'pkgconfig')),
  );
  const file = [...(process.env.PKG_CONFIG_PATH?.split(':').filter(Boolean) ?? []), ...folders]
    .map((folder) => join(folder, 'valgrind.pc'))
    .find(existsSync);
  const variables = new Map<string, string>();
  for (const [, name, value] of (file ? readFileSync(file, 'utf8') : '').matchAll(/^(\w+)[=:] *(.*)$/gm)) {
    variables.set(
      name,
      value.replace(/\$\{(\w+)\}/g, (_, other: string) => variables.get(other) ?? ''),
    );
  }
  return variables;
}

function sources(part: string, ending: string = ''): string[] {
  const folder = packagePath('traces', 'capture', part);
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .sort()
    .map((name) => join(folder, name))
    .filter((file) => statSync(file).isFile());
}

async function buildInto(folder: string, toolchain: Toolchain): Promise<void> {
  const { architecture, libraries, corePreload } = toolchain;
  const platform = `${architecture}-linux`;
  const temporary = temporaryName(folder);
  withFile('write', dirname(folder), () => mkdirSync(temporary, { recursive: true }));
  const tool = [
    ...[
      `VGA_${architecture}`,
      'VGO_linux',
      `VGP_${architecture}_linux`,
      `VGPV_${architecture}_linux_vanilla`,
    ].map((macro) => `-D${macro}=1`),
    ...[
      '-flto',
      '-fno-builtin',
      '-fno-pie',
      '-no-pie',
      '-static',
      '-nodefaultlibs',
      '-nostartfiles',
      '-u',
      '_start',
    ],
    `-Wl,-Ttext-segment=${toolchain.loadAddress},--build-id=none`,
    ...['-o', join(temporary, `${TOOL_NAME}-${platform}`), ...sources('tool', '.c')],
    ...[`-L${libraries}`, `-lcoregrind-${platform}`, `-lvex-${platform}`, '-lgcc'],
    ...[join(libraries, `libgcc-sup-${platform}.a`)].filter(existsSync),
  ];
  const preload = [
    ...['-fPIC', '-shared', '-Wl,-z,now'],
    ...[
      '-o',
      join(temporary, `vgpreload_${TOOL_NAME}-${platform}.so`),
      ...sources('preload', '.c'),
      '-pthread',
      '-ldl',
    ],
  ];
  try {
    await Promise.all([compile(toolchain, tool), compile(toolchain, preload)]);
    symlinkSync(corePreload, join(temporary, `vgpreload_core-${platform}.so`));
    renameSync(temporary, folder);
  } catch (error) {
    // Another capture may have built the same meanwhile.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(temporary, { recursive: true, force: true });
  }
}

async function compile({ compiler, headers, version }: Toolchain, flags: readonly string[]): Promise<void> {
  try {
    await promisify(execFile)(compiler, [...COMMON_FLAGS, '-isystem', headers, ...flags]);
  } catch (error) {
    const { stderr = '', message } = error as Error & { stderr?: string };
    const cause = /^.*(error|undefined|cannot).*$/m.exec(stderr)?.[0] ?? message;
    throw new RunError(`cannot build the capture tool against Valgrind ${version}: ${cause}`);
  }
}
