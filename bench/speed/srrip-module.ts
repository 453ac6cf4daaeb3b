/** The built-in SRRIP as a user's module. Both simulate the same chip, so their times differ only by how they are called. */
export { Srrip as default } from '../../models/cache/replacement/srrip.js';
