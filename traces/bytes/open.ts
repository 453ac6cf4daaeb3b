import { GzipSource } from './gzip.js';
import { startsWith } from './input.js';
import { FileSource, type ByteSource, type ReadListener } from './source.js';
import { XzSource } from './xz.js';
import { ENTRY_MAGIC, ZipSource } from './zip.js';

/** Each compression by its first bytes. */
const COMPRESSIONS = [
  { magic: '\x1f\x8b\x08', Source: GzipSource },
  { magic: '\xfd7zXZ\0', Source: XzSource },
  { magic: ENTRY_MAGIC, Source: ZipSource },
];

/** The content of a file, whether it is compressed or not. Its name plays no part. */
export function openBytes(path: string, onRead?: ReadListener): ByteSource {
  const file = new FileSource(path, onRead);
  try {
    const start = file.peek();
    const compression = start && COMPRESSIONS.find(({ magic }) => startsWith(start, magic));
    return compression ? new compression.Source(file, path) : file;
  } catch (error) {
    file.close();
    throw error;
  }
}
