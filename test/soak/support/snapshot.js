const fs = require('node:fs');

/** The bytes in a heap snapshot's objects, functions and strings. That leaves out compiled code and V8's notes on it. */
function objectBytesOf(file) {
  const { snapshot, nodes } = JSON.parse(fs.readFileSync(file, 'utf8'));
  const fields = snapshot.meta.node_fields;
  const counted = snapshot.meta.node_types[0].map((type) => /^(object|closure|regexp|.*string)$/.test(type));
  const [type, size] = ['type', 'self_size'].map((field) => fields.indexOf(field));
  let bytes = 0;
  for (let at = 0; at < nodes.length; at += fields.length) if (counted[nodes[at + type]]) bytes += nodes[at + size];
  return bytes;
}

module.exports = { objectBytesOf };
