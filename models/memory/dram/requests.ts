import { enlarged } from '../../../engine/arrays.js';
import { scramble } from '../../../engine/random.js';
import type { Int } from '../../../support/int.js';

/** A request is an offset into `Requests.words`, and these are its words. */
export const enum Word {
  /** The next in whichever queue holds the request. */
  Next,
  Line,
  /** 1 for a write. */
  Writes,
  Bank,
  Row,
  /** Bursts still to issue. A line of over 64 bytes takes several. */
  Bursts,
  /** The channel's count of requests when this one reached its bank's queue. It may wrap round. */
  Order,
  /** The next write in the same bucket of the index of lines. */
  NextWrite,
  /** The message that waits for the request. */
  Reply,

  Stride,
}

/** The same offset leads into `Requests.clocks`. */
export const enum Clock {
  Arrived,
  /** When it got a place in the read queue or the write buffer. */
  Entered,
  /** When a read's data is complete. */
  Done,
}

export const enum Request {
  None = -1,
}

const BUCKETS = 4096;

/** The requests of all channels, in one array with a free list, and an index of the lines that wait to be written. */
export class Requests {
  /** Both are replaced when they grow: do not keep them across `create`. */
  words = new Int32Array(0);
  clocks = new Float64Array(0);
  private free: Int = Request.None;
  private readonly firstWrites = new Int32Array(BUCKETS).fill(Request.None);

  constructor() {
    this.grow();
  }

  create(line: Int, writes: Int): Int {
    if (this.free === Request.None) this.grow();
    const { words, free: request } = this;
    this.free = words[request + Word.Next];
    words[request + Word.Line] = line;
    words[request + Word.Writes] = writes;
    return request;
  }

  release(request: Int): void {
    this.words[request + Word.Next] = this.free;
    this.free = request;
  }

  hasWrite(line: Int): boolean {
    const { words } = this;
    let write = this.firstWrites[bucketOf(line)];
    while (write !== Request.None && words[write + Word.Line] !== line) write = words[write + Word.NextWrite];
    return write !== Request.None;
  }

  addWrite(request: Int): void {
    const bucket = bucketOf(this.words[request + Word.Line]);
    this.words[request + Word.NextWrite] = this.firstWrites[bucket];
    this.firstWrites[bucket] = request;
  }

  removeWrite(request: Int): void {
    const { words, firstWrites } = this;
    const bucket = bucketOf(words[request + Word.Line]);
    let before = firstWrites[bucket];
    if (before === request) {
      firstWrites[bucket] = words[request + Word.NextWrite];
      return;
    }
    while (words[before + Word.NextWrite] !== request) before = words[before + Word.NextWrite];
    words[before + Word.NextWrite] = words[request + Word.NextWrite];
  }

  /** @cold */
  private grow(): void {
    const used = this.words.length;
    const length = Math.max(256 * Word.Stride, 2 * used);
    this.words = enlarged(this.words, length);
    this.clocks = enlarged(this.clocks, length);
    for (let request = length - Word.Stride; request >= used; request -= Word.Stride) this.release(request);
  }
}

function bucketOf(line: Int): Int {
  return scramble(line) & (BUCKETS - 1);
}

/** Queues of requests, oldest first, from which any member can leave. */
export class RequestQueues {
  readonly firsts: Int32Array;
  readonly lengths: Int32Array;
  private readonly lasts: Int32Array;

  constructor(
    private readonly requests: Requests,
    count: number,
  ) {
    this.firsts = new Int32Array(count).fill(Request.None);
    this.lasts = new Int32Array(count);
    this.lengths = new Int32Array(count);
  }

  push(queue: Int, request: Int): void {
    const { words } = this.requests;
    words[request + Word.Next] = Request.None;
    if (this.lengths[queue]++ === 0) this.firsts[queue] = request;
    else words[this.lasts[queue] + Word.Next] = request;
    this.lasts[queue] = request;
  }

  /** `before` is the request ahead of it, or `Request.None`. */
  remove(queue: Int, request: Int, before: Int): void {
    const { words } = this.requests;
    if (before === Request.None) this.firsts[queue] = words[request + Word.Next];
    else words[before + Word.Next] = words[request + Word.Next];
    if (this.lasts[queue] === request) this.lasts[queue] = before;
    this.lengths[queue]--;
  }
}
