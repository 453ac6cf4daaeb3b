import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe } from 'vitest';
import { packagePath } from '../../../../support/paths.js';
import { describeCapture, gnu, ON_ARM64 } from '../support.js';

const BUILDS = {
  libgomp: { compiler: gnu('gcc'), linker: gnu('gcc'), libraries: [] },
  libomp: { compiler: 'clang', linker: 'clang', libraries: ['-latomic'] },
  // libgomp is left only the entries that libomp lacks.
  'GCC’s code on libomp': { compiler: 'gcc', linker: 'clang', libraries: ['-lomp', '-l:libgomp.so.1'] },
};

export type Runtime = keyof typeof BUILDS;
export const RUNTIMES = Object.keys(BUILDS) as Runtime[];

/** Skipped, with the reason in its name, without the compilers and the runtime. Under .ci/run that is an error. */
export function describeRuntime(runtime: Runtime, name: string, body: () => void) {
  // Debian has no libomp for its cross compilers.
  if (ON_ARM64 && runtime !== 'libgomp') return;
  const missing = [BUILDS[runtime].compiler, BUILDS[runtime].linker].find((one) => !hasOpenMp(one));
  const title = `${name}, with ${runtime}`;
  if (!missing) return describeCapture(title, body);
  const reason = `${missing} or its OpenMP runtime is not installed`;
  if (process.env.REPRISE_REQUIRE_TOOLS) throw new Error(reason);
  process.stderr.write(`${title} (skipped: ${reason})\n`);
  return describe.skip(`${title} (skipped: ${reason})`, body);
}

const found = new Map<string, boolean>();

function hasOpenMp(compiler: string) {
  if (!found.has(compiler)) {
    const input = '#include <omp.h>\n';
    found.set(
      compiler,
      spawnSync(compiler, ['-fopenmp', '-fsyntax-only', '-xc', '-'], { input }).status === 0,
    );
  }
  return found.get(compiler);
}

export const PROBES = packagePath('workloads', 'probes', 'openmp.c');
export const programSource = (name: string) => join(import.meta.dirname, 'programs', `${name}.c`);

/** `extra` goes to the linker. */
export function build(folder: string, runtime: Runtime, source: string, extra: string[] = []) {
  const { compiler, linker, libraries } = BUILDS[runtime];
  const object = join(folder, `${basename(source, '.c')}-${compiler}.o`);
  const program = `${object}-${linker}${extra.length}`;
  if (!existsSync(object))
    execFileSync(compiler, [
      '-O2',
      '-w',
      '-fopenmp',
      '-I',
      packagePath('workloads'),
      '-c',
      source,
      '-o',
      object,
    ]);
  if (!existsSync(program)) execFileSync(linker, ['-fopenmp', object, ...extra, ...libraries, '-o', program]);
  return program;
}
