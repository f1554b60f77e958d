// The terminal's routes against Python peers, without root.
const assert = require('node:assert/strict');
const { LOCAL, addressOf } = require('./support/addresses');
const { cut, inRange } = require('./support/air');
const { Devices } = require('./support/devices');
const { Peripheral } = require('./support/gatt');
const { resetStack } = require('./support/stack');
const { dropRoot, regainRoot } = require('./support/user');
const { startTerminals } = require('../support/terminal');
const { until } = require('../support/until');

const [READER, SCALE, MODULE, CHANNEL] = [1, 2, 3, 5];
const adapter = { id: 'adapter', type: 'bt-adapter', backend: 'bluez', device: LOCAL };

describe("the workbench's terminal on the Linux stack", () => {
  let devices, bench, reader, scale, uart;

  before(async () => {
    await resetStack();
    devices = new Devices();
    uart = new Peripheral(MODULE);
    await Promise.all([...[READER, SCALE].map(inRange), uart.start()]);
    [reader, scale] = [await devices.listen(READER, CHANNEL), await devices.listen(SCALE, CHANNEL)];
    dropRoot();
    const link = { id: 'link', type: 'bt-spp-link', adapter: 'adapter', address: addressOf(SCALE), channel: CHANNEL };
    bench = await startTerminals(
      [adapter, link, { id: 'in', type: 'bt-spp-in', link: 'link', wires: [['frames'], []] }],
      adapter,
    );
  });

  after(async () => {
    await bench?.stop();
    regainRoot();
    await Promise.all([devices.stop(), uart.stop()]);
  });

  it('talks to an unknown device, suggests its prompt, and hangs up with the editor', async () => {
    const terminal = await bench.watch({ settings: { address: addressOf(READER), channel: CHANNEL } });
    const far = await reader.connection();
    let sent = '';
    for (const [command, answer] of [
      ['ATI', 'ELM327 v1.5\r\r>'],
      ['010C', '41 0C 1A F8\r\r>'],
    ]) {
      assert.equal((await terminal.send(command, { ending: 'cr' })).status, 200);
      sent += `${command}\r`;
      assert.equal(await far.text(sent.length), sent);
      for (const piece of [answer.slice(0, -2), answer.slice(-2)]) await far.send(piece);
    }
    await terminal.shows('device', 'ELM327 v1.5\r\r>41 0C 1A F8\r\r>');
    const { settings } = (await terminal.item(({ suggestion }) => suggestion?.kind === 'prompt')).suggestion;
    assert.deepEqual([settings.framing, settings.delimiter, settings.append], ['delimiter', '>', '\\r']);
    terminal.leave();
    await far.end();
  });

  it('talks to a BLE UART, and hangs up with the editor', async () => {
    const terminal = await bench.watch({ settings: { transport: 'ble-uart', address: uart.address } });
    await terminal.session();
    const line = 'longer than one notification holds';
    assert.equal((await terminal.send(line, { ending: 'lf' })).status, 200);
    await terminal.shows('device', `${line}\n`);
    assert.equal((await uart.writes('uartIn')).map(({ value }) => value).join(''), `${line}\n`);
    terminal.leave();
    await uart.subscribed('uartOut', false);
  });

  it('watches a deployed link through a lost connection, and takes nothing from its flow', async () => {
    const first = await scale.connection();
    const terminal = await bench.watch({ link: 'link' });
    await terminal.session();
    await first.send('1 kg\r\n2 kg\r\n');
    await terminal.shows('device', '1 kg\r\n2 kg\r\n');
    await cut(SCALE);
    const second = await scale.connection(1);
    await terminal.send('54 00 ff', { format: 'hex', session: await terminal.session(1) });
    await second.text(3);
    assert.deepEqual([...second.received], [0x54, 0, 0xff]);
    await second.send('0 kg\r\n');
    const ends = () => terminal.all('frames').flatMap((item) => item.ends);
    await until(() => ends().length === 3 && bench.flow.messages('frames').length === 3, 'three frames');
    assert.deepEqual(ends(), [6, 12, 6]);
    assert.deepEqual(bench.flow.payloads('frames'), ['1 kg', '2 kg', '0 kg']);
  });
});
