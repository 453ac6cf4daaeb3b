/** A folder's results are never deleted. This keeps the answer that they gave, when other code sweeps into it. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withFile } from '../../support/errors.js';
import { SUMMARY_FILES, type SweepFolder } from './folder.js';
import type { SweepResult } from './result.js';

/** Copies the summaries to `earlier/`, unless `code` made them too. Returns what to tell the user, if anything. */
export function keepEarlierAnswer(
  folder: SweepFolder,
  summary: SweepResult,
  code: readonly string[],
): string | undefined {
  if (summary.codeDigest && code.includes(summary.codeDigest)) return undefined;
  const name = summary.codeDigest?.match(/^\w+$/)?.[0] ?? `model-${Number(summary.modelVersion)}`;
  const kept = folder.create('earlier', name);
  for (const file of SUMMARY_FILES) {
    const path = join(folder.path, file);
    if (!existsSync(path)) continue;
    const text = withFile('read', path, () => readFileSync(path, 'utf8'));
    folder.write(join('earlier', name, file), text);
  }
  return `the last sweep into this folder ran other code, so its results are kept but not used; its summary is in ${kept}`;
}
