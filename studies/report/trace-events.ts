import type { RunResult } from '../../replay/result.js';
import { InputError } from '../../support/errors.js';
import { traceName } from '../labels.js';

/**
 * The threads with their waits and tasks, as JSON in the trace-event format that Perfetto opens.
 * The run needs the option `timeSpans`.
 */
export function traceEvents(result: RunResult): string {
  const { timeSpans, threads, machine } = result;
  if (!timeSpans) throw new InputError('a timeline needs a run with the option timeSpans');
  // Perfetto keeps whole nanoseconds. Rounding the ends, and not the lengths, keeps spans inside those that hold them.
  const nanoseconds = (cycle: number): number => Math.round(cycle / machine.clockGHz);
  const slice = (
    tid: number,
    cat: string,
    name: string,
    from: number,
    cycles: number,
    args: object,
  ): object => {
    const [start, end] = [nanoseconds(from), nanoseconds(from + cycles)];
    return {
      ph: 'X',
      pid: 1,
      tid,
      cat,
      name,
      ts: start / 1000,
      dur: (end - start) / 1000,
      args: { cycles, ...args },
    };
  };
  const events = [
    { ph: 'M', pid: 1, name: 'process_name', args: { name: traceName(result) } },
    ...threads.flatMap(({ id, startCycle, finishCycle, instructions }) => [
      { ph: 'M', pid: 1, tid: id, name: 'thread_name', args: { name: `thread ${id}` } },
      slice(id, 'thread', `thread ${id}`, startCycle, finishCycle - startCycle, { instructions }),
    ]),
    ...timeSpans.spans.map(({ thread, category, name, callSite, startCycle, cycles }) =>
      slice(thread, category, `${category === 'wait' ? 'wait for' : 'task'} ${name}`, startCycle, cycles, {
        callSite,
      }),
    ),
  ];
  const otherData = { shortestSpanCycles: timeSpans.shortestCycles, spansLeftOut: timeSpans.leftOut };
  const list = events.map((event) => JSON.stringify(event)).join(',\n');
  return `{"displayTimeUnit":"ns","otherData":${JSON.stringify(otherData)},"traceEvents":[\n${list}\n]}\n`;
}
