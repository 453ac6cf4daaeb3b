/** Which files of a folder are a trace. */
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, withFile } from '../../support/errors.js';
import type { FileUse } from '../../support/outputs.js';
import {
  CAPNP_FILE,
  describeFile,
  isTraceFileName,
  listFolder,
  missingThread,
} from '../synchrotrace/folder.js';

/** DynamoRIO writes one for each thread, beside files of other kinds, in the folder `trace` of a recording. */
const THREAD_FILE = /^[^.].*\.(mem)?trace(\.\w+)?$/;
const [TRACE_FOLDER, RAW_FOLDER] = ['trace', 'raw'];

export const RAW_ADVICE = 'a raw recording of DynamoRIO; convert it with its drraw2trace first';

export function isFolder(path: string): boolean {
  return withFile('read', path, () => statSync(path)).isDirectory();
}

export function holdsTrace(folder: string): boolean {
  return namesIn(innerFolder(folder)).some(isPartOfTrace);
}

/** What is read for the trace in a file or a folder, so that no output replaces it. */
export function useOfTrace(path: string): FileUse {
  const what = 'the trace';
  return isFolder(path) ? { what, path: innerFolder(path), uses: isPartOfTrace } : { what, path };
}

/** The files of a program's threads, in the order of their ids. There are none in a SynchroTrace folder. */
export function threadFilesIn(named: string): string[] {
  const folder = innerFolder(named);
  const names = namesIn(folder);
  if (names.some(isTraceFileName)) return [];
  const files = names.filter((name) => THREAD_FILE.test(name));
  if (files.length === 0 && (namesIn(named).includes(RAW_FOLDER) || names.includes('modules.log')))
    throw new InputError(`${named}: ${RAW_ADVICE}`);
  if (files.length === 0 && !names.some((name) => CAPNP_FILE.test(name)))
    throw new InputError(
      `${named}: not a SynchroTrace folder (${missingThread(1)}), nor one of drmemtrace files`,
    );
  const padded = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(20, '0'));
  return files.sort((one, other) => (padded(one) < padded(other) ? -1 : 1)).map((name) => join(folder, name));
}

/** It changes whenever the trace in a file or a folder does. */
export function stampsOf(path: string): unknown {
  const paths = isFolder(path) ? threadFilesIn(path) : [path];
  const { threadFiles, pthreadFile } =
    paths.length > 0 ? { threadFiles: paths.map(describeFile), pthreadFile: undefined } : listFolder(path);
  return [pthreadFile, ...threadFiles].map((file) => [file?.bytes, file?.changed]);
}

function isPartOfTrace(name: string): boolean {
  return isTraceFileName(name) || THREAD_FILE.test(name);
}

function namesIn(folder: string): string[] {
  return withFile('read', folder, () => readdirSync(folder));
}

/** A recording of DynamoRIO stands for its folder `trace`. */
function innerFolder(folder: string): string {
  const names = namesIn(folder);
  const inner = join(folder, TRACE_FOLDER);
  return !names.some(isPartOfTrace) && names.includes(TRACE_FOLDER) && isFolder(inner) ? inner : folder;
}
