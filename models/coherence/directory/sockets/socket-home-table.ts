import { HOME_TABLE } from '../home-table.js';

/**
 * A bank of one socket among several. In the states of `HOME_TABLE`, no other socket has the line. A Borrowed
 * line may be in others too, so a write must first Claim it from the memory directory. Both states have an …Alone form,
 * for when no private cache has the line.
 *
 * The directory probes an owner to Lend or to Yield a line, and a borrower to Drop it.
 */
// prettier-ignore
export const SOCKET_HOME_TABLE = HOME_TABLE.extended(
  'socket home',
  ['Borrowed', 'BorrowedAlone', 'Claiming', 'ClaimingAlone', 'ClaimingDropping', 'Lending', 'Yielding', 'Dropping'],
  ['SharedMemoryData', 'Grant', 'Lend', 'Yield', 'Drop'],
  [
    [['FetchForReader', 'FetchForReaders'],
                          ['SharedMemoryData'], 'Borrowed',      ['fill', 'passToSharers']],
    [['Prefetching'],     ['SharedMemoryData'], 'BorrowedAlone', ['fill']],
    [['Borrowed', 'BorrowedAlone'],
                          ['Read'],             'Borrowed',      ['admit', 'sendShared', 'addSharer']],
    [['Borrowed'],        ['Evict'],            'Recalling',     ['recall']],
    [['BorrowedAlone'],   ['Evict'],            'Leaving',       ['returnToMemory']],

    // The write is served once the line is the socket's own.
    [['Borrowed'],        ['Write'],            'Claiming',      ['claim', 'park']],
    [['BorrowedAlone'],   ['Write'],            'ClaimingAlone', ['claim', 'park']],
    [['Claiming'],        ['Grant'],            'Shared',        []],
    [['ClaimingAlone'],   ['Grant'],            'Alone',         []],

    [['Alone'],           ['Lend'],             'BorrowedAlone', ['lendData']],
    [['Shared'],          ['Lend'],             'Borrowed',      ['lendData']],
    [['Owned'],           ['Lend'],             'Lending',       ['downgradeOwner']],
    [['Lending'],         ['OwnerData'],        'Borrowed',      ['takeData', 'lendData']],

    [['Alone'],           ['Yield'],            'Absent',        ['lendData', 'vacate']],
    [['Shared', 'Owned'], ['Yield'],            'Yielding',      ['invalidateAll']],
    [['Yielding'],        ['LastAck'],          'Absent',        ['lendData', 'vacate']],
    [['Yielding'],        ['OwnerData'],        'Absent',        ['takeData', 'lendData', 'vacate']],

    [['BorrowedAlone'],   ['Drop'],             'Absent',        ['acknowledge', 'vacate']],
    [['Borrowed'],        ['Drop'],             'Dropping',      ['invalidateAll']],
    [['Dropping'],        ['LastAck'],          'Absent',        ['acknowledge', 'vacate']],
    [['Yielding', 'Dropping', 'ClaimingDropping'],
                          ['Ack'],              null,            []],

    // Another socket's write reached the directory first, so our claim will be answered with data.
    [['Claiming'],         ['Drop'],            'ClaimingDropping', ['invalidateAll']],
    [['ClaimingDropping'], ['LastAck'],         'ClaimingAlone', ['acknowledge']],
    [['ClaimingAlone'],    ['Drop'],            null,            ['acknowledge']],
    [['ClaimingAlone'],    ['MemoryData'],      'Alone',         ['fill']],

    // The directory asked for the line before our write-back reached it.
    [['Leaving'],         ['Lend', 'Yield'],    null,            ['lendData']],
    [['Leaving'],         ['Drop'],             null,            ['acknowledge']],

    // A probe waits for transactions within the socket, and for the data or the permission that it has overtaken.
    [['FetchForReader', 'FetchForReaders', 'Prefetching', 'Recalling'],
                          ['Lend', 'Yield', 'Drop'], null, ['park']],
    [['FetchForWriter', 'Granting', 'Sharing', 'SharingData', 'SharingUnblock', 'Claiming', 'ClaimingAlone'],
                          ['Lend', 'Yield'],         null, ['park']],
    [['Claiming', 'ClaimingAlone', 'ClaimingDropping', 'Lending', 'Yielding', 'Dropping'],
                          ['Read', 'Write'],         null, ['park']],

    [['Borrowed', 'BorrowedAlone', 'Claiming', 'ClaimingAlone'],
                          ['StalePut'],              null, ['sendPutAck']],
    [['ClaimingDropping', 'Lending', 'Yielding', 'Dropping'],
                          ['StalePut'],              null, ['park']],
  ],
);
