/** For formats that list an instruction, and then its accesses as records of their own. */
import { undecoded } from '../capture/decoder.js';
import type { InstructionForm } from '../format/instructions.js';
import { TRACE_LIMITS, type AccessKind } from '../format/records.js';
import type { ThreadWriter } from '../format/thread-writer.js';
import { InstructionStream } from './code.js';
import { StaticInstruction, type AccessShape } from './paths.js';
import type { Program } from './program.js';
import { Site, SiteTable } from './sites.js';

/** The form of an instruction's bytes, which are the characters of `encoding`, if they can be decoded. */
export type Describer = (encoding: string, kinds: readonly AccessKind[]) => InstructionForm | undefined;

/** An instruction apart from its address. */
interface Shape {
  readonly form: InstructionForm;
  readonly accesses: readonly AccessShape[];
}

class ListedSite extends Site {
  /** Empty if it is not known. */
  encoding = '';
  /** What ran here last time, and all that has if that was not always the same. */
  last: StaticInstruction | undefined = undefined;
  variants: Map<InstructionForm, StaticInstruction> | undefined = undefined;
}

/** The instructions of one program. */
export class Listing {
  readonly sites = new SiteTable((high, low) => new ListedSite(high, low));
  private readonly shapes = new Map<string, Shape>();

  constructor(
    readonly program: Program,
    private readonly describe?: Describer,
  ) {}

  /** Finds or makes the instruction, where it is not the one that ran at its address last time. */
  variantOf(site: ListedSite, length: number, kinds: Int32Array, sizes: Int32Array): StaticInstruction {
    const key = `${length} ${kinds.join()} ${sizes.join()} ${site.encoding}`;
    let shape = this.shapes.get(key);
    if (!shape) {
      const accesses = Array.from(kinds, (kind, at) => ({ kind, size: sizes[at] }));
      const decoded =
        site.encoding.length === length ? this.describe?.(site.encoding, [...kinds]) : undefined;
      // Each shape has a form of its own, by which `variants` knows it.
      this.shapes.set(
        key,
        (shape = { form: { ...(decoded ?? undecoded(length, [...kinds]).form) }, accesses }),
      );
    }
    const { form, accesses } = shape;
    if (site.last) (site.variants ??= new Map()).set(site.last.form, site.last);
    return (site.last =
      site.variants?.get(form) ?? new StaticInstruction(site.high, site.low, form, accesses));
  }
}

/** Holds each of a thread's instructions back until all its accesses have come. */
export class ListedThread {
  /** How many the instruction under way has. The caller keeps it within `TRACE_LIMITS.blockAccesses`. */
  accesses = 0;

  private readonly stream: InstructionStream;
  private site: ListedSite | undefined = undefined;
  /** Of the instruction under way, or 0 if there is none. */
  private length = 0;
  private isNewCode = false;
  private readonly kinds = new Int32Array(TRACE_LIMITS.blockAccesses);
  private readonly sizes = new Int32Array(TRACE_LIMITS.blockAccesses);
  private readonly highs = new Int32Array(TRACE_LIMITS.blockAccesses);
  private readonly lows = new Int32Array(TRACE_LIMITS.blockAccesses);

  constructor(
    private readonly listing: Listing,
    thread: ThreadWriter,
  ) {
    this.stream = new InstructionStream(listing.program.code, thread);
  }

  get hasInstruction(): boolean {
    return this.length > 0;
  }

  /** An `encoding` holds for that address from now on, as code may be replaced. */
  instruction(high: number, low: number, length: number, encoding: string = ''): void {
    this.pass();
    const site = (this.site = this.listing.sites.after(this.site, high, low));
    this.length = length;
    this.isNewCode = encoding !== '' && encoding !== site.encoding;
    if (this.isNewCode) site.encoding = encoding;
  }

  access(kind: AccessKind, size: number, high: number, low: number): void {
    const at = this.accesses++;
    this.kinds[at] = kind;
    this.sizes[at] = size;
    this.highs[at] = high;
    this.lows[at] = low;
  }

  /** Writes out all that has come so far. */
  cut(): void {
    this.pass();
    this.stream.cut();
  }

  end(): void {
    this.pass();
    this.stream.end();
  }

  private pass(): void {
    const { site, length, accesses, stream } = this;
    if (!site || length === 0) return;
    const { last } = site;
    stream.run(
      last && !this.isNewCode && this.matches(last)
        ? last
        : this.listing.variantOf(
            site,
            length,
            this.kinds.subarray(0, accesses),
            this.sizes.subarray(0, accesses),
          ),
    );
    for (let at = 0; at < accesses; at++) stream.address(this.highs[at], this.lows[at]);
    this.length = this.accesses = 0;
  }

  private matches({ form, accesses }: StaticInstruction): boolean {
    if (form.length !== this.length || accesses.length !== this.accesses) return false;
    for (let at = 0; at < accesses.length; at++)
      if (accesses[at].kind !== this.kinds[at] || accesses[at].size !== this.sizes[at]) return false;
    return true;
  }
}
