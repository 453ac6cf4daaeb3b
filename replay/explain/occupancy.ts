/**
 * Turns cycles of threads into cycles of the run. Each cycle of the run is shared equally by the cores that the
 * program has threads for. A running thread gets its core's share, and blocked threads divide that of the idle cores.
 */
export class Occupancy {
  /** What a cycle of a running thread counts for. */
  runningShare = 1;
  /** Whether just one thread takes part. */
  isSerial = true;

  private running = 0;
  private blocked = 0;
  private blockedShare = 0;
  /** What a thread would have got that had been blocked all along, until `changedAt`. */
  private blockedTotal = 0;
  private changedAt = 0;

  constructor(private readonly cores: number) {}

  /** `running` counts threads that wait for a core too. One that waits to join another takes no part. */
  change(running: number, blocked: number, now: number): void {
    this.blockedTotal = this.blockedUntil(now);
    this.changedAt = now;
    this.running += running;
    this.blocked += blocked;
    const width = Math.max(1, Math.min(this.cores, this.running + this.blocked));
    this.runningShare = 1 / width;
    this.blockedShare = Math.max(0, width - this.running) / (width * Math.max(1, this.blocked));
    this.isSerial = this.running + this.blocked === 1;
  }

  /** The difference between two of these is what a wait counts for. */
  blockedUntil(now: number): number {
    return this.blockedTotal + this.blockedShare * (now - this.changedAt);
  }
}
