import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Tests neither read nor fill the user's cache. */
export default function useOwnCache() {
  const cache = (process.env.REPRISE_CACHE = mkdtempSync(join(tmpdir(), 'reprise-cache-')));
  return () => rmSync(cache, { recursive: true, force: true });
}
