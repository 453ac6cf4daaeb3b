import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { reprise, temporaryFolder } from '../../../support/cli.js';
import { findTool } from '../../../support/tools.js';
import { describeCapture, ON_ARM64 } from '../support.js';

const folder = temporaryFolder();
const cache = join(folder, 'cache');

/** Runs `reprise capture` with nothing set up, and with a PATH of only these programs if there are any. */
function failure(args: string[], programs?: string[]) {
  const bin = join(folder, `bin-${programs?.length}`);
  mkdirSync(bin, { recursive: true });
  for (const name of programs ?? [])
    if (!existsSync(join(bin, name))) symlinkSync(findTool(name), join(bin, name));
  const env = { REPRISE_CACHE: cache, CC: '', PATH: programs ? bin : process.env.PATH };
  const { status, stderr } = reprise(['capture', ...args], { cwd: folder, env });
  return [status, ...stderr.trim().split('\n')];
}

/** The start of an ELF file, up to the number of its machine. */
const ARM64_HEADER = Buffer.from('7f454c46020101000000000000000000' + '0300b700', 'hex');
const CAPTURE = ['-o', 'a.rtrace', '--', './program'];
writeFileSync(join(folder, 'program'), ARM64_HEADER, { mode: 0o755 });

describe.runIf(process.arch === 'x64')('before the set-up', () => {
  describeCapture('an arm64 program', () => {
    test('is told all the steps that are missing', () => {
      expect(failure(CAPTURE, ['valgrind', 'cc'])).toEqual([
        1,
        expect.stringMatching(
          /apt install qemu-user gcc-aarch64-linux-gnu.*then "reprise capture --set-up-arm64"$/,
        ),
      ]);
    });

    test.runIf(ON_ARM64)('is told only of the set-up, if the packages are there', () => {
      expect(failure(CAPTURE)).toEqual([
        1,
        expect.stringMatching(/Valgrind: run "reprise capture --set-up-arm64" once$/),
      ]);
    });
  });
});

describe.runIf(ON_ARM64)('the set-up', () => {
  test('refuses a file that is absent, no package or another package, and keeps nothing', () => {
    const control = 'Package: other\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: none\n';
    mkdirSync(join(folder, 'other', 'DEBIAN'), { recursive: true, mode: 0o755 });
    writeFileSync(join(folder, 'other', 'DEBIAN', 'control'), control);
    execFileSync('dpkg-deb', ['--build', 'other'], { cwd: folder });
    for (const [file, cause] of [
      ['absent.deb', 'cannot read absent.deb'],
      ['program', 'cannot unpack program'],
      ['other.deb', 'other.deb is not a package of Valgrind for arm64'],
    ])
      expect(failure(['--set-up-arm64', file])).toEqual([2, expect.stringContaining(cause)]);
    expect(readdirSync(cache)).toEqual([]);
  });

  test('says what to do on a host without apt', () => {
    const programs = ['valgrind', 'cc', 'qemu-aarch64', 'aarch64-linux-gnu-gcc', 'dpkg-deb'];
    expect(failure(['--set-up-arm64'], programs)).toEqual([
      1,
      expect.stringMatching(/no apt-get.*FILE\.deb/),
    ]);
  });
});
