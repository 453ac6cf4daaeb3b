/** Pages of zeros are not copied, and are rewritten only if they changed, so the host need never allocate them. */
const PAGE_BYTES = 1 << 14;
const ZEROS = Buffer.alloc(PAGE_BYTES);

/**
 * Notes the state of all that can be reached from `root`, without passing through `excluded`, and returns a function
 * that puts it back. The state must lie in fields, arrays and typed arrays, and not in maps or closures.
 */
export function snapshot(root: object, excluded: readonly unknown[]): () => void {
  const seen = new Set(excluded);
  const steps: (() => void)[] = [];

  function visit(part: unknown): void {
    if (typeof part !== 'object' || part === null || seen.has(part)) return;
    seen.add(part);
    if (ArrayBuffer.isView(part)) steps.push(bytesRestorer(part));
    else if (Array.isArray(part) && !Object.isFrozen(part)) {
      const items: unknown[] = [...part];
      steps.push(() => {
        part.length = items.length;
        items.forEach((item, at) => (part[at] = item));
      });
      items.forEach(visit);
    } else for (const name of Object.keys(part)) visitField(part as Record<string, unknown>, name);
  }

  function visitField(fields: Record<string, unknown>, name: string): void {
    // A compiled field copies the array that it is given, so it can be given the same one each time.
    const copies = Object.getOwnPropertyDescriptor(fields, name)?.set && ArrayBuffer.isView(fields[name]);
    const value = copies ? (fields[name] as Uint8Array).slice() : fields[name];
    steps.push(() => void (fields[name] === value || (fields[name] = value)));
    if (!copies) visit(value);
  }

  visit(root);
  return () => steps.forEach((step) => step());
}

function bytesRestorer({ buffer, byteOffset, byteLength }: ArrayBufferView): () => void {
  const pages = Array.from({ length: Math.ceil(byteLength / PAGE_BYTES) }, (_, at) => {
    const page = Buffer.from(
      buffer,
      byteOffset + at * PAGE_BYTES,
      Math.min(PAGE_BYTES, byteLength - at * PAGE_BYTES),
    );
    const zeros = ZEROS.subarray(0, page.length);
    return { page, saved: page.equals(zeros) ? zeros : Buffer.from(page) };
  });
  return () => pages.forEach(({ page, saved }) => page.equals(saved) || page.fill(saved));
}
