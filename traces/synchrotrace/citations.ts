/** A citation is the thread and event that a communication names as the writer of its bytes. */
import { InputError } from '../../support/errors.js';
import { joinHalves } from '../format/columns.js';
import { EventParser, Line } from './event-parser.js';
import { missingThread, type TraceFolder } from './folder.js';
import { PlainLines } from './plain-lines.js';
import { scanFile, type Scanner } from '../bytes/scanner.js';

/** How many citations of each thread are compared with its writes. A recorder numbers them all in one way. */
const SAMPLES_PER_THREAD = 16;

/** The numbers of a thread's first and last events. */
export interface Span {
  readonly first: number;
  readonly last: number;
}

interface Place {
  readonly event: number;
  readonly path: string;
  readonly line: number;
}

interface Sample {
  readonly event: number;
  readonly address: bigint;
  readonly size: number;
}

interface CitedThread {
  lowest: Place;
  highest: Place;
  readonly samples: Sample[];
}

export class Citations {
  private readonly threads = new Map<number, CitedThread>();

  constructor(private readonly folder: TraceFolder) {}

  /** Takes one range of the communication that `parser` has just read. */
  add(parser: EventParser, range: number, scanner: Scanner): void {
    const producer = parser.producers[range];
    const event = parser.producerEvents[range];
    if (producer < 1 || producer > this.folder.threadFiles.length) {
      throw scanner.fault(`depends on thread ${producer}, but ${missingThread(producer)}`);
    }
    let cited = this.threads.get(producer - 1);
    if (!cited || event < cited.lowest.event || event > cited.highest.event) {
      const place = { event, path: scanner.path, line: scanner.line };
      if (!cited) this.threads.set(producer - 1, (cited = { lowest: place, highest: place, samples: [] }));
      else if (event < cited.lowest.event) cited.lowest = place;
      else cited.highest = place;
    }
    if (producer !== parser.thread && cited.samples.length < SAMPLES_PER_THREAD) {
      const address = joinHalves(parser.highs[range], parser.lows[range]);
      cited.samples.push({ event, address, size: parser.counts.sizes[range] });
    }
  }

  /**
   * Prism's `-c 1` counts a write's event before it notes the writer, so it cites the event after each write.
   * Nothing in the files says so. It shows in that the event before every citation wrote the bytes.
   */
  nameNextEvents(): boolean {
    let someMissTheirWrite = false;
    for (const [thread, { samples }] of this.threads) {
      if (samples.length === 0) continue;
      const writers = this.findWriters(thread, samples);
      if (!writers) return false;
      someMissTheirWrite ||= samples.some((sample) => !writers.has(sample));
    }
    return someMissTheirWrite;
  }

  /** Refuses a citation of an event that does not exist. */
  check(spans: readonly Span[], nameNextEvents: boolean): void {
    for (const [producer, { lowest, highest }] of this.threads) {
      const { first, last } = spans[producer];
      const wrong = [lowest, highest].find(
        ({ event }) => event < first || event > last + Number(nameNextEvents),
      );
      if (!wrong) continue;
      const extent = last < 0 ? 'has no events' : `has only events ${first} to ${last}`;
      throw new InputError(
        `${wrong.path}:${wrong.line}: depends on event ${wrong.event} of thread ${producer + 1}, which ${extent}`,
      );
    }
  }

  /** The samples whose own event wrote their bytes. Gives up at one whose bytes the event before did not write. */
  private findWriters(thread: number, samples: readonly Sample[]): Set<Sample> | undefined {
    const events = new Set(samples.flatMap(({ event }) => [event - 1, event]).sort((a, b) => a - b));
    return scanFile(this.folder.threadFiles[thread].path, (scanner) => {
      const parser = new EventParser(scanner, thread + 1);
      const plain = new PlainLines(scanner, parser);
      const writers = new Set<Sample>();
      let line = Line.Marker;
      for (const event of events) {
        while (parser.event < event && line !== Line.EndOfFile) {
          plain.skip(event);
          line = parser.next();
        }
        const isComputation = line === Line.Computation && parser.event === event;
        for (const sample of samples) {
          const wrote = isComputation && writes(parser, sample);
          if (sample.event === event + 1 && !wrote) return undefined;
          if (sample.event === event && wrote) writers.add(sample);
        }
      }
      return writers;
    });
  }
}

function writes({ counts, highs, lows }: EventParser, { address, size }: Sample): boolean {
  return counts.sizes.slice(0, counts.writeRanges).some((bytes, range) => {
    const first = joinHalves(highs[range], lows[range]);
    return first < address + BigInt(size) && address < first + BigInt(bytes);
  });
}
