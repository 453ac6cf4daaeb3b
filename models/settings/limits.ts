export const MAX_CORES = 1024;

/** The host keeps tags and state for every line, so this bounds its memory. */
export const MAX_CACHE_LINES = 2 ** 26;
/** Bounds the shared cache's lines times the cores. */
export const MAX_DIRECTORY_BITS = 2 ** 34;
/** Bounds the tiles times `noc.vcs` times `noc.bufferFlits`. */
export const MAX_MESH_BUFFERS = 2 ** 20;
/** Of all sockets together. */
export const MAX_DRAM_CHANNELS = 2048;
