import { expect, test } from 'vitest';
import {
  NO_SITE,
  originOf,
  prefetchOriginOf,
  Purpose,
  purposeOf,
  siteOf,
} from '../../../models/cache/origin.js';

test('a prefetch keeps the site of the access that triggered it', () => {
  const origin = prefetchOriginOf(originOf(41, Purpose.Store));
  expect([siteOf(origin), purposeOf(origin)]).toEqual([41, Purpose.Prefetch]);
});

test('an origin that was never set has no site', () => {
  expect(siteOf(0)).toBe(NO_SITE);
});
