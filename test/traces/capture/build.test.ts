import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { buildTool } from '../../../traces/capture/build.js';
import { quoteCommand } from '../../../traces/capture/programs.js';
import { findCompiler } from '../../../traces/capture/toolchain.js';
import { temporaryFolder } from '../../support/cli.js';
import { describeCapture } from './support.js';

const scratch = temporaryFolder();

// .ci/toolchains runs real compilers and Valgrinds. Here a script stands in for the compiler, and copies a real build.
describeCapture('building the capture tool', () => {
  let folder: string, cache: string, real: string;

  beforeEach(async () => {
    real = (await buildTool()).folder;
    folder = mkdtempSync(join(scratch, 'a b:'));
    cache = join(folder, 'capture');
    vi.stubEnv('REPRISE_CACHE', folder);
  });
  afterEach(() => void vi.unstubAllEnvs());

  /** `after` may spoil the file `$2`. */
  function useCompiler(after = '') {
    const script = join(folder, 'my cc');
    const lines = [
      '#!/bin/sh',
      'case "$*" in *--version) echo "$MY_VERSION"; exit;; esac',
      'all="$*"; while [ "$1" != -o ]; do shift; done',
      `cp ${quoteCommand([real])}/"\${2##*/}" "$2"`,
      after,
    ];
    writeFileSync(script, lines.join('\n'), { mode: 0o755 });
    vi.stubEnv('CC', script);
    return script;
  }

  async function builds() {
    const onBuild = vi.fn();
    await buildTool(onBuild);
    return onBuild.mock.calls.length > 0;
  }

  test('happens again when the compiler, its version, its arguments or its search path change', async () => {
    const script = useCompiler();
    expect([await builds(), await builds()]).toEqual([true, false]);
    vi.stubEnv('MY_VERSION', '2');
    expect(await builds()).toBe(true);
    vi.stubEnv('CPATH', folder);
    expect(await builds()).toBe(true);
    useCompiler('# another program of the same name');
    expect(await builds()).toBe(true);
    vi.stubEnv('CC', `"${script}" -m64 -DNAME='a b'`);
    expect(findCompiler()).toEqual([script, '-m64', '-DNAME=a b']);
    expect([await builds(), await builds()]).toEqual([true, false]);
  });

  test('happens again when a part of the build has been deleted', async () => {
    useCompiler();
    const built = (await buildTool()).folder;
    const part = join(built, readdirSync(built)[0]);
    rmSync(part);
    expect(await builds()).toBe(true);
    expect(existsSync(part)).toBe(true);
  });

  test('does without link-time optimisation if the linker cannot do it', async () => {
    useCompiler('case "$all" in *-flto*) echo "ld: LLVMgold.so: error loading plugin" >&2; exit 1;; esac');
    expect(await builds()).toBe(true);
  });

  test.each([
    ['does not compile', 'echo "x.c:1: error: no good" >&2; exit 1', /x\.c:1: error: no good/],
    ['does not start', 'case "$2" in *.so) ;; *) cp /bin/false "$2";; esac', /it ended with 1/],
    ['cannot load its wrappers', 'case "$2" in *.so) echo bad > "$2";; esac', /cannot be preloaded/],
  ])('keeps nothing of a tool that %s', async (_, spoil, cause) => {
    useCompiler(spoil);
    await expect(buildTool()).rejects.toThrow(cause);
    expect(readdirSync(cache)).toEqual([]);
  });

  test('refuses a $CC that does not exist, and takes no other compiler', async () => {
    vi.stubEnv('CC', 'no-such-cc -O1');
    await expect(buildTool()).rejects.toThrow('cannot run no-such-cc, the compiler that $CC names');
  });
});
