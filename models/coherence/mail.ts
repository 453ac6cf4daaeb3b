import type { EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import { COUNT } from '../counters.js';
import { Lane } from '../lanes.js';
import { Field, type Messages } from '../noc/messages.js';
import type { Network } from '../noc/network.js';
import type { Machine } from '../settings/machine.js';

/** The kinds of message, grouped by the virtual network that carries them. */
export const enum Kind {
  GetShared,
  GetExclusive,
  Upgrade,
  PutClean,
  PutDirty,
  Fetch,
  /** From a socket that will write the line. */
  FetchExclusive,

  /** From the home, for reading. */
  SharedData,
  /** From the home or the owner, with a count of acknowledgements to collect. */
  ExclusiveData,
  /** From the owner: to the reader, and to the home. */
  OwnerData,
  /** The answer to an upgrade. */
  AckCount,
  InvalidateAck,
  PutAck,
  MemoryData,
  /** For a socket that shares the line with others. */
  SharedMemoryData,
  MemoryWrite,
  /** Tells memory that a clean line has left the chip. */
  MemoryRelease,
  MemoryAck,

  ForwardShared,
  ForwardExclusive,
  /** The owner keeps a copy, and sends its data to the home alone. */
  Downgrade,
  Invalidate,
  Unblock,

  Count,
}

const WITH_DATA: readonly Kind[] = [
  Kind.PutDirty,
  Kind.SharedData,
  Kind.ExclusiveData,
  Kind.OwnerData,
  Kind.MemoryData,
  Kind.SharedMemoryData,
  Kind.MemoryWrite,
];

const HEADER_BYTES = 8;
const PACKETS = COUNT['noc.packets'];
const FLITS = COUNT['noc.flits'];

/** The length of a message that carries a line. */
export function dataFlits({ lineBytes, noc }: Machine): number {
  return Math.ceil((HEADER_BYTES + lineBytes) / noc.flitBytes);
}

export function bytesByKind({ lineBytes }: Machine): Int32Array {
  return new Int32Array(Kind.Count).map(
    (_, kind) => HEADER_BYTES + (WITH_DATA.includes(kind) ? lineBytes : 0),
  );
}

/** Makes the protocol's messages and hands them to the network. */
export class Mail {
  /** While caches are being warmed, messages arrive at once and never enter the network. */
  instant = false;
  private readonly flitsOf: Int32Array;

  constructor(
    machine: Machine,
    readonly messages: Messages,
    private readonly network: Network,
    private readonly queue: EventQueue,
    private readonly counters: Float64Array,
  ) {
    this.flitsOf = bytesByKind(machine).map((bytes) => Math.ceil(bytes / machine.noc.flitBytes));
  }

  /** Returns the message, so that the sender can fill in what else its kind carries. */
  send(kind: Kind, source: Int, destination: Int, line: Int, delay: number): number {
    const flits = this.flitsOf[kind];
    const virtualNetwork = kind < Kind.SharedData ? 0 : kind < Kind.ForwardShared ? 1 : 2;
    const message = this.messages.create(source, destination, flits, virtualNetwork);
    const { fields } = this.messages;
    fields[message + Field.Kind] = kind;
    fields[message + Field.Line] = line;
    this.counters[PACKETS]++;
    this.counters[FLITS] += flits;
    if (this.instant) this.queue.schedule(0, Lane.Deliver, message);
    else this.network.send(message, delay);
    return message;
  }

  /** A message that stays where it is made, and so never enters the network. */
  note(kind: Kind, endpoint: Int, line: Int, delay: number): number {
    const message = this.messages.create(endpoint, endpoint, 0, 0);
    this.set(message, Field.Kind, kind);
    this.set(message, Field.Line, line);
    this.redeliver(message, delay);
    return message;
  }

  redeliver(message: Int, delay: number): void {
    this.queue.schedule(this.instant ? 0 : delay, Lane.Deliver, message);
  }

  get(message: Int, field: Field): number {
    return this.messages.fields[message + field];
  }

  set(message: Int, field: Field, value: number): void {
    this.messages.fields[message + field] = value;
  }
}
