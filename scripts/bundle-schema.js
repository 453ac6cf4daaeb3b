import protobuf from 'protobufjs';
import { MESSAGE_TYPES } from '../dist/traces/format/message-types.js';

/** The functions that protobufjs generates for a message, with the names that it gives them: `C` and `types`. */
function sourceOf(type) {
  const types = type.fieldsArray.map((field) => {
    const { resolvedType } = field.resolve();
    if (resolvedType instanceof protobuf.Enum) throw new Error(`${field.name}: an enum cannot be bundled`);
    return resolvedType ? `MESSAGE_TYPES.${resolvedType.name}` : 'undefined';
  });
  const [encode, decode, toObject] = [protobuf.encoder, protobuf.decoder, protobuf.converter.toObject].map(
    (generate) => generate(type).toString(),
  );
  return `{
    const C = class {};
    const types = [];
    MESSAGE_TYPES.${type.name} = { encode: ${encode}, decode: ${decode}, toObject: ${toObject} };
    links.push(() => types.push(${types.join()}));
  }`;
}

/** An esbuild plug-in that has protobufjs parse the trace's schema and generate its code now, and not in every run. */
export const bundleSchema = {
  name: 'bundle-schema',
  setup(bundler) {
    bundler.onLoad({ filter: /\/dist\/traces\/format\/message-types\.js$/ }, () => ({
      contents: `
        import { Reader, Writer, util } from 'protobufjs/minimal.js';
        export const MESSAGE_TYPES = {};
        const links = [];
        ${Object.values(MESSAGE_TYPES).map(sourceOf).join('\n')}
        for (const link of links) link();`,
    }));
  },
};
