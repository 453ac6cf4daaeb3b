/** The settings of branch prediction. */
import { MODULE } from './module-paths.js';
import { choice, either, FLAG, powerOfTwoSize, setting, whole } from './setting.js';

export const BRANCH_SETTINGS = {
  predictor: setting(
    either(choice('tage', 'gshare', 'bimodal', 'perfect'), MODULE),
    'tage',
    'What guesses the direction of a conditional branch. With `perfect`, every direction and target is right',
    { synonyms: ['model', 'type'] },
  ),
  entries: setting(
    whole(1, 2 ** 20),
    16_384,
    'Two-bit counters of `bimodal` and `gshare`, and of the base table of `tage`',
    { needs: ['branchPredictor'], synonyms: ['size', 'counters'] },
  ),
  history: setting(whole(0, 30), 14, 'Outcomes of conditional branches that `gshare` xors with the address', {
    needs: ['branchPredictor', 'gshare'],
    synonyms: ['historyLength', 'historyBits'],
  }),
  tables: setting(whole(1, 32), 8, 'Tagged tables of `tage`, and of `ittage`', {
    needs: ['branchPredictor', 'taggedTables'],
  }),
  tableEntries: setting(whole(1, 2 ** 16), 2048, 'Entries in each tagged table of `tage`', {
    needs: ['branchPredictor', 'tage'],
  }),
  minHistory: setting(whole(1, 4095), 2, 'Taken branches in the history of the first tagged table', {
    needs: ['branchPredictor', 'taggedTables'],
  }),
  maxHistory: setting(
    whole(1, 4095),
    200,
    'Taken branches in the history of the last tagged table. The others lie between, in a geometric series',
    { needs: ['branchPredictor', 'taggedTables'] },
  ),
  jumpsTrain: setting(
    FLAG,
    false,
    'Whether jumps, calls and returns also train the predictor of directions, as taken branches',
    { needs: ['branchPredictor'] },
  ),
  targetSets: setting(whole(1, 2 ** 14), 1024, 'Sets of the branch target buffer (BTB)', {
    needs: ['branchPredictor'],
    synonyms: ['btbSets', 'btb', 'btbEntries'],
  }),
  targetWays: setting(whole(1, 64), 8, 'Branches in a set of the target buffer', {
    needs: ['branchPredictor'],
    synonyms: ['btbWays'],
  }),
  targetBytes: setting(
    powerOfTwoSize(1, 64),
    1,
    'Bytes of code that share an entry of the target buffer. With 1, each branch has its own',
    { needs: ['branchPredictor'] },
  ),
  returnStack: setting(
    whole(0, 4096),
    32,
    'Calls that the return address stack holds. With 0, a return is guessed to go where it last went',
    { needs: ['branchPredictor'], synonyms: ['ras', 'rasSize', 'rasEntries'] },
  ),
  callLengths: setting(
    whole(0, 2 ** 16),
    0,
    'Entries of a table, indexed by address, that learns the lengths of calls for the return stack. With 0, they are known',
    { needs: ['branchPredictor', 'returnStack'] },
  ),
  indirect: setting(
    choice('ittage', 'hashed', 'last'),
    'ittage',
    'What guesses the target of an indirect jump or call: tagged tables, one table indexed by address and history, or the target buffer',
    { needs: ['branchPredictor'] },
  ),
  indirectEntries: setting(
    whole(1, 2 ** 16),
    4096,
    'Targets that `hashed` holds, or all tables of `ittage`',
    {
      needs: ['branchPredictor', 'indirectTable'],
    },
  ),
  indirectHistory: setting(
    whole(0, 30),
    12,
    'Outcomes of conditional branches that `hashed` xors with the address',
    { needs: ['branchPredictor', 'hashedTargets'] },
  ),
};
