// A prefetcher that follows the stride of each instruction. Unlike the built-in one, it keeps apart the arrays
// that share a page, and it crosses from page to page.
//
//   reprise run stencil-p8 --set prefetch.model=examples/pc-stride.mjs --set prefetch.degree=4

const ENTRIES = 256;

export default function pcStride({ degree }) {
  const linesAhead = degree || 2;
  // Indexed by the low bits of the instruction's address.
  const table = Array.from({ length: ENTRIES }, () => ({ pc: -1, address: 0, stride: 0 }));

  function train({ pc, address }) {
    const entry = table[pc & (ENTRIES - 1)];
    // Addresses are those of lines, so a short stride shows only when it reaches the next line.
    if (entry.pc === pc && entry.address === address) return undefined;
    const stride = entry.pc === pc ? address - entry.address : 0;
    const isRepeated = stride !== 0 && stride === entry.stride;
    entry.pc = pc;
    entry.address = address;
    entry.stride = stride;
    if (!isRepeated) return undefined;
    const addresses = [];
    for (let step = 1; step <= linesAhead; step++) addresses.push(address + step * stride);
    return addresses;
  }

  return { miss: train, hit: train };
}
