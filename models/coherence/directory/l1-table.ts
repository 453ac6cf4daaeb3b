import { ProtocolTable } from '../table.js';

/**
 * A private cache under a MESI directory, after gem5's MESI_Two_Level. A state XY is on its way from X to Y.
 * Hits need no row, and an access to a line in transit waits outside the table.
 */
// prettier-ignore
export const L1_TABLE = new ProtocolTable(
  'L1',
  ['I', 'S', 'E', 'M', 'IS', 'ISI', 'IM', 'SM', 'EI', 'MI', 'II'],
  [
    'Load', 'Store', 'Evict',
    'SharedData', 'OwnerData', 'ExclusiveData', 'DataBeforeAcks', 'Ack', 'LastAck', 'PutAck',
    'ForwardShared', 'ForwardExclusive', 'Downgrade', 'Invalidate',
  ],
  [
    [['I'],        ['Load'],             'IS',  ['openMiss', 'sendGetShared']],
    [['I'],        ['Store'],            'IM',  ['openMiss', 'sendGetExclusive']],
    [['S'],        ['Store'],            'SM',  ['openMiss', 'sendUpgrade']],
    [['E'],        ['Store'],            'M',   []],

    [['IS'],       ['SharedData'],       'S',   ['takeData', 'closeMiss']],
    [['IS'],       ['OwnerData'],        'S',   ['takeData', 'sendUnblock', 'closeMiss']],
    [['IS'],       ['ExclusiveData'],    'E',   ['takeData', 'sendUnblock', 'closeMiss']],
    [['IM'],       ['ExclusiveData'],    'M',   ['takeData', 'sendUnblock', 'closeMiss']],
    [['IM'],       ['DataBeforeAcks'],   'SM',  ['takeData']],
    [['IM', 'SM'], ['Ack'],              null,  []],
    [['SM'],       ['LastAck'],          'M',   ['sendUnblock', 'closeMiss']],

    [['S'],        ['Evict'],            'I',   []],
    [['E'],        ['Evict'],            'EI',  ['sendPutClean']],
    [['M'],        ['Evict'],            'MI',  ['sendPutDirty']],
    [['EI', 'MI'], ['PutAck'],           'I',   []],

    [['S', 'E'],   ['Invalidate'],       'I',   ['sendAck']],
    [['M'],        ['Invalidate'],       'I',   ['sendDirtyHome']],
    [['E'],        ['ForwardShared'],    'S',   ['sendShared', 'sendCleanHome']],
    [['M'],        ['ForwardShared'],    'S',   ['sendShared', 'sendDirtyHome']],
    [['E', 'M'],   ['ForwardExclusive'], 'I',   ['sendExclusive']],
    // The reader is in another socket.
    [['E'],        ['Downgrade'],        'S',   ['sendCleanHome']],
    [['M'],        ['Downgrade'],        'S',   ['sendDirtyHome']],

    // The home still lists a sharer that has dropped the line.
    [['I', 'IM'],  ['Invalidate'],       null,  ['sendAck']],
    // Another writer reached the home first.
    [['SM'],       ['Invalidate'],       'IM',  ['sendAck']],
    // The invalidation may have overtaken our data, which then serves for the one load.
    [['IS', 'ISI'], ['Invalidate'],      'ISI', ['sendAck']],
    [['ISI'],      ['SharedData'],       'I',   ['takeData', 'closeMiss']],
    [['ISI'],      ['OwnerData'],        'I',   ['takeData', 'sendUnblock', 'closeMiss']],
    // It cannot have overtaken this data: the home waits for our unblock.
    [['ISI'],      ['ExclusiveData'],    'E',   ['takeData', 'sendUnblock', 'closeMiss']],

    // The home asked for the line before our write-back reached it.
    [['EI'],       ['Invalidate'],       'II',  ['sendAck']],
    [['EI'],       ['Downgrade'],        'II',  ['sendCleanHome']],
    [['MI'],       ['Invalidate', 'Downgrade'], 'II', ['sendDirtyHome']],
    [['EI'],       ['ForwardShared'],    'II',  ['sendShared', 'sendCleanHome']],
    [['MI'],       ['ForwardShared'],    'II',  ['sendShared', 'sendDirtyHome']],
    [['EI', 'MI'], ['ForwardExclusive'], 'II',  ['sendExclusive']],
    [['II'],       ['Invalidate'],       null,  ['sendAck']],
    [['II'],       ['PutAck'],           'I',   []],
  ],
);
