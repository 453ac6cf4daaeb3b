import { formatCount } from '../../../support/format.js';
import type { Input } from '../../bytes/input.js';
import { INSTRUCTION_SETS, type Architecture } from '../../capture/architectures.js';
import type { InstructionForm } from '../../format/instructions.js';
import { AccessKind, TRACE_LIMITS } from '../../format/records.js';
import type { Importer, ProgramReader } from '../importer.js';
import { ListedThread, Listing } from '../listing.js';
import type { Program } from '../program.js';
import { architectureOf, Field, FileType, Marker, Role, ROLES, startsTrace } from './entries.js';

const VALUE_BYTES = Field.Bytes - Field.Low;

const NO_SYNCHRONISATION =
  'drmemtrace records no locks, barriers or joins, so all threads start together and none ever waits for another';

export const drmemtrace: Importer = {
  name: 'drmemtrace',
  hasThreadFiles: true,
  recognises: (start) => startsTrace(start, Field.Bytes),
  open: (program) => new DrMemtraceReader(program),
};

class DrMemtraceReader implements ProgramReader {
  private readonly listing: Listing;
  private architecture: Architecture | undefined;
  private processId: number | undefined;
  /** The threads of the files so far, and those of this file that have not ended. Mostly a file has one. */
  private readonly threadIds = new Set<number>();
  private readonly running = new Map<number, ListedThread>();
  private readonly counts = { fetched: 0, repeats: 0, leftOut: 0, signals: 0, undecoded: 0, withoutData: 0 };

  /** The place in the file. */
  private entry = 0;
  private thread: ListedThread | undefined;
  private encoding = '';
  /** The end of the last instruction. */
  private nextHigh = 0;
  private nextLow = 0;

  constructor(private readonly program: Program) {
    this.listing = new Listing(program, (encoding, kinds) => this.decode(encoding, kinds));
  }

  read(input: Input): void {
    const { view } = input;
    let role = Role.Unknown;
    for (this.entry = 1; input.has(Field.Bytes); input.at += Field.Bytes, this.entry++) {
      const { at } = input;
      role = ROLES[view.getUint16(at + Field.Type, true)];
      const size = view.getUint16(at + Field.Size, true);
      const high = view.getInt32(at + Field.High, true);
      const low = view.getInt32(at + Field.Low, true);
      if (role === Role.Instruction || role === Role.Repeat) {
        this.counts[role === Role.Repeat ? 'repeats' : 'fetched']++;
        this.instruction(input, high, low, size);
      } else if (role === Role.Read) this.access(input, AccessKind.Read, size, high, low);
      else if (role === Role.Write) this.access(input, AccessKind.Write, size, high, low);
      else this.readOther(input, role, size, high, low);
    }
    if (role !== Role.Footer || input.has(1))
      throw input.refusal(`the file is cut short at entry ${formatCount(this.entry)}: there is no footer`);
    for (const id of this.running.keys()) this.endThread(id);
  }

  finish(): void {
    const { program, counts } = this;
    program.note('drmemtrace’s time stamps are not used, and an atomic update is a plain read and write');
    if (!this.architecture)
      program.note(
        'the trace has no encodings of x86-64 or arm64, so its instructions have no classes or registers',
      );
    program.noteOf(counts.fetched, 'instructions that were fetched');
    program.noteOf(counts.repeats, 'further rounds of string instructions, which count as instructions too');
    program.noteOf(
      counts.signals,
      'signals and other jumps by the kernel, each of which makes a branch before it seem taken',
    );
    program.warnOf(counts.leftOut, 'cache flushes and prefetches of code or by a simulator, left out');
    program.warnOf(counts.undecoded, 'encodings that were not decoded, and so have no class or registers');
    program.warnOf(counts.withoutData, 'files that were recorded without data accesses');
    if (this.threadIds.size > 1) program.trace.warnings.add(NO_SYNCHRONISATION);
  }

