/** The settings of branch prediction. */
import { MODULE } from './module-paths.js';
import { choice, either, FLAG, powerOfTwoSize, setting, whole } from './setting.js';
import { duration } from './units.js';

export const BRANCH_SETTINGS = {
  predictor: setting(
    either(choice('tage', 'gshare', 'bimodal', 'perfect'), MODULE),
    'tage',
    'What guesses the direction of a conditional branch. With `perfect`, every direction and target is right',
    { needs: ['ooo'], synonyms: ['model', 'type'] },
  ),
  penalty: setting(
    duration(0, 1000),
    12,
    'Cycles from the end of a mispredicted branch to the dispatch of the right instruction',
    { needs: ['ooo', 'branchPredictor'], synonyms: ['mispredictPenalty'] },
  ),
  decodePenalty: setting(
    duration(1, 1000),
    4,
    'Cycles from a branch’s dispatch to its target’s, if only decoding shows where that is',
    { needs: ['ooo', 'branchPredictor'] },
  ),
  entries: setting(
    whole(1, 2 ** 20),
    16_384,
    'Two-bit counters of `bimodal` and `gshare`, and of the base table of `tage`',
    { needs: ['ooo', 'branchPredictor'], synonyms: ['size', 'counters'] },
  ),
  history: setting(whole(0, 30), 14, 'Outcomes of conditional branches that `gshare` xors with the address', {
    needs: ['ooo', 'branchPredictor', 'gshare'],
    synonyms: ['historyLength', 'historyBits'],
  }),
  tables: setting(whole(1, 32), 8, 'Tagged tables of `tage`, and of `ittage`', {
    needs: ['ooo', 'branchPredictor', 'taggedTables'],
  }),
  tableEntries: setting(whole(1, 2 ** 16), 2048, 'Entries in each tagged table of `tage`', {
    needs: ['ooo', 'branchPredictor', 'tage'],
  }),
  minHistory: setting(whole(1, 4095), 2, 'Taken branches in the history of the first tagged table', {
    needs: ['ooo', 'branchPredictor', 'taggedTables'],
  }),
  maxHistory: setting(
    whole(1, 4095),
    200,
    'Taken branches in the history of the last tagged table. The others lie between, in a geometric series',
    { needs: ['ooo', 'branchPredictor', 'taggedTables'] },
  ),
  jumpsTrain: setting(
    FLAG,
    false,
    'Whether jumps, calls and returns also train the predictor of directions, as taken branches',
    { needs: ['ooo', 'branchPredictor'] },
  ),
  targetSets: setting(whole(1, 2 ** 14), 1024, 'Sets of the branch target buffer (BTB)', {
    needs: ['ooo', 'branchPredictor'],
    synonyms: ['btbSets', 'btb', 'btbEntries'],
  }),
  targetWays: setting(whole(1, 64), 8, 'Branches in a set of the target buffer', {
    needs: ['ooo', 'branchPredictor'],
    synonyms: ['btbWays'],
  }),
  targetBytes: setting(
    powerOfTwoSize(1, 64),
    1,
    'Bytes of code that share an entry of the target buffer. With 1, each branch has its own',
    { needs: ['ooo', 'branchPredictor'] },
  ),
  returnStack: setting(
    whole(0, 4096),
    32,
    'Calls that the return address stack holds. With 0, a return is guessed to go where it last went',
    { needs: ['ooo', 'branchPredictor'], synonyms: ['ras', 'rasSize', 'rasEntries'] },
  ),
  callLengths: setting(
    whole(0, 2 ** 16),
    0,
    'Entries of a table, indexed by address, that learns the lengths of calls for the return stack. With 0, they are known',
    { needs: ['ooo', 'branchPredictor', 'returnStack'] },
  ),
  indirect: setting(
    choice('ittage', 'hashed', 'last'),
    'ittage',
    'What guesses the target of an indirect jump or call: tagged tables, one table indexed by address and history, or the target buffer',
    { needs: ['ooo', 'branchPredictor'] },
  ),
  indirectEntries: setting(
    whole(1, 2 ** 16),
    4096,
    'Targets that `hashed` holds, or all tables of `ittage`',
    {
      needs: ['ooo', 'branchPredictor', 'indirectTable'],
    },
  ),
  indirectHistory: setting(
    whole(0, 30),
    12,
    'Outcomes of conditional branches that `hashed` xors with the address',
    { needs: ['ooo', 'branchPredictor', 'hashedTargets'] },
  ),
};
