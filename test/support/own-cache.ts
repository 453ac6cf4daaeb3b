import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Tests neither read nor fill the user's cache. Those for arm64 have the one that .ci/arm64 has set up. */
export default function useOwnCache() {
  if (process.env.REPRISE_TEST_ARM64) return;
  const cache = (process.env.REPRISE_CACHE = mkdtempSync(join(tmpdir(), 'reprise-cache-')));
  return () => rmSync(cache, { recursive: true, force: true });
}
