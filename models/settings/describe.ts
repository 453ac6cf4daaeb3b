import { Document, isScalar, isSeq } from 'yaml';
import { leavesOf, SETTING_BY_KEY } from './keys.js';
import type { MachineSpec } from './spec.js';

/** A settings file that gives this machine, with the meaning of each setting beside it. */
export function describeMachine({ times = [], ...values }: MachineSpec): string {
  const document = new Document(values, { aliasDuplicateObjects: false });
  for (const { keys, value } of leavesOf(values)) {
    const key = keys.join('.');
    const setting = SETTING_BY_KEY.get(key);
    const node = document.getIn(keys, true);
    if (!setting || !(isScalar(node) || isSeq(node))) continue;
    const time = times.find((given) => given.setting === key);
    node.comment = ` ${setting.meaning}`;
    if (isSeq(node)) node.flow = true;
    else node.value = time ? `${time.ns}ns` : setting.written(value);
  }
  return document.toString({ lineWidth: 0 }).trimEnd();
}
