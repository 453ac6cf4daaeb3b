import type { BlockTable } from '../../traces/format/block-table.js';
import { Dictionary } from '../../traces/format/dictionary.js';
import { Pieces } from './pieces.js';

/** What a translator needs only while it works, so that all threads can share one. */
export class Workspace {
  readonly dictionary: Dictionary;
  /** Of an access, or of a merged record's reads. */
  readonly pieces = new Pieces();
  /** Of a merged record's writes. */
  readonly written = new Pieces();

  constructor(table: BlockTable) {
    this.dictionary = new Dictionary(table);
  }
}
