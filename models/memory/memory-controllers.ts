import type { Int } from '../../support/int.js';
import type { MessageSender } from '../coherence/message-sender.js';
import { Kind } from '../coherence/message-kinds.js';
import type { SimulationContext } from '../context.js';
import { COUNT } from '../counters.js';
import { tileOf } from '../noc/mesh.js';
import { Field, Message, type Messages } from '../noc/messages.js';
import { tileCount } from '../settings/machine.js';
import { DramMemory } from './dram/dram-memory.js';

const READS = COUNT['memory.reads'];
const WRITES = COUNT['memory.writes'];
const QUEUE_CYCLES = COUNT['memory.queueCycles'];

export const ACK_DELAY = 1;
/** Stands for a read that was not needed. */
export const NO_READ = -1;
/** Stands for the endpoint of a write that nobody waits for. */
export const NO_ENDPOINT = -1;

/** The controllers hand requests to `dram`. Without it, each has a fixed latency, and starts lines at its bandwidth. */
export class MemoryControllers {
  readonly dram: DramMemory | undefined;

  private readonly messages: Messages;
  private readonly busyUntil: Float64Array;
  private readonly cyclesPerLine: number;

  constructor(
    private readonly context: SimulationContext,
    private readonly sender: MessageSender,
  ) {
    this.messages = sender.messages;
    const { machine } = context;
    this.dram = machine.memory.model === 'dram' ? new DramMemory(context, sender, ACK_DELAY) : undefined;
    this.busyUntil = new Float64Array(Math.max(tileCount(machine), machine.memory.controllers));
    this.cyclesPerLine = (machine.lineBytes * machine.clockGHz) / machine.memory.gbPerSecond;
  }

  receive(message: number): void {
    const { sender, messages } = this;
    const kind: Kind = messages.get(message, Field.Kind);
    const line = messages.get(message, Field.Line);
    const self = messages.get(message, Field.Destination);
    const home = messages.get(message, Field.Source);
    if (kind === Kind.Fetch) this.fetch(self, home, line);
    else if (kind === Kind.MemoryWrite) this.write(self, home, line, messages.get(message, Field.Value));
    else sender.send(Kind.MemoryAck, self, home, line, ACK_DELAY);
    messages.release(message);
  }

  /** Reads a line at the controller whose endpoint is `self`, and sends it on. */
  fetch(self: Int, destination: Int, line: Int): void {
    const data = this.sendAfter(this.read(self, line), Kind.MemoryData, self, destination, line);
    this.messages.set(data, Field.Value, this.valueIn(line));
  }

  /** Starts a read, and returns a ticket that must go to `sendAfter` once: DRAM's request, else the cycle of the data. */
  read(self: Int, line: Int): number {
    const { counters, machine, queue } = this.context;
    counters[READS]++;
    if (this.dram && !this.sender.instant) return this.dram.read(line);
    return queue.now + this.serve(tileOf(self)) + machine.memory.controllerLatency;
  }

  /** Sends a message once a read is done. Returns it, so that the caller can fill in what else it carries. */
  sendAfter(ticket: number, kind: Kind, self: Int, destination: Int, line: Int): number {
    const { sender } = this;
    const { machine, queue } = this.context;
    if (this.dram && !sender.instant && ticket !== NO_READ) {
      const reply = sender.create(kind, self, destination, line);
      this.dram.replyTo(ticket | 0, reply);
      return reply;
    }
    const delay = Math.max(ticket - queue.now, machine.memory.controllerLatency);
    return sender.send(kind, self, destination, line, delay);
  }

  /** Writes a line, and acknowledges it to `writer`, unless that is `NO_ENDPOINT`. */
  write(self: Int, writer: Int, line: Int, value: number): void {
    const { sender } = this;
    this.context.counters[WRITES]++;
    if (this.context.wiring.contents) this.setContent(line, value);
    if (this.dram && !sender.instant) {
      const ack = writer === NO_ENDPOINT ? Message.None : sender.create(Kind.MemoryAck, self, writer, line);
      return this.dram.write(line, ack);
    }
    const delay = this.serve(tileOf(self)) + ACK_DELAY;
    if (writer !== NO_ENDPOINT) sender.send(Kind.MemoryAck, self, writer, line, delay);
  }

  valueIn(line: number): number {
    return this.context.wiring.contents ? this.contentOf(line) : 0;
  }

  /** Only the random tester gives lines a content. @cold */
  private contentOf(line: number): number {
    return this.context.wiring.contents?.get(line) ?? 0;
  }

  /** @cold */
  private setContent(line: number, value: number): void {
    this.context.wiring.contents?.set(line, value);
  }

  /** Cycles from now until a line has been read or written. */
  private serve(controller: number): number {
    if (this.sender.instant) return 0;
    const { queue, counters, machine } = this.context;
    const start = Math.max(queue.now, this.busyUntil[controller]);
    this.busyUntil[controller] = start + this.cyclesPerLine;
    const wait = Math.floor(start - queue.now);
    counters[QUEUE_CYCLES] += wait;
    return wait + machine.memory.latency;
  }
}
