// The lab's adapters, which the other modules take by index. The code under test uses 0, and peers use the rest.
const count = Number(process.env.BTLAB_ADAPTERS);
if (!process.env.BTLAB) {
  throw new Error('These tests change the Bluetooth stack, so they run only inside the lab: use `npm run test:lab`.');
}

const ADAPTERS = Array.from({ length: count }, (_, index) => index);
const addressOf = (index) => `00:AA:01:${index.toString(16).toUpperCase().padStart(2, '0')}:00:42`;

module.exports = { ADAPTERS, PEERS: ADAPTERS.slice(1), LOCAL: addressOf(0), addressOf };
