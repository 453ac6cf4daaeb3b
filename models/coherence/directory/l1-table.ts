import { ProtocolTable } from '../table.js';

/**
 * A private cache under a MESI directory, after gem5's MESI_Two_Level. A state XY is on its way from X to Y.
 * Hits need no row. A miss has its MSHR before it comes here, and an access to a line in transit waits outside.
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
    [['I'],        ['Load'],             'IS',  ['sendGetShared']],
    [['I'],        ['Store'],            'IM',  ['sendGetExclusive']],
    [['S'],        ['Store'],            'SM',  ['sendUpgrade']],
    [['E'],        ['Store'],            'M',   []],

    [['IS'],       ['SharedData'],       'S',   ['takeData', 'releaseMshr']],
    [['IS'],       ['OwnerData'],        'S',   ['takeData', 'sendUnblock', 'releaseMshr']],
    [['IS'],       ['ExclusiveData'],    'E',   ['takeData', 'sendUnblock', 'releaseMshr']],
    [['IM'],       ['ExclusiveData'],    'M',   ['takeData', 'sendUnblock', 'releaseMshr']],
    [['IM'],       ['DataBeforeAcks'],   'SM',  ['takeData']],
    [['IM', 'SM'], ['Ack'],              null,  []],
    [['SM'],       ['LastAck'],          'M',   ['sendUnblock', 'releaseMshr']],

    [['S'],        ['Evict'],            'I',   []],
    [['E'],        ['Evict'],            'EI',  ['sendPutClean']],
    [['M'],        ['Evict'],            'MI',  ['countWriteback', 'sendPutDirty']],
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
    [['ISI'],      ['SharedData'],       'I',   ['takeData', 'releaseMshr']],
    [['ISI'],      ['OwnerData'],        'I',   ['takeData', 'sendUnblock', 'releaseMshr']],
    // It cannot have overtaken this data: the home waits for our unblock.
    [['ISI'],      ['ExclusiveData'],    'E',   ['takeData', 'sendUnblock', 'releaseMshr']],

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
