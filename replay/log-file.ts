import type { LogListener } from '../models/log-events.js';
import { AtomicFile } from '../support/atomic-file.js';

const BUFFER_CHARACTERS = 1 << 16;

/**
 * Runs `work` with a listener that writes JSON Lines to `path`. If the work fails after it has logged something, as
 * in a deadlock, the file is still written: that is when it is needed most.
 */
export function withLogFile<Result>(path: string, work: (listener: LogListener) => Result): Result {
  const file = new AtomicFile(path);
  let text = '';
  let isWritable = true;
  function flush(): void {
    isWritable = false;
    file.append(Buffer.from(text));
    isWritable = true;
    text = '';
  }

  let succeeded = false;
  try {
    const result = work((event) => {
      text += `${JSON.stringify(event)}\n`;
      if (text.length >= BUFFER_CHARACTERS) flush();
    });
    succeeded = true;
    return result;
  } finally {
    if (succeeded || (isWritable && file.size + text.length > 0)) {
      flush();
      file.commit();
    }
    file.discard();
  }
}
