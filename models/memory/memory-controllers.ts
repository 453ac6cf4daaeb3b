import { Kind, type Mail } from '../coherence/mail.js';
import { COUNT } from '../counters.js';
import type { Board } from '../hierarchy.js';
import { tileOf } from '../noc/mesh.js';
import { Field } from '../noc/messages.js';
import { tileCount } from '../settings/machine.js';

const READS = COUNT['memory.reads'];
const WRITES = COUNT['memory.writes'];
const QUEUE_CYCLES = COUNT['memory.queueCycles'];

export const ACK_DELAY = 1;

/** Each controller has a fixed latency, and starts one line at a time, at its bandwidth. */
export class MemoryControllers {
  private readonly busyUntil: Float64Array;
  private readonly cyclesPerLine: number;

  constructor(
    private readonly board: Board,
    private readonly mail: Mail,
  ) {
    const { machine } = board;
    this.busyUntil = new Float64Array(Math.max(tileCount(machine), machine.memory.controllers));
    this.cyclesPerLine = (machine.lineBytes * machine.clockGHz) / machine.memory.gbPerSecond;
  }

  receive(message: number): void {
    const { mail } = this;
    const kind: Kind = mail.get(message, Field.Kind);
    const line = mail.get(message, Field.Line);
    const self = mail.get(message, Field.Destination);
    const home = mail.get(message, Field.Source);
    if (kind === Kind.Fetch) {
      const data = mail.send(Kind.MemoryData, self, home, line, this.read(tileOf(self)));
      mail.set(data, Field.Value, this.valueIn(line));
    } else if (kind === Kind.MemoryWrite) {
      const delay = this.write(tileOf(self), line, mail.get(message, Field.Value));
      mail.send(Kind.MemoryAck, self, home, line, delay);
    } else {
      mail.send(Kind.MemoryAck, self, home, line, ACK_DELAY);
    }
    mail.messages.release(message);
  }

  /** Returns the cycles until the line can be sent. */
  read(controller: number): number {
    const { counters, machine } = this.board;
    counters[READS]++;
    return this.serve(controller) + machine.memory.controllerLatency;
  }

  /** Returns the cycles until it can be acknowledged. */
  write(controller: number, line: number, value: number): number {
    this.board.counters[WRITES]++;
    this.board.wiring.contents?.set(line, value);
    return this.serve(controller) + ACK_DELAY;
  }

  valueIn(line: number): number {
    return this.board.wiring.contents?.get(line) ?? 0;
  }

  /** Cycles from now until a line has been read or written. */
  private serve(controller: number): number {
    if (this.mail.instant) return 0;
    const { queue, counters, machine } = this.board;
    const start = Math.max(queue.now, this.busyUntil[controller]);
    this.busyUntil[controller] = start + this.cyclesPerLine;
    const wait = Math.floor(start - queue.now);
    counters[QUEUE_CYCLES] += wait;
    return wait + machine.memory.latency;
  }
}
