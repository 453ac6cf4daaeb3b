import { setIfAllClear } from '../../compiler/search.js';
import type { Int } from '../../support/int.js';
import { sideOf, tileOf } from './mesh.js';

/** The cycles, from the present one on, for which the switches can be booked. */
export const enum Window {
  Bits = 8,
  Cycles = 1 << Bits,
  Mask = Cycles - 1,
}

/** A word has a bit for each output, one for each input, and above those its turn of the window. */
const enum Word {
  InputShift = 8,
  Inputs = 0xff << InputShift,
  TurnShift = 16,
}

/** The bits of the input and the output that lead from one link to the next. */
export function portsBetween(input: Int, output: Int): Int {
  return (1 << (Word.InputShift + sideOf(input))) | (1 << sideOf(output));
}

/** A router has a word for each cycle. The spare ones keep the routers in different sets of the host's cache. */
const ROUTER_WORDS = Window.Cycles + 16;

const MOST_FLITS_WAITED_OUT = 9;
const PATIENCE = 32;

/**
 * For how many cycles in all a packet's flits give way to older ones, before they take turns with them. Waiting out a
 * short packet costs about what taking turns does. Waiting out a long one would cost a request far more.
 */
export function patienceFor(lineFlits: number): number {
  return lineFlits <= MOST_FLITS_WAITED_OUT ? PATIENCE : 0;
}

/**
 * Which inputs and outputs of each router's switch are in use, cycle by cycle. An input is named by the link that feeds
 * it. The links from a tile's endpoints count as one more router, where each is its own input.
 */
export class Switches {
  private readonly words: Int32Array;

  constructor(readonly routers: number) {
    this.words = new Int32Array(routers * ROUTER_WORDS);
  }

  /**
   * Whether a flit gets through, after all that have asked for that cycle so far. The allocator is separable: an input
   * puts one flit forward, and so is used up even if that flit loses the output.
   */
  ask(output: Int, ports: Int, tick: Int): boolean {
    const { words } = this;
    const at: Int = tileOf(output) * ROUTER_WORDS + (tick & Window.Mask);
    // A word of an earlier turn is the smaller, so nothing needs clearing.
    const used = Math.max(words[at], (tick >> Window.Bits) << Word.TurnShift);
    if ((used & ports) !== 0) {
      words[at] = used | (ports & Word.Inputs);
      return false;
    }
    words[at] = used | ports;
    return true;
  }

  /** Books the ports for `count` cycles from `tick` on, or returns false and books none. */
  bookAll(output: Int, ports: Int, tick: Int, count: Int): boolean {
    const first: Int = tick & Window.Mask;
    const turn = (tick >> Window.Bits) << Word.TurnShift;
    const at: Int = tileOf(output) * ROUTER_WORDS + first;
    return first <= Window.Cycles - count && setIfAllClear(this.words, at, count, ports, turn);
  }

  /** Undoes all that was asked for these cycles and those between. */
  clear(from: Int, to: Int): void {
    const { words, routers } = this;
    const last = Math.min(to, from + Window.Mask);
    for (let router: Int = 0; router < routers; router++)
      for (let tick: Int = from; tick <= last; tick++)
        words[router * ROUTER_WORDS + (tick & Window.Mask)] = 0;
  }

  /**
   * Takes `cycles`, which are whole turns of the window, off every time.
   * @cold
   */
  rebase(cycles: number): void {
    const turns = (cycles / Window.Cycles) * 2 ** Word.TurnShift;
    this.words.set(this.words.map((word) => Math.max(0, word - turns)));
  }
}
