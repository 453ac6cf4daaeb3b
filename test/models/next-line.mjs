export default ({ lineBytes }) => ({ miss: ({ address }) => [address + lineBytes] });
