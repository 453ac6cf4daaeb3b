import { Document, isScalar, isSeq } from 'yaml';
import { leavesOf, SETTING_BY_KEY, type MachineSpec } from './spec.js';

/** A settings file that gives this machine, with the meaning of each setting beside it. */
export function describeMachine(spec: MachineSpec): string {
  const document = new Document(spec, { aliasDuplicateObjects: false });
  for (const { keys, value } of leavesOf(spec)) {
    const setting = SETTING_BY_KEY.get(keys.join('.'));
    const node = document.getIn(keys, true);
    if (!setting || !(isScalar(node) || isSeq(node))) continue;
    node.comment = ` ${setting.meaning}`;
    if (isSeq(node)) node.flow = true;
    else node.value = setting.written(value);
  }
  return document.toString({ lineWidth: 0 }).trimEnd();
}
