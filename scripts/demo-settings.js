// Node-RED's settings for `npm start`. The editor has no login, so it is served on loopback only.
const path = require('node:path');

const root = path.join(__dirname, '..');

module.exports = {
  uiHost: '127.0.0.1',
  uiPort: Number(process.env.PORT || 1880),
  userDir: path.resolve(process.env.DEMO_DIR || path.join(root, '.demo')),
  flowFile: 'flows.json',
  flowFilePretty: true,
  nodesDir: [root],
  telemetry: { enabled: false, updateNotification: false },
  editorTheme: {
    tours: false,
    projects: { enabled: false },
    palette: {
      catalogues: [],
      categories: ['bluetooth', 'subflows', 'common', 'function', 'network', 'sequence', 'parser', 'storage'],
    },
  },
};
