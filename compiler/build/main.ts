/** Runs after `tsc`, and adds its appendix to each hot module in dist/. */
import { readFileSync, writeFileSync } from 'node:fs';
import ts from 'typescript';
import { appendicesOf } from './appendix.js';

const HOT = [
  'bench/speed/parts.ts',
  'compiler/search.ts',
  'engine',
  'models/event-log.ts',
  'models/{cache,coherence,core,memory,noc}',
  'replay/{detailed-run,event-manager,cycle-accounting,memory-requests,replay,scheduler,thread,warmer}.ts',
  'replay/translator',
  'replay/sampling/mru.ts',
  'replay/sampling/profile/{block-vectors,pages,profiler,recent-lines,simple-machine,stack-distances,thread-scanner}.ts',
  'traces/format/{block-chunk,columns,merged-reader,records}.ts',
];

const files = ts.sys.readDirectory('.', ['.ts'], [], HOT.flatMap(expanded));
appendicesOf(files).forEach((appendix, at) => {
  const path = `dist/${files[at].replace(/\.ts$/, '.js')}`;
  // An incremental `tsc` leaves unchanged files as they are, with the appendix of the last build.
  const code = readFileSync(path, 'utf8').replace(
    /^Object\.defineProperty\(.*Symbol\.for\('reprise\..*\n/gm,
    '',
  );
  writeFileSync(path, code + appendix);
});

function expanded(pattern: string): string[] {
  const choices = /\{(.*)\}/.exec(pattern);
  return choices ? choices[1].split(',').map((choice) => pattern.replace(choices[0], choice)) : [pattern];
}
