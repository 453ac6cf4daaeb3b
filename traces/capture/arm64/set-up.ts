/** Fetches Debian's arm64 Valgrind into Reprise's cache. Nothing is installed, and apt's own state is not touched. */
import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { temporaryName } from '../../../support/atomic-file.js';
import { InputError, RunError, withFile } from '../../../support/errors.js';
import { buildTool } from '../build.js';
import { findProgram } from '../programs.js';
import { findToolchain, findValgrindFiles } from '../toolchain.js';
import { findCrossToolchain, findCrossTools, SET_UP_COMMAND, unpackedValgrind } from './emulation.js';

const BY_HAND = `download an arm64 package of valgrind from Debian or Ubuntu, and run "${SET_UP_COMMAND} FILE.deb"`;

/** Takes the package from `packageFile` if there is one, and builds the tool with it. Returns Valgrind's version. */
export async function setUpArm64(packageFile?: string, signal?: AbortSignal): Promise<string> {
  if (process.arch === 'arm64')
    throw new InputError('this host runs arm64 programs itself, and needs no set-up');
  const { valgrind } = findToolchain();
  findCrossTools(', and then this command again');
  if (!findProgram('dpkg-deb')) throw new RunError('the set-up needs dpkg-deb: install the package "dpkg"');
  if (packageFile) withFile('read', packageFile, () => statSync(packageFile));
  const folder = unpackedValgrind();
  const scratch = temporaryName(folder);
  withFile('write', dirname(folder), () => mkdirSync(scratch, { recursive: true }));
  try {
    const unpacked = join(scratch, 'unpacked');
    await unpack(packageFile ?? (await download(scratch, signal)), unpacked, signal);
    rmSync(folder, { recursive: true, force: true });
    withFile('write', folder, () => renameSync(unpacked, folder));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  const toolchain = findCrossToolchain(valgrind);
  await buildTool(undefined, toolchain);
  return toolchain.version;
}

/** Runs apt on the host's sources, but for arm64 and with lists of its own. */
async function download(scratch: string, signal?: AbortSignal): Promise<string> {
  if (!findProgram('apt-get')) throw new RunError(`this host has no apt-get: ${BY_HAND}`);
  for (const part of ['lists', 'cache/archives'])
    mkdirSync(join(scratch, part, 'partial'), { recursive: true });
  writeFileSync(join(scratch, 'status'), '');
  // The hooks that the host runs after an update would change the host's own files.
  writeFileSync(join(scratch, 'apt.conf'), '#clear APT::Update;\n#clear APT::Architectures;\n');
  const settings = [
    `Dir::State=${scratch}`,
    `Dir::State::Lists=${join(scratch, 'lists')}`,
    `Dir::State::Status=${join(scratch, 'status')}`,
    `Dir::Cache=${join(scratch, 'cache')}`,
    'APT::Architecture=arm64',
    'APT::Architectures=arm64',
    'Acquire::Languages=none',
  ];
  const flags = ['-qq', '-c', 'apt.conf', ...settings.flatMap((setting) => ['-o', setting])];
  const apt = (...words: string[]): Promise<string> =>
    complaintOf('apt-get', [...flags, ...words], scratch, signal);
  // A source that has nothing for arm64 fails the update, which does no harm if another has Valgrind.
  const complaints = [await apt('update'), await apt('download', 'valgrind')];
  const file = readdirSync(scratch).find((name) => name.endsWith('.deb'));
  if (file) return join(scratch, file);
  throw new RunError(`apt-get could not fetch valgrind for arm64 (${complaints.find(Boolean)}): ${BY_HAND}`);
}

async function unpack(file: string, folder: string, signal?: AbortSignal): Promise<void> {
  const complaint = await complaintOf('dpkg-deb', ['--extract', resolve(file), folder], '.', signal);
  if (complaint) throw new InputError(`cannot unpack ${file}: ${complaint}`);
  if (!findValgrindFiles('arm64', [join(folder, 'usr')], true))
    throw new InputError(`${file} is not a package of Valgrind for arm64`);
}

/** The first line that a program writes as it fails, or '' if it succeeds. */
async function complaintOf(
  program: string,
  args: string[],
  cwd: string,
  signal?: AbortSignal,
): Promise<string> {
  try {
    await promisify(execFile)(program, args, { cwd, signal });
    return '';
  } catch (error) {
    signal?.throwIfAborted();
    const { stderr = '', message } = error as Error & { stderr?: string };
    return (stderr.trim() || message).split('\n')[0];
  }
}
