/** Runs after `tsc`. It adds the IR of the hot code to dist/, or fails with what cannot be compiled. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { annotate, ANNOTATION } from './annotations.js';

const { scripts, errors } = annotate();
if (errors.length > 0) {
  console.error(
    `${errors.join('\n')}\n\nIf such a function runs rarely, add @cold to its doc comment, and it stays JavaScript. compiler/README.md has the rules.`,
  );
  process.exit(1);
}

for (const [source, script] of scripts) {
  const path = join('dist', relative('.', source).replace(/ts$/, 'js'));
  const old = readFileSync(path, 'utf8');
  // An incremental `tsc` leaves unchanged files as the last build made them. The source map's comment must stay last.
  const annotated = old
    .replace(ANNOTATION, '')
    .replace(/(\/\/# sourceMappingURL=.*)?$/, (comment) => script + comment);
  if (annotated !== old) writeFileSync(path, annotated);
}