  private readOther(input: Input, role: Role, size: number, high: number, low: number): void {
    const value = input.at + Field.Low;
    if ((role === Role.Encoding || role === Role.Bundle) && size > VALUE_BYTES)
      throw this.fault(input, `has a size of more than ${VALUE_BYTES}`);
    switch (role) {
      case Role.Prefetch:
        return this.access(input, AccessKind.Prefetch, 1, high, low);
      case Role.PrefetchForWrite:
        return this.access(input, AccessKind.PrefetchForWrite, 1, high, low);
      case Role.Encoding:
        this.encoding += input.bytes.toString('latin1', value, value + size);
        if (this.encoding.length <= TRACE_LIMITS.instructionBytes) return;
        throw this.fault(input, `makes an encoding of more than ${TRACE_LIMITS.instructionBytes} bytes`);
      case Role.Bundle:
        this.counts.fetched += size;
        for (const length of input.bytes.subarray(value, value + size))
          this.instruction(input, this.nextHigh, this.nextLow, length);
        return;
      case Role.Marker:
        if (size === Marker.FileType) this.setFileType(input, low);
        if (size === Marker.KernelEvent) this.counts.signals++;
        return;
      case Role.Thread:
        return this.switchTo(input, low);
      case Role.ThreadExit:
        return this.endThread(low);
      case Role.Process:
        if ((this.processId ??= low) === low) return;
        throw input.refusal(
          `process ${low} follows process ${this.processId}; for a mix, name a folder for each`,
        );
      case Role.LeftOut:
        this.counts.leftOut++;
        return;
      case Role.Unknown:
        throw this.fault(
          input,
          `is of the unknown type ${input.view.getUint16(input.at + Field.Type, true)}`,
        );
    }
  }

  private instruction(input: Input, high: number, low: number, length: number): void {
    if (!this.thread) throw this.fault(input, 'belongs to no thread');
    if (length === 0 || length > TRACE_LIMITS.instructionBytes)
      throw this.fault(input, `is not an instruction of 1 to ${TRACE_LIMITS.instructionBytes} bytes`);
    this.thread.instruction(high, low, length, this.encoding);
    this.encoding = '';
    this.nextLow = (low + length) | 0;
    this.nextHigh = this.nextLow >>> 0 < low >>> 0 ? (high + 1) | 0 : high;
  }

  /** One that is too long for a trace, as that of `xsave` can be, becomes several. */
  private access(input: Input, kind: AccessKind, size: number, high: number, low: number): void {
    const { thread } = this;
    const { accessBytes, blockAccesses } = TRACE_LIMITS;
    if (!thread?.hasInstruction) throw this.fault(input, 'is an access that belongs to no instruction');
    if (thread.accesses === blockAccesses)
      throw this.fault(
        input,
        `gives an instruction more than ${formatCount(blockAccesses)} accesses, which is the limit`,
      );
    // DynamoRIO gives 0 where it does not know the size.
    thread.access(kind, Math.min(size || 1, accessBytes), high, low);
    if (size <= accessBytes) return;
    const rest = (low >>> 0) + accessBytes;
    this.access(input, kind, size - accessBytes, (high + Math.floor(rest / 2 ** 32)) | 0, rest | 0);
  }

  private switchTo(input: Input, id: number): void {
    if (!this.running.has(id)) {
      if (this.threadIds.has(id))
        throw input.refusal(`thread ${id} comes twice; for a mix, name a folder for each program`);
      this.threadIds.add(id);
      this.running.set(id, new ListedThread(this.listing, this.program.trace.newThread()));
    }
    this.thread = this.running.get(id);
  }

  private endThread(id: number): void {
    const thread = this.running.get(id);
    thread?.end();
    this.running.delete(id);
    if (thread === this.thread) this.thread = undefined;
  }

  private setFileType(input: Input, fileType: number): void {
    if (fileType & FileType.Filtered)
      throw input.refusal('the trace was filtered through a cache; record it without -L0_filter and its kin');
    if (fileType & FileType.CoreSharded)
      throw input.refusal('the trace has a file for each core; import the one with a file for each thread');
    if (fileType & FileType.InstructionsOnly) this.counts.withoutData++;
    const architecture = (this.architecture = architectureOf(fileType));
    this.program.setArchitecture(
      architecture ?? '',
      architecture && INSTRUCTION_SETS[architecture].registerNames,
    );
  }

  private decode(encoding: string, kinds: readonly AccessKind[]): InstructionForm | undefined {
    if (!this.architecture) return undefined;
    const decoder = new INSTRUCTION_SETS[this.architecture].Decoder(Buffer.from(encoding, 'latin1'));
    const form = decoder.decode(0, encoding.length, kinds)?.form;
    decoder.close();
    if (!form) this.counts.undecoded++;
    return form;
  }

  private fault(input: Input, cause: string): Error {
    return input.refusal(`entry ${formatCount(this.entry)} ${cause}`);
  }
}
