import type { EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import type { AccessTracker } from '../cache/access-tracker.js';
import type { SimulationContext } from '../context.js';
import { COUNT } from '../counters.js';
import type { EventLog } from '../event-log.js';
import { Lane } from '../lanes.js';
import { Field, type Messages } from '../noc/messages.js';
import type { Network } from '../noc/network.js';
import { bytesByKind, virtualNetworkOf, type Kind } from './message-kinds.js';

const PACKETS = COUNT['noc.packets'];
const FLITS = COUNT['noc.flits'];

/** Makes the protocol's messages and hands them to the network. */
export class MessageSender {
  /** While caches are being warmed, messages arrive at once and never enter the network. */
  instant = false;
  private readonly flitsOf: Int32Array;
  private readonly queue: EventQueue;
  private readonly counters: Float64Array;
  private readonly tracker: AccessTracker | undefined;
  private readonly log: EventLog | undefined;

  constructor(
    { machine, queue, counters, tracker, log }: SimulationContext,
    readonly messages: Messages,
    private readonly network: Network,
  ) {
    this.queue = queue;
    this.counters = counters;
    this.tracker = tracker;
    this.log = log;
    this.flitsOf = bytesByKind(machine).map((bytes) => Math.ceil(bytes / machine.noc.flitBytes));
  }

  /**
   * Returns the message, so that the sender can fill in what else its kind carries.
   * @noinline
   */
  send(kind: Kind, source: Int, destination: Int, line: Int, delay: number): number {
    const message = this.create(kind, source, destination, line);
    this.post(message, delay);
    return message;
  }

  /** Makes a message for `post` to send, when its delay is not yet known. */
  create(kind: Kind, source: Int, destination: Int, line: Int): Int {
    const flits = this.flitsOf[kind];
    const message = this.messages.create(source, destination, flits, virtualNetworkOf(kind));
    const { fields } = this.messages;
    fields[message + Field.Kind] = kind;
    fields[message + Field.Line] = line;
    if (this.tracker) fields[message + Field.Origin] = this.tracker.origin;
    this.counters[PACKETS]++;
    this.counters[FLITS] += flits;
    return message;
  }

  post(message: Int, delay: number): void {
    const { messages } = this;
    this.log?.message(
      messages.get(message, Field.Kind),
      messages.get(message, Field.Source),
      messages.get(message, Field.Destination),
      messages.get(message, Field.Line),
      delay,
      messages.get(message, Field.Flits),
    );
    if (this.instant) this.queue.schedule(0, Lane.Deliver, message);
    else this.network.send(message, delay);
  }

  /** A message that stays where it is made, and so never enters the network. */
  sendLocally(kind: Kind, endpoint: Int, line: Int, delay: number): number {
    const message = this.messages.create(endpoint, endpoint, 0, 0);
    this.messages.set(message, Field.Kind, kind);
    this.messages.set(message, Field.Line, line);
    this.messages.set(message, Field.HasProbed, 0);
    if (this.tracker) this.messages.set(message, Field.Origin, this.tracker.origin);
    this.log?.message(kind, endpoint, endpoint, line, delay, 0);
    this.redeliver(message, delay);
    return message;
  }

  redeliver(message: Int, delay: number): void {
    this.queue.schedule(this.instant ? 0 : delay, Lane.Deliver, message);
  }
}
