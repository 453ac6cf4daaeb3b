/** Files in the cache that must never be taken on trust. Each begins with a digest of its content and of a key that says what it is good for. */
import { createHash } from 'node:crypto';
import { closeSync, constants, fstatSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { writeFileAtomically } from './atomic-file.js';

const SEAL_BYTES = 32;

/** A cache only saves time, so whatever goes wrong with it is no error. */
export function ifPossible<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Undefined unless the file is whole, was written with this key, and is this user's, who alone may change it. */
export function readSealed(path: string, key: string): Buffer | undefined {
  const file = ifPossible(() => readOwnFile(path));
  if (!file) return undefined;
  const content = file.subarray(SEAL_BYTES);
  return sealOf(key, content).equals(file.subarray(0, SEAL_BYTES)) ? content : undefined;
}

/** Returns whether it could. The seal shows a file that a crash has cut short, so this need not wait for the disk. */
export function writeSealed(path: string, key: string, content: Uint8Array): boolean {
  const write = (): true => {
    mkdirSync(dirname(path), { recursive: true });
    writeFileAtomically(path, Buffer.concat([sealOf(key, content), content]), { mode: 0o600, flush: false });
    return true;
  };
  return ifPossible(write) ?? false;
}

function readOwnFile(path: string): Buffer | undefined {
  // Opening a pipe would wait for ever.
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(descriptor);
    const user = process.geteuid?.();
    const othersMayWrite = (stats.mode & (constants.S_IWGRP | constants.S_IWOTH)) !== 0;
    const isOwn = user === undefined || (stats.uid === user && !othersMayWrite);
    return stats.isFile() && isOwn ? readFileSync(descriptor) : undefined;
  } finally {
    closeSync(descriptor);
  }
}

function sealOf(key: string, content: Uint8Array): Buffer {
  return createHash('sha256').update(`${key}\n`).update(content).digest();
}
