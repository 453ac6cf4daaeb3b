import { enlarged } from '../../engine/arrays.js';
import type { Int } from '../../support/int.js';

/** A message is an offset into `Messages.fields`, and these are its words. */
export const enum Field {
  /** Endpoints of the mesh. */
  Source,
  Destination,
  Flits,
  VirtualNetwork,
  /** The next in whichever queue holds the message. */
  Next,
  /** The network's own note of where the message waits. */
  Waiting,

  /** The receiver's count of messages when this one came. It may wrap round. */
  Arrival,
  Kind,
  Line,
  /** The endpoint that the answer goes to. */
  Requester,
  /** How many acknowledgements the receiver must collect. */
  Acks,
  Dirty,
  /** 1 once an L1's request has waited for the probes of the other L1s in its cluster. */
  HasProbed,
  /** Of the access that a request is for. Only a chip with an `AccessTracker` sets it. */
  Origin,
  /** The `FillSource` of an answer. */
  ServedBy,
  /** Stands for the line's content, so that a tester can follow it. */
  Value,

  Stride,
}

/** Messages on one virtual network never wait for buffers of another, which keeps the protocols free of deadlock. */
export const enum VirtualNetwork {
  Requests,
  Responses,
  Forwards,
  Count,
}

export const enum Message {
  None = -1,
}

/** Every message under way, in one array with a free list. */
export class Messages {
  /** Replaced when it grows: do not keep it across a call that may send. */
  fields = new Int32Array(0);
  private free: Int = Message.None;

  constructor() {
    this.grow();
  }

  create(source: Int, destination: Int, flits: Int, virtualNetwork: Int): number {
    if (this.free === Message.None) this.grow();
    const { fields, free: message } = this;
    this.free = fields[message + Field.Next];
    fields[message + Field.Source] = source;
    fields[message + Field.Destination] = destination;
    fields[message + Field.Flits] = flits;
    fields[message + Field.VirtualNetwork] = virtualNetwork;
    return message;
  }

  get(message: Int, field: Field): number {
    return this.fields[message + field];
  }

  set(message: Int, field: Field, value: number): void {
    this.fields[message + field] = value;
  }

  release(message: Int): void {
    this.fields[message + Field.Next] = this.free;
    this.free = message;
  }

  /** @cold */
  private grow(): void {
    const used = this.fields.length;
    this.fields = enlarged(this.fields, Math.max(1024 * Field.Stride, 2 * used));
    for (let message = this.fields.length - Field.Stride; message >= used; message -= Field.Stride) {
      this.release(message);
    }
  }
}

/** Many first-in, first-out queues of messages. Each is a ring through `Field.Next`, held by its last member. */
export class MessageQueues {
  /** 1 + the last message, so that a new array is all empty queues. */
  private readonly lasts: Int32Array;
  /** How many queues are not empty. Mostly none are, and `lasts` then need not be in the host's cache. */
  private occupied: Int = 0;

  constructor(
    private readonly messages: Messages,
    count: number,
  ) {
    this.lasts = new Int32Array(count);
  }

  isEmpty(queue: Int): boolean {
    return this.occupied === 0 || this.lasts[queue] === 0;
  }

  push(queue: Int, message: Int): void {
    const { fields } = this.messages;
    const isFirst = this.isEmpty(queue);
    const last = isFirst ? message : this.lasts[queue] - 1;
    this.occupied += Number(isFirst);
    fields[message + Field.Next] = fields[last + Field.Next];
    fields[last + Field.Next] = message;
    this.lasts[queue] = message + 1;
  }

  /**
   * Keeps the queue oldest first, however often its messages have waited elsewhere.
   * @noinline
   */
  insertByArrival(queue: Int, message: Int): void {
    const { fields } = this.messages;
    const arrival = fields[message + Field.Arrival];
    let before = this.lasts[queue] - 1;
    if (this.isEmpty(queue) || ((fields[before + Field.Arrival] - arrival) | 0) < 0)
      return this.push(queue, message);
    while (((fields[fields[before + Field.Next] + Field.Arrival] - arrival) | 0) < 0)
      before = fields[before + Field.Next];
    fields[message + Field.Next] = fields[before + Field.Next];
    fields[before + Field.Next] = message;
  }

  /** Empties a queue that is not empty. Returns its first message: `Field.Next` leads on, to `Message.None`. */
  takeAll(queue: Int): number {
    const { fields } = this.messages;
    const last = this.lasts[queue] - 1;
    const first = fields[last + Field.Next];
    fields[last + Field.Next] = Message.None;
    this.clear(queue);
    return first;
  }

  /** The queue must not be empty. */
  shift(queue: Int): number {
    const { fields } = this.messages;
    const last = this.lasts[queue] - 1;
    const first = fields[last + Field.Next];
    if (first === last) this.clear(queue);
    else fields[last + Field.Next] = fields[first + Field.Next];
    return first;
  }

  private clear(queue: Int): void {
    this.lasts[queue] = 0;
    this.occupied--;
  }
}
