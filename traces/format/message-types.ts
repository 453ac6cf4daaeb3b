/** In the command's bundle, scripts/bundle-schema.js replaces this module with the code that protobufjs generates. */
import protobuf from 'protobufjs';
import { readFileSync } from 'node:fs';
import { packagePath } from '../../support/paths.js';

/** On the wire a packed column is a run of bytes. Typing it so spares an array element for every entry. */
function loadTypes(): Readonly<Record<string, protobuf.Type>> {
  const source = readFileSync(packagePath('proto', 'trace.proto'), 'utf8');
  const { root } = protobuf.parse(
    source.replace(/repeated (?:[su]int\d+|bool|\w+Kind|\w+Class) /g, 'bytes '),
  );
  const types = (root.lookup('reprise') as protobuf.Namespace).nestedArray;
  return Object.fromEntries(
    types.flatMap((type) => (type instanceof protobuf.Type ? [[type.name, type]] : [])),
  );
}

/** The messages of proto/trace.proto, by name. */
export const MESSAGE_TYPES: Readonly<Record<string, Pick<protobuf.Type, 'encode' | 'decode' | 'toObject'>>> =
  loadTypes();
