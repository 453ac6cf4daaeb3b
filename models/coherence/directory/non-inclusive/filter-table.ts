import { SOCKET_HOME_TABLE } from '../sockets/socket-home-table.js';

/** Evicting a line recalls no private copy. A stale write-back gets no entry, and so finds an Alone line Absent. */
const INHERITED = SOCKET_HOME_TABLE.without(['Shared', 'Owned', 'Borrowed'], ['Evict'])
  .without(['Recalling'])
  .without(['Alone', 'BorrowedAlone'], ['StalePut']);

/**
 * A bank that need not have the lines of the private caches. The states are those of its directory, the *snoop filter*,
 * which knows every private copy. A line that only the bank has is Alone, and gets an entry when a message comes for it.
 *
 * An event …Missing finds that the bank lacks the data. Reclaiming frees an entry by recalling the private copies.
 * Cleaning writes to memory a dirty line that the bank evicts while private caches keep it.
 */
// prettier-ignore
export const FILTER_TABLE = INHERITED.extended(
  'snoop filter',
  ['Reclaiming', 'ReclaimingBorrowed', 'SharingBorrowed', 'CleaningOwned', 'CleaningShared'],
  ['SharerPut', 'LastSharerPut', 'ReadMissing', 'WriteMissing', 'LendMissing', 'YieldMissing', 'Reclaim', 'EarlyData', 'Clean'],
  [
    [['Shared', 'Borrowed'], ['SharerPut'],     null,            ['takeCopy', 'removeSharer', 'sendPutAck']],
    [['Shared'],             ['LastSharerPut'], 'Alone',         ['takeCopy', 'removeSharer', 'sendPutAck']],
    [['Borrowed'],           ['LastSharerPut'], 'BorrowedAlone', ['takeCopy', 'removeSharer', 'sendPutAck']],

    // One sharer supplies the data, as an owner would.
    [['Shared'],          ['ReadMissing'],  'Sharing',         ['admit', 'forwardToSharer', 'addSharer']],
    [['Shared'],          ['WriteMissing'], 'Granting',        ['admit', 'takeFromSharers', 'setOwner']],
    [['Shared'],          ['LendMissing'],  'Lending',         ['downgradeOwner']],
    [['Borrowed'],        ['ReadMissing'],  'SharingBorrowed', ['admit', 'forwardToSharer', 'addSharer']],
    // The reader's unblock counts as an acknowledgement.
    [['SharingBorrowed'], ['LastAck'],      'Borrowed',        []],
    [['SharingBorrowed'], ['OwnerData'],    'Borrowed',        ['takeData']],

    [['Shared', 'Owned'],    ['Reclaim'],   'Reclaiming',         ['reclaim']],
    [['Borrowed'],           ['Reclaim'],   'ReclaimingBorrowed', ['reclaim']],
    [['Reclaiming'],         ['LastAck'],   'Alone',              ['clearSharers']],
    [['Reclaiming'],         ['OwnerData'], 'Alone',              ['takeData', 'clearSharers']],
    [['ReclaimingBorrowed'], ['LastAck'],   'BorrowedAlone',      ['clearSharers']],
    [['ReclaimingBorrowed'], ['OwnerData'], 'BorrowedAlone',      ['takeData', 'clearSharers']],

    [['Reclaiming', 'ReclaimingBorrowed', 'SharingBorrowed'],
                          ['Ack'],          null, []],
    [['Reclaiming', 'ReclaimingBorrowed', 'SharingBorrowed', 'Yielding'],
                          ['EarlyData'],    null, ['takeData']],

    [['Owned'],           ['Clean'],        'CleaningOwned',  ['updateMemory']],
    [['Shared'],          ['Clean'],        'CleaningShared', ['updateMemory']],
    [['CleaningOwned'],   ['MemoryAck'],    'Owned',          []],
    [['CleaningShared'],  ['MemoryAck'],    'Shared',         []],

    // The last copy was clean and has gone, so the memory directory must read memory.
    [['Leaving'],         ['LendMissing', 'YieldMissing'], null, ['acknowledge']],

    // One transaction a line at a time. Nor may a later write to memory overtake the one that cleans a line.
    [['Reclaiming', 'CleaningOwned', 'CleaningShared'],
                          ['Read', 'Write', 'StalePut', 'Lend', 'Yield'], null, ['park']],
    [['ReclaimingBorrowed', 'SharingBorrowed'],
                          ['Read', 'Write', 'StalePut', 'Drop'],          null, ['park']],
    [['Claiming'],        ['SharerPut'],                                  null, ['park']],
  ],
);
