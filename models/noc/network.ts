import type { EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import type { Mesh } from './mesh.js';
import type { Messages } from './messages.js';

/** Carries messages between endpoints, and schedules each in `Lane.Deliver` for the cycle its tail arrives. */
export interface Network {
  /** The message is handed over `delay` cycles from now. */
  send(message: number, delay: number): void;
  /** Does this cycle's work, and may go on through cycles without events. True if it needs the next cycle too. */
  transport(): boolean;
}

/** What a network is wired to. */
export interface NetworkParts {
  readonly noc: Machine['noc'];
  /** The length of a packet that carries a line. */
  readonly lineFlits: number;
  /** No packet is longer. By default `lineFlits`. */
  readonly mostFlits?: number;
  readonly mesh: Mesh;
  readonly queue: EventQueue;
  readonly messages: Messages;
  readonly counters: Float64Array;
  /** Flits sent, for each port of the mesh that leads to another router. */
  readonly linkFlits: Float64Array;
  /** False moves every flit cycle by cycle. The results are the same. */
  readonly shortCuts?: boolean;
}

/** The delays of Garnet 2.0's pipeline, in cycles. All three network models take them from here. */
export class Pipeline {
  /** From a flit's leaving one stage to the first cycle in which it can leave the next router. */
  readonly hop: number;
  /** From leaving the last router to delivery. */
  readonly ejection: number;
  /** From leaving the last router until the endpoint has taken the flit in. */
  readonly intake: number;
  /** From a flit's leaving a buffer until the router before it can fill that place again. */
  readonly credit: number;
  /** An endpoint reads its credits a cycle later than a router does. */
  readonly injectionCredit: number;
  /** From leaving the last router until the endpoint's credit is back. */
  readonly ejectionRoundTrip: number;
  readonly bufferFlits: number;

  constructor({ routerLatency, linkLatency, bufferFlits }: Machine['noc']) {
    this.hop = linkLatency + routerLatency;
    this.ejection = linkLatency + 2;
    this.intake = linkLatency + 1;
    this.credit = linkLatency + 1;
    this.injectionCredit = this.credit + 1;
    this.ejectionRoundTrip = this.intake + this.credit;
    this.bufferFlits = bufferFlits;
  }

  /** How long after its head the tail of a lone packet follows. Small buffers make it wait for credits. */
  tailLag(flits: Int): Int {
    const stall = Math.max(0, this.hop + this.injectionCredit - this.bufferFlits);
    const followers: Int = flits - 1;
    return followers + ((followers / this.bufferFlits) | 0) * stall;
  }
}
