// A replacement policy after SHiP-PC (Wu et al., "SHiP: Signature-based Hit Predictor", MICRO 2011).
// It learns which instructions bring in lines that are never used again, and evicts their lines first.
//
//   reprise run stencil-p8 --set l2.size=32KiB --set l2.replacement=examples/ship.mjs

// How soon a line is expected to be used again, as in SRRIP.
const NEAR = 0;
const LONG = 2;
const DISTANT = 3;

const SIGNATURE_BITS = 14;
const MOST_CONFIDENCE = 7;

/** A hash of the instruction's address. Its prefetches are told apart from its own accesses. */
function signatureOf({ pc, kind }) {
  return Math.imul(2 * pc + (kind === 'prefetch' ? 1 : 0), 0x9e3779b1) >>> (32 - SIGNATURE_BITS);
}

class Ship {
  constructor({ sets, ways }) {
    this.ways = ways;
    // For each signature, how often its lines were used again.
    this.confidence = new Uint8Array(2 ** SIGNATURE_BITS).fill(1);
    // For each line.
    this.intervals = new Uint8Array(sets * ways);
    this.signatures = new Uint16Array(sets * ways);
    this.neverReused = new Uint8Array(sets * ways);
  }

  // The line that leaves is judged here, because `victim` may be asked twice before it does.
  insert(set, way, line, access) {
    const { confidence, signatures, neverReused } = this;
    const slot = set * this.ways + way;
    if (neverReused[slot] && confidence[signatures[slot]] > 0) confidence[signatures[slot]]--;
    signatures[slot] = signatureOf(access);
    neverReused[slot] = 1;
    this.intervals[slot] = confidence[signatures[slot]] === 0 ? DISTANT : LONG;
  }

  hit(set, way) {
    const { confidence, signatures } = this;
    const slot = set * this.ways + way;
    if (confidence[signatures[slot]] < MOST_CONFIDENCE) confidence[signatures[slot]]++;
    this.neverReused[slot] = 0;
    this.intervals[slot] = NEAR;
  }

  // The whole set ages until one of its lines is distant.
  victim(set) {
    const { intervals, ways } = this;
    const first = set * ways;
    for (;;) {
      for (let way = 0; way < ways; way++) if (intervals[first + way] === DISTANT) return way;
      for (let way = 0; way < ways; way++) intervals[first + way]++;
    }
  }
}

export default (cache) => new Ship(cache);
