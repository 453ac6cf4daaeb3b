import { L1_TABLE } from '../l1-table.js';

/** No line is dropped silently, so the home never invalidates a cache that has not been sent the line. */
const INHERITED = L1_TABLE.without(['S'], ['Evict'])
  .without(['I', 'IM', 'ISI'], ['Invalidate'])
  .without(['ISI'], ['OwnerData', 'ExclusiveData']);

/**
 * A private cache under a snoop filter. It reports the eviction of a shared line too, and supplies such a line if the
 * bank lacks it. A Surrender is an invalidation that is answered with the data.
 */
// prettier-ignore
export const SHARER_TABLE = INHERITED.extended(
  'sharer',
  [],
  ['Release', 'Surrender'],
  [
    [['S'],              ['Release'],          'EI', ['sendPutClean']],

    // A cache in II is still listed if it has only been asked to share the line.
    [['S', 'SM', 'II'],  ['ForwardShared'],    null, ['sendShared', 'sendCleanHome']],
    [['S', 'SM', 'II'],  ['Downgrade'],        null, ['sendCleanHome']],
    [['S'],              ['ForwardExclusive'], 'I',  ['sendExclusive']],
    [['SM'],             ['ForwardExclusive'], 'IM', ['sendExclusive']],
    [['II'],             ['ForwardExclusive'], null, ['sendExclusive']],

    [['S', 'E'],         ['Surrender'],        'I',  ['sendCleanHome']],
    [['M'],              ['Surrender'],        'I',  ['sendDirtyHome']],
    [['SM'],             ['Surrender'],        'IM', ['sendCleanHome']],
    [['EI', 'II'],       ['Surrender'],        'II', ['sendCleanHome']],
    [['MI'],             ['Surrender'],        'II', ['sendDirtyHome']],

    // The request for our data has overtaken that data.
    [['IS'], ['ForwardShared', 'ForwardExclusive', 'Downgrade', 'Surrender'], null, ['defer']],
  ],
);
