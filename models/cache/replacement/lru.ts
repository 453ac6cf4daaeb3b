/** True least-recently-used replacement. Ways that were never used go first. */
export class Lru {
  private readonly lastUses: Float64Array;
  private uses = 0;

  constructor(
    sets: number,
    private readonly ways: number,
  ) {
    this.lastUses = new Float64Array(sets * ways);
  }

  insert(slot: number): void {
    this.touch(slot);
  }

  forget(slot: number): void {
    this.lastUses[slot] = 0;
  }

  touch(slot: number): void {
    this.lastUses[slot] = ++this.uses;
  }

  victim(set: number): number {
    const { lastUses, ways } = this;
    let oldest = set * ways;
    for (let slot = oldest + 1, end = oldest + ways; slot < end; slot++) {
      if (lastUses[slot] < lastUses[oldest]) oldest = slot;
    }
    return oldest;
  }
}
