/**
 * Chooses where chunks of blocks end, so that work which a program repeats gives the same chunks again. The file
 * then holds them once. zstd alone cannot see a repeat that is longer than a chunk.
 */

/** Small enough that a seek decodes little, large enough that zstd finds the loops. */
const CHUNK_BYTES = 256 * 1024;
/** A chunk ends this early only at a landmark. */
const LEAST_BYTES = CHUNK_BYTES / 2;
/** How far past its size a chunk goes to find a block that can be a landmark. */
const SEARCH_BYTES = CHUNK_BYTES / 16;
/** A landmark that has this many new chunks after it, before any repeat, is ignored: it only cuts chunks short. */
const TRIES = 2;

/** A run of a block, known by its addresses, after which a chunk has ended. */
interface Landmark {
  tries: number;
}

/** By fingerprint. All threads share them, as another thread may do the same work the next time. */
export type Landmarks = Map<number, Landmark>;

/** Follows one thread's chunk under way. */
export class ChunkEnds {
  /** The size at which it ends wherever it is. */
  limit = CHUNK_BYTES + SEARCH_BYTES;

  private start: Landmark | undefined;
  private end: Landmark | undefined;

  constructor(private readonly landmarks: Landmarks) {}

  /** Whether it ends after a block with this fingerprint, which has brought it to `bytes`. */
  endsAt(fingerprint: number, bytes: number): boolean {
    let landmark = this.landmarks.get(fingerprint);
    if (landmark && landmark.tries > 0) {
      if (bytes < LEAST_BYTES) {
        // The next landmark is a whole chunk on, and a new one just before it would spoil every repeat after.
        this.limit = bytes + CHUNK_BYTES + 3 * SEARCH_BYTES;
        return false;
      }
    } else if (bytes < this.limit - SEARCH_BYTES) return false;
    if (!landmark) this.landmarks.set(fingerprint, (landmark = { tries: TRIES }));
    this.end = landmark;
    return true;
  }

  /** Call it after each chunk, with whether the file already had the same. */
  next(wasRepeat: boolean): void {
    if (this.start) this.start.tries = wasRepeat ? Infinity : this.start.tries - 1;
    this.start = this.end;
    this.end = undefined;
    this.limit = CHUNK_BYTES + SEARCH_BYTES;
  }
}
