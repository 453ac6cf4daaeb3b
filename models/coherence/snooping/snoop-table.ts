import { ProtocolTable } from '../table.js';

/**
 * A cluster's L2 on a snooping bus, under MOESI. A state XY waits for the bus, on its way from X to Y. In XYD
 * the bus has ordered its request, and the data is under way. An event Own… is that ordering; Other… is the
 * ordering of another cluster's request, which is held back while it would disturb data under way.
 */
// prettier-ignore
export const SNOOP_TABLE = new ProtocolTable(
  'cluster L2',
  ['I', 'S', 'E', 'O', 'M', 'IS', 'IM', 'SM', 'OM', 'MI', 'II', 'ISD', 'IED', 'IMD', 'MID'],
  [
    'Load', 'Store', 'Writeback', 'Evict', 'Data', 'MemoryAck',
    'OwnRead', 'OwnSoleRead', 'OwnWrite', 'OwnUpgrade', 'OwnPut', 'OtherRead', 'OtherWrite', 'OtherUpgrade',
  ],
  [
    [['I'],             ['Load'],         'IS',  ['askToRead']],
    [['I'],             ['Store'],        'IM',  ['askToWrite']],
    [['S'],             ['Store'],        'SM',  ['askToWrite']],
    [['O'],             ['Store'],        'OM',  ['askToWrite']],
    [['E', 'M'],        ['Writeback'],       'M',   []],

    [['IS'],            ['OwnRead'],      'ISD', ['sendData']],
    [['IS'],            ['OwnSoleRead'],  'IED', ['sendData']],
    [['IM'],            ['OwnWrite'],     'IMD', ['sendData']],
    [['SM', 'OM'],      ['OwnUpgrade'],   'M',   []],
    [['ISD'],           ['Data'],         'S',   ['takeData']],
    [['IED'],           ['Data'],         'E',   ['takeData']],
    [['IMD'],           ['Data'],         'M',   ['takeData']],

    [['S', 'E'],        ['Evict'],        'I',   []],
    [['O', 'M'],        ['Evict'],        'MI',  ['askToPut']],
    [['MI'],            ['OwnPut'],       'MID', ['writeBack']],
    [['MID'],           ['MemoryAck'],    'I',   []],

    [['S', 'SM', 'ISD'], ['OtherRead'],   null,  ['assertShared']],
    [['E'],             ['OtherRead'],    'S',   ['assertShared', 'offerData']],
    [['O', 'M'],        ['OtherRead'],    'O',   ['assertShared', 'offerData']],
    [['OM', 'MI'],      ['OtherRead'],    null,  ['assertShared', 'offerData']],
    [['S'],             ['OtherWrite'],   'I',   []],
    [['E', 'O', 'M'],   ['OtherWrite'],   'I',   ['offerData']],
    [['S', 'O'],        ['OtherUpgrade'], 'I',   []],
    [['IS', 'IM', 'II'], ['OtherRead', 'OtherWrite', 'OtherUpgrade'], null, []],

    // Another writer won the bus first, so our upgrade will need the data after all.
    [['SM'],            ['OtherWrite'],   'IM',  []],
    [['OM'],            ['OtherWrite'],   'IM',  ['offerData']],
    [['SM', 'OM'],      ['OtherUpgrade'], 'IM',  []],

    // A writer took the line before our write-back won the bus, which then has nothing to write.
    [['MI'],            ['OtherWrite'],   'II',  ['offerData']],
    [['MI'],            ['OtherUpgrade'], 'II',  []],
    [['II'],            ['OwnPut'],       'I',   []],
  ],
);
