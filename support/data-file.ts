/** The one place that reads YAML and JSON, however an editor saved them. */
import { closeSync, openSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import stripJsonComments from 'strip-json-comments';
import type * as Yaml from 'yaml';
import { InputError, messageOf, withFile } from './errors.js';
import { matchName } from './names.js';
import { utf16Encoding } from './text.js';

const LONGEST_FILE = 2 ** 20;

export interface DataFile {
  readonly content: Record<string, unknown>;
  /** `file:line` of the key or item that these keys lead to, or of the nearest thing above it. */
  placeOf(keys: readonly (string | number)[]): string;
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Set only while `dataFilesReadBy` runs. */
let pathsRead: string[] | undefined;

/** The paths that some synchronous work passes to `readDataFile`, such as a file and all that it extends. */
export function dataFilesReadBy(work: () => unknown): string[] {
  const outer = pathsRead;
  const paths = (pathsRead = []);
  try {
    work();
    return paths;
  } finally {
    outer?.push(...paths);
    pathsRead = outer;
  }
}

export function readDataFile(path: string): DataFile {
  pathsRead?.push(path);
  // Loaded here, as most runs read no file and the parser takes longer to load than they can spare.
  const yaml = createRequire(import.meta.url)('yaml') as typeof Yaml;
  const text = decodeText(readBounded(path), path)
    .replace(/\r\n?/g, '\n')
    // Text copied from a web page may have no-break spaces where the syntax needs plain ones.
    .replace(/(?:^|[:,-])[ \u00a0]+/gm, (gap) => gap.replaceAll('\u00a0', ' '));
  if (text.startsWith('```'))
    throw new InputError(`${path}:1: this is Markdown; remove the lines of backticks`);
  const isJson = /^\s*(\{|\/\/|\/\*)/.test(text);
  const lineCounter = new yaml.LineCounter();
  const document = yaml.parseDocument(isJson ? stripJsonComments(text) : text, {
    lineCounter,
    prettyErrors: false,
  });
  const placeAt = (offset: number): string => `${path}:${lineCounter.linePos(offset).line}`;

  const [error] = document.errors;
  if (error) throw new InputError(`${placeAt(error.pos[0])}: ${error.message}`);
  let content: unknown;
  try {
    content = document.toJS() ?? {};
    JSON.stringify(content);
  } catch (error) {
    throw new InputError(`${path}: ${messageOf(error).split('\n')[0]}`);
  }
  if (!isMapping(content)) throw new InputError(`${path}:1: expected lines of "key: value"`);

  function placeOf(keys: readonly (string | number)[]): string {
    let node: unknown = document.contents;
    let offset = 0;
    for (const key of keys) {
      const pair = yaml.isMap(node) ? pairOf(node, String(key)) : undefined;
      node = yaml.isSeq(node) ? node.items[Number(key)] : pair?.value;
      const named = pair ? pair.key : node;
      if (yaml.isNode(named)) offset = named.range?.[0] ?? offset;
    }
    return placeAt(offset);
  }
  return { content, placeOf };
}

/** Spelt just so if there is one, else in any letter case. */
function pairOf({ items }: Yaml.YAMLMap, key: string): Yaml.Pair | undefined {
  const keys = items.map((item) => String(item.key));
  return items[keys.indexOf(keys.includes(key) ? key : (matchName(key, keys) ?? key))];
}

/** Reads to the end rather than by size, so that a pipe works and an endless device is refused. */
function readBounded(path: string): Buffer {
  const bytes = Buffer.alloc(LONGEST_FILE + 1);
  let length = 0;
  withFile('read', path, () => {
    const descriptor = openSync(path, 'r');
    try {
      for (let read = 1; read > 0 && length < bytes.length; length += read) {
        read = readSync(descriptor, bytes, length, bytes.length - length, null);
      }
    } finally {
      closeSync(descriptor);
    }
  });
  if (length > LONGEST_FILE)
    throw new InputError(`${path}: the file is over the limit of ${LONGEST_FILE} bytes`);
  return bytes.subarray(0, length);
}

export function decodeText(bytes: Buffer, path: string): string {
  const text = new TextDecoder(utf16Encoding(bytes) ?? 'utf-8').decode(bytes);
  if (text.includes('\0')) throw new InputError(`${path}: not text in UTF-8 or UTF-16`);
  return text;
}
