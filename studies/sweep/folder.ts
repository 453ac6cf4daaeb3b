/** A sweep's folder: a file for each result, named by its task's key, and the summaries made from them. */
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { RunResult } from '../../replay/result.js';
import { writeFileAtomically } from '../../support/atomic-file.js';
import { isMapping } from '../../support/data-file.js';
import { InputError, withFile } from '../../support/errors.js';
import type { SweepResult } from './result.js';
import type { PartialRun } from './search/partial-run.js';

/** The format version of every JSON file in the folder. */
export const FOLDER_VERSION = 1;

/** The files that each sweep makes anew from the results. */
export const SUMMARY_FILES = ['results.csv', 'summary.json', 'report.html'] as const;

/** Opens the key of a search's partial run. Those are kept apart, so that nobody takes one for a result. */
export const PARTIAL_MARK = 'partial-';

/** What a task leaves in the folder. */
export type TaskOutput = RunResult | PartialRun;

export class SweepFolder {
  readonly path: string;

  constructor(path: string) {
    this.path = resolve(path);
  }

  /** Makes a folder within this one, and returns its path. */
  create(...parts: string[]): string {
    const path = join(this.path, ...parts);
    withFile('create', path, () => mkdirSync(path, { recursive: true }));
    return path;
  }

  /** The names in a folder within this one. There are none if it is missing. */
  list(inner: string): string[] {
    const path = join(this.path, inner);
    return withFile('read', path, () => {
      try {
        return readdirSync(path);
      } catch (error) {
        if (isMissing(error)) return [];
        throw error;
      }
    });
  }

  write(file: string, text: string): void {
    writeFileAtomically(join(this.path, file), text);
  }

  writeJson(file: string, content: object): void {
    this.write(file, `${JSON.stringify({ formatVersion: FOLDER_VERSION, ...content })}\n`);
  }

  /** Undefined for a file that is missing or damaged, so that it is made again. */
  readJson<Content>(file: string): Content | undefined {
    const path = join(this.path, file);
    const content = withFile('read', path, (): unknown => {
      try {
        return JSON.parse(readFileSync(path, 'utf8'));
      } catch (error) {
        if (error instanceof SyntaxError || isMissing(error)) return undefined;
        throw error;
      }
    });
    if (!isMapping(content) || typeof content.formatVersion !== 'number') return undefined;
    if (content.formatVersion <= FOLDER_VERSION) return content as Content;
    throw new InputError(
      `${path}: format version ${content.formatVersion} is later than this release reads (${FOLDER_VERSION}); update Reprise`,
    );
  }

  save(key: string, result: TaskOutput): void {
    this.writeJson(resultFile(key), result);
  }

  /**
   * Ask this before `load` for a result that may be missing. An NFS client remembers that a name was absent, and
   * would go on saying so after a job has written the file.
   */
  storedKeys(): Set<string> {
    return new Set([...this.list('results'), ...this.list('partial')].map((name) => basename(name, '.json')));
  }

  load(key: string): TaskOutput | undefined {
    return this.readJson<TaskOutput>(resultFile(key));
  }
}

function isMissing(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '');
}

export function resultFile(key: string): string {
  return `${key.startsWith(PARTIAL_MARK) ? 'partial' : 'results'}/${key}.json`;
}

/** What the last sweep into a folder found, whichever release ran it. */
export function readSweep(folder: string): SweepResult {
  const summary = new SweepFolder(folder).readJson<SweepResult>('summary.json');
  if (!summary) throw new InputError(`${folder}: no finished sweep; summary.json is missing or damaged`);
  return summary;
}
