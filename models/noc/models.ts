import { FlitNetwork } from './flit-network.js';
import type { Network, NetworkParts } from './network.js';
import { PacketNetwork } from './packet-network.js';

/** The network that `noc.model` names. */
export function createNetwork(parts: NetworkParts): Network {
  const { model } = parts.noc;
  return model === 'flit' ? new FlitNetwork(parts) : new PacketNetwork(parts, model === 'packet');
}
