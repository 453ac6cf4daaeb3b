/** The ways that a program has gone through its code. */
import type { InstructionForm } from '../format/instructions.js';
import type { AccessKind } from '../format/records.js';

/** The path of no instructions. */
export const EMPTY = 0;
export const NO_BLOCK = -1;

export interface AccessShape {
  readonly kind: AccessKind;
  readonly size: number;
}

/** An instruction at one address, with one list of accesses. */
export class StaticInstruction {
  /** The path of this instruction alone. */
  root = EMPTY;
  isLoopHead = false;

  /**
   * Until the program has been read, an importer may give it a form of another length.
   * The two words of the signature tell it from any other at its address, for an importer that uses `predicted`.
   */
  constructor(
    readonly high: number,
    readonly low: number,
    public form: InstructionForm,
    readonly accesses: readonly AccessShape[],
    readonly signature: number = 0,
    readonly moreSignature: number = 0,
  ) {}
}

/** All that is read of a path for each instruction that runs. It is one small array, which the host's caches can hold. */
const enum Node {
  /** Of its last instruction. */
  High,
  Low,
  Signature,
  MoreSignature,
  /** The path that it went on to last time, or EMPTY. */
  Next,
  /** The block of just its instructions, if one has ended here. */
  Block,
  /** A prediction for each of two ways to go on: a path, negated if it starts a new block, or EMPTY. */
  Predictions,
  Stride = Predictions + 2,
}

/** A trie. A *path* is the instructions from the start of a block up to one of them, and is known by a number. */
export class Paths {
  private nodes = new Int32Array(1024 * Node.Stride);
  /** By path: its last instruction, and the path without that. */
  private readonly lasts: (StaticInstruction | undefined)[] = [undefined];
  private readonly befores: number[] = [EMPTY];
  /** Only for a path that has gone on in several ways. */
  private readonly ways = new Map<number, Map<StaticInstruction | undefined, number>>();

  lastOf(path: number): StaticInstruction | undefined {
    return this.lasts[path];
  }

  blockOf(path: number): number {
    return this.nodes[path * Node.Stride + Node.Block];
  }

  setBlock(path: number, block: number): void {
    this.nodes[path * Node.Stride + Node.Block] = block;
  }

  instructionsOf(path: number): StaticInstruction[] {
    const instructions: StaticInstruction[] = [];
    for (; path !== EMPTY; path = this.befores[path])
      instructions.push(this.lasts[path] as StaticInstruction);
    return instructions.reverse();
  }

  /** The prediction for a way, 0 or 1, if it leads to this instruction. Otherwise EMPTY. */
  predicted(path: number, way: number, high: number, low: number, signature: number, more: number): number {
    const { nodes } = this;
    const next = nodes[path * Node.Stride + Node.Predictions + way];
    const at = Math.abs(next) * Node.Stride;
    const isSame =
      nodes[at + Node.Low] === low &&
      nodes[at + Node.High] === high &&
      nodes[at + Node.Signature] === signature &&
      nodes[at + Node.MoreSignature] === more;
    return isSame ? next : EMPTY;
  }

  predict(path: number, way: number, next: number): void {
    this.nodes[path * Node.Stride + Node.Predictions + way] = this.befores[next] === EMPTY ? -next : next;
  }

  extend(path: number, instruction: StaticInstruction): number {
    if (path === EMPTY) return (instruction.root ||= this.add(path, instruction));
    const next = this.nodes[path * Node.Stride + Node.Next];
    return this.lasts[next] === instruction ? next : this.turn(path, next, instruction);
  }

  private turn(path: number, previous: number, instruction: StaticInstruction): number {
    const next = this.ways.get(path)?.get(instruction) ?? this.add(path, instruction);
    if (previous !== EMPTY)
      this.ways.set(path, (this.ways.get(path) ?? new Map()).set(this.lasts[previous], previous));
    return (this.nodes[path * Node.Stride + Node.Next] = next);
  }

  private add(before: number, last: StaticInstruction): number {
    const path = this.lasts.push(last) - 1;
    this.befores.push(before);
    if (path * Node.Stride === this.nodes.length) {
      const larger = new Int32Array(2 * this.nodes.length);
      larger.set(this.nodes);
      this.nodes = larger;
    }
    this.nodes.set(
      [last.high, last.low, last.signature, last.moreSignature, EMPTY, NO_BLOCK],
      path * Node.Stride,
    );
    return path;
  }
}
