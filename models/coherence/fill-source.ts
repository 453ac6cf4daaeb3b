/** Where a miss of an L1 was served. A miss that needs several answers counts for the one that came last. */
export const enum FillSource {
  /** The core's private L2, or its cluster's. */
  OwnL2,
  /** A bank of `l2` on a mesh. */
  SharedCache,
  /** Another core's cache supplied the line, or had to give up its copy. On a bus, another cluster's too. */
  OtherCore,
  /** Likewise, a cache of another socket. */
  OtherSocket,
  Memory,
  Count,
}

/** Tells the cores where their misses were served. */
export class FillTracker {
  /** Of the miss that is ending. It is valid during `CoreSide.settled` and `CoreSide.fetched`. */
  source: FillSource = FillSource.OwnL2;
}
