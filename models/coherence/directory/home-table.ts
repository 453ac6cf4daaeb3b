import { ProtocolTable } from '../table.js';

/**
 * A bank of the shared, inclusive cache with its directory, after gem5's MESI_Two_Level.
 *
 * A line at rest is Absent, Alone (in no private cache), Shared or Owned. Fetch states wait for memory.
 * Granting waits for the new owner's unblock. Sharing waits for the reader's unblock and the old owner's
 * data, which come in either order. Recalling and Leaving are the two halves of an eviction.
 */
// prettier-ignore
export const HOME_TABLE = new ProtocolTable(
  'home',
  [
    'Absent', 'Alone', 'Shared', 'Owned',
    'FetchForReader', 'FetchForReaders', 'FetchForWriter',
    'Granting', 'Sharing', 'SharingData', 'SharingUnblock', 'Recalling', 'Leaving', 'Prefetching',
  ],
  ['Read', 'ReadOnly', 'Write', 'Upgrade', 'Put', 'Evict', 'Unblock', 'OwnerData', 'Ack', 'LastAck', 'MemoryData', 'MemoryAck', 'StalePut', 'Prefetch'],
  [
    [['Absent'],          ['Read'],       'FetchForReader',  ['admit', 'addSharer', 'fetch']],
    [['Absent'],          ['Write'],      'FetchForWriter',  ['admit', 'addSharer', 'fetchToWrite']],
    [['FetchForReader', 'FetchForReaders'],
                          ['Read'],       'FetchForReaders', ['joinFetch', 'addSharer']],
    [['FetchForReader', 'FetchForWriter'],
                          ['MemoryData'], 'Granting',        ['fill', 'passToOwner']],
    [['FetchForReaders'], ['MemoryData'], 'Shared',          ['fill', 'passToSharers']],

    // Under MSI, and for code, not even the first reader is made the owner.
    [['Absent'],  ['ReadOnly'],      'FetchForReaders', ['admit', 'addSharer', 'fetch']],
    [['Alone'],   ['ReadOnly'],      'Shared',   ['admit', 'sendShared', 'addSharer']],

    [['Alone'],   ['Read', 'Write'], 'Granting', ['admit', 'sendExclusive', 'setOwner']],
    [['Shared'],  ['Read'],          null,       ['admit', 'sendShared', 'addSharer']],
    [['Shared'],  ['Write'],         'Granting', ['admit', 'sendExclusive', 'invalidateOthers', 'setOwner']],
    [['Shared'],  ['Upgrade'],       'Granting', ['admit', 'sendAckCount', 'invalidateOthers', 'setOwner']],
    [['Owned'],   ['Read'],          'Sharing',  ['admit', 'forwardShared', 'addSharer']],
    [['Owned'],   ['Write'],         'Granting', ['admit', 'forwardExclusive', 'setOwner']],
    [['Owned'],   ['Put'],           'Alone',    ['takeData', 'clearSharers', 'sendPutAck']],

    [['Granting'],       ['Unblock'],   'Owned',          []],
    [['Sharing'],        ['Unblock'],   'SharingData',    []],
    [['Sharing'],        ['OwnerData'], 'SharingUnblock', ['takeData']],
    [['SharingData'],    ['OwnerData'], 'Shared',         ['takeData']],
    [['SharingUnblock'], ['Unblock'],   'Shared',         []],

    [['Alone'],           ['Evict'],     'Leaving',   ['returnToMemory']],
    [['Shared', 'Owned'], ['Evict'],     'Recalling', ['recall']],
    [['Recalling'],       ['Ack'],       null,        []],
    [['Recalling'],       ['LastAck'],   'Leaving',   ['returnToMemory']],
    [['Recalling'],       ['OwnerData'], 'Leaving',   ['takeData', 'returnToMemory']],
    [['Leaving'],         ['MemoryAck'], 'Absent',    []],

    [['Absent'],          ['Prefetch'],      'Prefetching', ['clearSharers', 'prefetch']],
    [['Prefetching'],     ['MemoryData'],    'Alone',       ['fill']],
    [['Prefetching'],     ['Read', 'Write'], null,          ['awaitPrefetch']],

    // One transaction a line at a time.
    [['FetchForReader', 'FetchForReaders'],
                          ['Write'],         null, ['park']],
    [['FetchForWriter', 'Granting', 'Sharing', 'SharingData', 'SharingUnblock', 'Recalling', 'Leaving'],
                          ['Read', 'Write'], null, ['park']],

    // The sender lost the line while its write-back was on the way.
    [['Absent', 'Alone', 'Shared', 'Owned', 'FetchForReader', 'FetchForReaders', 'FetchForWriter', 'Leaving', 'Prefetching'],
                          ['StalePut'],      null, ['sendPutAck']],
    // It may be about to lose it, and the acknowledgement must not overtake the forward or invalidation.
    [['Granting', 'Sharing', 'SharingData', 'SharingUnblock', 'Recalling'],
                          ['StalePut'],      null, ['park']],
  ],
);
