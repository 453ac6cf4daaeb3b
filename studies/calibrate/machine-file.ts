import { Document, isScalar } from 'yaml';
import { SETTING_BY_KEY } from '../../models/settings/keys.js';
import type { Finding } from './candidate.js';

/** An ordinary machine file, which says beside each value where it came from. */
export function machineFile(hostName: string, findings: readonly Finding[]): string {
  const document = new Document({});
  document.commentBefore = [
    ` ${hostName.replace(/\p{Cc}+/gu, ' ')}, as \`reprise calibrate\` found it.`,
    ' A setting that is not here is assumed to have its default.',
  ].join('\n');
  for (const { key, value, source, note } of findings) {
    const node = document.createNode(SETTING_BY_KEY.get(key)?.written(value) ?? value);
    if (isScalar(node)) node.comment = ` ${source}: ${note}`;
    document.setIn(key.split('.'), node);
  }
  return document.toString({ lineWidth: 0 });
}
