import { ProtocolTable } from '../table.js';

/**
 * An L1 above an L2 of its own node. Only its requests take time to arrive: the L2 fills, downgrades and
 * invalidates it in one step, so there are no races but that for a line whose upgrade is on its way.
 */
// prettier-ignore
export const INNER_TABLE = new ProtocolTable(
  'inner L1',
  ['I', 'S', 'E', 'M', 'IS', 'IM', 'SM'],
  ['Load', 'Store', 'Evict', 'FillOnce', 'FillShared', 'FillExclusive', 'Downgrade', 'Invalidate'],
  [
    [['I'],        ['Load'],                'IS', ['askToRead']],
    [['I'],        ['Store'],               'IM', ['askToWrite']],
    [['S'],        ['Store'],               'SM', ['askToWrite']],
    [['E'],        ['Store'],               'M',  []],

    [['IS'],       ['FillShared'],          'S',  ['releaseMshr']],
    [['IS'],       ['FillExclusive'],       'E',  ['releaseMshr']],
    [['IM', 'SM'], ['FillExclusive'],       'M',  ['releaseMshr']],
    // The L2 lost the line before its data came, which then serves for the one load.
    [['IS'],       ['FillOnce'],            'I',  ['releaseMshr']],

    [['S', 'E'],   ['Evict', 'Invalidate'], 'I',  []],
    [['M'],        ['Evict'],               'I',  ['countWriteback', 'passData']],
    [['M'],        ['Invalidate'],          'I',  ['passData']],
    [['E'],        ['Downgrade'],           'S',  []],
    [['M'],        ['Downgrade'],           'S',  ['passData']],
    [['SM'],       ['Invalidate'],          'IM', []],
  ],
);
