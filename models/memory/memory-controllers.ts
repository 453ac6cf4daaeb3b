import type { MessageSender } from '../coherence/message-sender.js';
import { Kind } from '../coherence/message-kinds.js';
import type { SimulationContext } from '../context.js';
import { COUNT } from '../counters.js';
import { tileOf } from '../noc/mesh.js';
import { Field, type Messages } from '../noc/messages.js';
import { tileCount } from '../settings/machine.js';

const READS = COUNT['memory.reads'];
const WRITES = COUNT['memory.writes'];
const QUEUE_CYCLES = COUNT['memory.queueCycles'];

export const ACK_DELAY = 1;

/** Each controller has a fixed latency, and starts one line at a time, at its bandwidth. */
export class MemoryControllers {
  private readonly messages: Messages;
  private readonly busyUntil: Float64Array;
  private readonly cyclesPerLine: number;

  constructor(
    private readonly context: SimulationContext,
    private readonly sender: MessageSender,
  ) {
    this.messages = sender.messages;
    const { machine } = context;
    this.busyUntil = new Float64Array(Math.max(tileCount(machine), machine.memory.controllers));
    this.cyclesPerLine = (machine.lineBytes * machine.clockGHz) / machine.memory.gbPerSecond;
  }

  receive(message: number): void {
    const { sender, messages } = this;
    const kind: Kind = messages.get(message, Field.Kind);
    const line = messages.get(message, Field.Line);
    const self = messages.get(message, Field.Destination);
    const home = messages.get(message, Field.Source);
    if (kind === Kind.Fetch) {
      const data = sender.send(Kind.MemoryData, self, home, line, this.read(tileOf(self)));
      messages.set(data, Field.Value, this.valueIn(line));
    } else if (kind === Kind.MemoryWrite) {
      const delay = this.write(tileOf(self), line, messages.get(message, Field.Value));
      sender.send(Kind.MemoryAck, self, home, line, delay);
    } else {
      sender.send(Kind.MemoryAck, self, home, line, ACK_DELAY);
    }
    messages.release(message);
  }

  /** Returns the cycles until the line can be sent. */
  read(controller: number): number {
    const { counters, machine } = this.context;
    counters[READS]++;
    return this.serve(controller) + machine.memory.controllerLatency;
  }

  /** Returns the cycles until it can be acknowledged. */
  write(controller: number, line: number, value: number): number {
    this.context.counters[WRITES]++;
    if (this.context.wiring.contents) this.setContent(line, value);
    return this.serve(controller) + ACK_DELAY;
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
