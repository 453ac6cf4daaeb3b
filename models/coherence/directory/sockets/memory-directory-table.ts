import { ProtocolTable } from '../../table.js';

/**
 * The directory of sockets, at each line's memory controller. It is exact, as a bank reports every eviction.
 * Data passes through it, and a socket that has a line to itself owns it.
 */
// prettier-ignore
export const MEMORY_DIRECTORY_TABLE = new ProtocolTable(
  'memory directory',
  ['Uncached', 'Shared', 'Owned', 'Lending', 'Yielding', 'Dropping'],
  ['Read', 'Write', 'SoleWrite', 'Put', 'LastPut', 'StalePut', 'Update', 'OwnerData', 'Ack', 'LastAck'],
  [
    [['Uncached'], ['Read', 'SoleWrite'], 'Owned',    ['begin', 'readMemory', 'sendExclusive']],
    [['Shared'],   ['Read'],              null,       ['begin', 'readMemory', 'sendShared']],
    [['Shared'],   ['SoleWrite'],         'Owned',    ['begin', 'sendExclusive']],
    [['Shared'],   ['Write'],             'Dropping', ['begin', 'readMemory', 'askToDrop']],
    [['Dropping'], ['Ack'],               null,       []],
    [['Dropping'], ['LastAck'],           'Owned',    ['sendExclusive']],

    [['Owned'],    ['Read'],              'Lending',  ['begin', 'askToLend']],
    [['Lending'],  ['OwnerData'],         'Shared',   ['takeData', 'clean', 'sendShared']],
    [['Owned'],    ['Write'],             'Yielding', ['begin', 'askToYield']],
    [['Yielding'], ['OwnerData'],         'Owned',    ['takeData', 'sendExclusive']],

    [['Owned'],    ['LastPut'],           'Uncached', ['removeHolder', 'writeBack']],
    [['Shared'],   ['Put'],               null,       ['removeHolder', 'sendPutAck']],
    [['Shared'],   ['LastPut'],           'Uncached', ['removeHolder', 'sendPutAck']],
    // The sender lost the line while its write-back was on the way.
    [['Uncached', 'Shared', 'Owned'],
                   ['StalePut'],          null,       ['sendPutAck']],

    // Only under a snoop filter: the owner's bank evicts a line that its cores keep, or the owner has no data left.
    [['Owned', 'Lending', 'Yielding'],
                   ['Update'],            null,       ['writeBack']],
    [['Lending'],  ['LastAck'],           'Shared',   ['readMemory', 'sendShared']],
    [['Yielding'], ['LastAck'],           'Owned',    ['readMemory', 'sendExclusive']],

    // One transaction a line at a time. Nor may an acknowledgement overtake a probe.
    [['Lending', 'Yielding', 'Dropping'],
                   ['Read', 'Write', 'Put'], null,    ['park']],
  ],
);
