/** gem5's packet traces, of src/proto/packet.proto, as `MemTraceProbe` writes them. */
import { formatCount } from '../../../support/format.js';
import { startsWith, type Input } from '../../bytes/input.js';
import { AccessKind, NONE, TRACE_LIMITS } from '../../format/records.js';
import { BareAccesses } from '../bare-accesses.js';
import type { Importer, ProgramReader } from '../importer.js';
import type { Program } from '../program.js';
import { isMiss, Role, roleOf } from './commands.js';
import { MAGIC, Messages, Wire } from './messages.js';

/** Field numbers. */
const enum Header {
  Requestors = 4,
}

const enum Requestor {
  Id = 1,
  Name = 2,
}

const enum Packet {
  Command = 2,
  Address = 3,
  Size = 4,
  Flags = 5,
  Requestor = 6,
}

const REQUIRED_FIELDS = (1 << Packet.Command) | (1 << Packet.Address) | (1 << Packet.Size);

const KINDS: Readonly<Partial<Record<Role, AccessKind>>> = {
  [Role.Read]: AccessKind.Read,
  [Role.Write]: AccessKind.Write,
  [Role.Prefetch]: AccessKind.Prefetch,
  [Role.PrefetchForWrite]: AccessKind.PrefetchForWrite,
  [Role.Atomic]: AccessKind.Atomic,
};

/** The core in a requestor's name, as in `system.cpu1.data` or `board.processor.cores1.core.mmu.dtb.walker`. */
const CORE = /^(?:[^.]*\.)*?\w*(?:cpu|core)s?\d*(?=\.)/;

export const gem5: Importer = {
  name: 'gem5',
  recognises: (start) => startsWith(start, MAGIC),
  open: (program) => new Gem5Reader(program),
};

class Gem5Reader implements ProgramReader {
  /** The core or device of each requestor that the header names. All others share a thread. */
  private readonly owners = new Map<number, string>();
  private readonly threads = new Map<string | undefined, BareAccesses>();
  private readonly leftOut = new Float64Array(Role.Control + 1);
  private misses = 0;
  /** Of the last packet: the low half of each field, its requestor and its thread. */
  private readonly fields = new Int32Array(Packet.Requestor + 1);
  private requestor = NONE;
  private thread: BareAccesses | undefined;

  constructor(private readonly program: Program) {}

  read(input: Input): void {
    if (!startsWith(input.start(), MAGIC)) throw input.refusal('not a protobuf trace of gem5');
    input.at += MAGIC.length;
    const messages = new Messages(input);
    if (!messages.next()) throw messages.fault('is cut short');
    this.readHeader(input, messages);
    while (messages.next()) this.readPacket(messages);
    for (const thread of this.threads.values()) thread.flush();
  }

  finish(): void {
    const { program, leftOut } = this;
    program.note(
      'gem5’s packets have no instructions: each access counts as one, with one operation',
      'the packets’ ticks include the latencies of the recorded machine, so they are not used; nor are their PCs',
    );
    program.noteOf(leftOut[Role.Fetch], 'instruction fetches, left out');
    program.noteOf(leftOut[Role.OfCache], 'write-backs, evictions and prefetches of a cache, left out');
    program.warnOf(leftOut[Role.Control], 'fences, flushes and other commands, left out');
    program.warnOf(
      leftOut[Role.Other],
      'packets that are not requests as gem5 22 and later number them, left out',
    );
    program.warnOf(this.misses, 'recorded below a cache, so the hits are missing; its misses');
    if (this.threads.size > 1)
      program.trace.warnings.add(
        'gem5’s packets show no locks or barriers, so no thread ever waits for another',
      );
  }

  private readHeader(input: Input, messages: Messages): void {
    while (messages.nextField()) {
      if (messages.field !== Header.Requestors) continue;
      // The headers of gem5's two other traces have a number in this place.
      if (messages.wire !== Wire.Bytes)
        throw input.refusal(
          'an elastic or instruction trace of gem5, which is not read; record packets with a MemTraceProbe',
        );
      let [id, name] = [0, ''];
      for (const field of messages.innerFields()) {
        if (field === Requestor.Id) id = messages.low;
        if (field === Requestor.Name && messages.wire === Wire.Bytes) name = messages.text();
      }
      this.owners.set(id, CORE.exec(name)?.[0] ?? name);
    }
  }

  private readPacket(messages: Messages): void {
    const { fields } = this;
    let seen = 0;
    let high = 0;
    while (messages.nextField()) {
      const { field } = messages;
      if (messages.wire !== Wire.Varint || field > Packet.Requestor) continue;
      seen |= 1 << field;
      fields[field] = messages.low;
      if (field === Packet.Address) high = messages.high;
    }
    if ((seen & REQUIRED_FIELDS) !== REQUIRED_FIELDS)
      throw messages.fault('lacks a command, an address or a size');
    const command = fields[Packet.Command];
    const size = fields[Packet.Size] >>> 0;
    const role = roleOf(command, seen & (1 << Packet.Flags) ? fields[Packet.Flags] : 0);
    const kind = KINDS[role];
    if (kind === undefined) return void this.leftOut[role]++;
    if (size === 0 || size > TRACE_LIMITS.accessBytes)
      throw messages.fault(
        `has ${formatCount(size)} bytes, and an access may have 1 to ${formatCount(TRACE_LIMITS.accessBytes)}`,
      );
    if (isMiss(command)) this.misses++;
    const requestor = seen & (1 << Packet.Requestor) ? fields[Packet.Requestor] : NONE;
    if (!this.thread || requestor !== this.requestor) this.thread = this.threadOf(this.owners.get(requestor));
    this.requestor = requestor;
    this.thread.add(kind, size, high, fields[Packet.Address]);
  }

  private threadOf(owner: string | undefined): BareAccesses {
    let thread = this.threads.get(owner);
    if (!thread)
      this.threads.set(owner, (thread = new BareAccesses(this.program, this.program.trace.newThread())));
    return thread;
  }
}
