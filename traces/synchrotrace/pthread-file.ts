import { joinHalves } from '../format/columns.js';
import { missingThread, type TraceFolder } from './folder.js';
import { Char, scanFile, type Scanner } from '../bytes/scanner.js';

/**
 * The handle of each thread that sigil.pthread.out lists, in its order. Threads count from 0.
 * Its lists of a barrier's users are only checked: they do not say who meets when, and the events do.
 */
export function readHandles({ pthreadFile, threadFiles }: TraceFolder): Map<number, bigint> {
  const handles = new Map<number, bigint>();
  if (!pthreadFile) return handles;

  function readThread(scanner: Scanner): number {
    const thread = scanner.count();
    if (thread < 1 || thread > threadFiles.length) {
      throw scanner.fault(`names thread ${thread}, but ${missingThread(thread)}`);
    }
    return thread - 1;
  }

  scanFile(pthreadFile.path, (scanner) => {
    while (scanner.startLine()) {
      const isBarrier = scanner.peek() === Char.Star;
      scanner.expect(isBarrier ? '**' : '##');
      scanner.address();
      if (isBarrier) {
        while (scanner.take(Char.Comma) && scanner.atDigit()) readThread(scanner);
      } else {
        scanner.expect(',');
        const thread = readThread(scanner);
        if (handles.has(thread)) throw scanner.fault(`thread ${thread + 1} is listed twice`);
        handles.set(thread, joinHalves(scanner.high, scanner.low));
      }
      scanner.endLine();
    }
  });
  return handles;
}
