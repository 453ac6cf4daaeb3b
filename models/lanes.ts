/** The phases of a cycle, in order: the lanes of the chip's event queue. */
export const enum Lane {
  /** Messages reach their controllers. */
  Deliver,
  /** Time slices end. */
  Timer,
  /** Cores do their L1 hits, and then, in a shuffled order, whatever else falls in this cycle. */
  Core,
  /** Channels of DRAM catch up with the chip. */
  Memory,
  /** Messages enter the network, and flits move. */
  Inject,
  /** Messages enter a link between sockets. */
  Depart,
  Count,
}
