/** Tells formats apart by their content. */
import { basename } from 'node:path';
import { InputError } from '../../support/errors.js';
import { matchName } from '../../support/names.js';
import { startsWith, type Input } from '../bytes/input.js';
import { adviceByMagic } from '../format/foreign-files.js';
import { MAGIC } from '../format/framing.js';
import { CAPNP_FILE, isTraceFileName } from '../synchrotrace/folder.js';
import { champsim } from './champsim/importer.js';
import { holdsRecords } from './champsim/record.js';
import { startsTrace } from './drmemtrace/entries.js';
import { drmemtrace } from './drmemtrace/importer.js';
import { RAW_ADVICE } from './folders.js';
import { gem5 } from './gem5/importer.js';
import type { Importer } from './importer.js';
import { dinero } from './text/dinero.js';
import { lackey } from './text/lackey.js';

/** The first that recognises a file reads it. ChampSim's is last, as it has no header. */
const IMPORTERS: readonly Importer[] = [drmemtrace, gem5, lackey, dinero, champsim];

/** It is read in two passes over a folder, and so is not an `Importer`. */
export const SYNCHROTRACE = 'synchrotrace';

const FORMAT_NAMES = [...IMPORTERS.map(({ name }) => name), SYNCHROTRACE].sort();

interface UnreadFormat {
  recognises(start: Buffer, name: string): boolean;
  /** What it is, and what to do. */
  readonly advice: string;
}

const CLOUDSUITE_RECORD_BYTES = 96;
const NARROW_ENTRY_BYTES = 8;
/** The top byte of the first word of a thread's raw file: an extended entry that is a header. */
const RAW_HEADER = '\xc4';

/** Those that no magic tells. */
const UNREAD: readonly UnreadFormat[] = [
  {
    recognises: (_, name) => CAPNP_FILE.test(name),
    advice: 'a Cap’n Proto file of Prism; record again with its text output',
  },
  { recognises: (_, name) => isTraceFileName(name), advice: 'part of a SynchroTrace trace; name its folder' },
  {
    recognises: (start) => startsTrace(start, NARROW_ENTRY_BYTES),
    advice: 'a drmemtrace of a 32-bit program, which is not read; record a 64-bit build',
  },
  {
    recognises: (start, name) => name.includes('.raw') && startsWith(start, RAW_HEADER, 7),
    advice: RAW_ADVICE,
  },
  {
    recognises: (start) => holdsRecords(start, CLOUDSUITE_RECORD_BYTES),
    advice: 'a ChampSim trace of the CloudSuite kind, which is not read; only records of 64 bytes are',
  },
];

/** The format that `--format` spells. */
export function formatNamed(given: string): Importer | typeof SYNCHROTRACE {
  const name = matchName(String(given), FORMAT_NAMES);
  if (!name) throw new InputError(`--format is "${given}"; expected one of ${FORMAT_NAMES.join(', ')}`);
  return IMPORTERS.find((importer) => importer.name === name) ?? SYNCHROTRACE;
}

export function importerFor(input: Input): Importer {
  const start = input.start();
  const importer = IMPORTERS.find((one) => one.recognises(start));
  if (importer) return importer;
  if (start.length === 0) throw input.refusal('the file is empty');
  if (start.subarray(0, MAGIC.length).equals(MAGIC))
    throw input.refusal(
      'this is an .rtrace file already, which is neither imported nor mixed; if it is compressed, unpack it',
    );
  const advice =
    adviceByMagic(start) ?? UNREAD.find((format) => format.recognises(start, basename(input.path)))?.advice;
  throw input.refusal(
    advice
      ? `not an .rtrace file but ${advice}`
      : `not an .rtrace file, nor in a format that can be imported (${FORMAT_NAMES.join(', ')})`,
  );
}
