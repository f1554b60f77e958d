// The process that asks the library about devices. It crashes in an inquiry where there is no Bluetooth.
import { emit, serve } from './child-main';
import { nativeAddress, newSerialPort } from './library';

serve({
  load: () => void newSerialPort(),
  inquire: () =>
    new Promise<void>((resolve) => {
      newSerialPort()
        .on('found', (address, name) => emit('found', { address, name }))
        .on('finished', resolve)
        .inquire();
    }),
  paired: () => new Promise((resolve) => newSerialPort().listPairedDevices(resolve)),
  findChannel: (address: string) =>
    new Promise((resolve) => {
      newSerialPort().findSerialPortChannel(nativeAddress(address), resolve, () => resolve(undefined));
    }),
});
