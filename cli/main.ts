#!/usr/bin/env node
// An old Node must be able to parse this file, so it has no top-level await and loads the rest only after the check.
import { createRequire } from 'node:module';
import type * as Bundle from './bundle.cjs';

const require = createRequire(import.meta.url);

// The bundle loads ES modules with require(), and `engines` lists the releases that can.
if ((process.features as { require_module?: boolean }).require_module) {
  const { runProgram, exitIfIdle } = (require('./bundle.cjs') as typeof Bundle).loadBundle();
  void runProgram(process.argv.slice(2)).then(() => setImmediate(exitIfIdle));
} else {
  const { engines } = require('../../package.json') as { engines: { node: string } };
  console.error(
    `reprise: needs Node ${engines.node}, for require() of ES modules, and this is Node ${process.versions.node}`,
  );
  process.exitCode = 1;
}
