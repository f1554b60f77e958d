// Serves Node-RED with this package and a demo flow. PORT sets the port, and DEMO_DIR the user directory.
const fs = require('node:fs');
const path = require('node:path');
const { uiPort, userDir, flowFile } = require('./demo-settings');

if (!Number.isInteger(uiPort) || uiPort < 0 || uiPort > 65535) {
  console.error(`PORT must be a number from 0 to 65535, not ${JSON.stringify(process.env.PORT)}.`);
  process.exit(1);
}

const flows = path.join(userDir, flowFile);
fs.mkdirSync(userDir, { recursive: true });
if (!fs.existsSync(flows)) fs.copyFileSync(path.join(__dirname, '../examples/Two simulated devices.json'), flows);

// Node-RED's own command runs in this process, so that it gets the signals and stops the flows in good order.
process.argv.splice(2, Infinity, '--settings', require.resolve('./demo-settings'), '--userDir', userDir);
require('node-red/red.js');
