import { defineForm } from '../shared/editor/form';
import { adapterRow } from '../shared/editor/rows';
import type { Settings } from '../shared/fields';
import { schema } from './schema';

type Link = Settings<typeof schema>;

const listens = (link: Link) => link.mode === 'listen' || link.address?.listen === true;
const connects = (link: Link) => !listens(link);
const classic = (link: Link) => link.transport === 'rfcomm';
const lowEnergy = (link: Link) => !classic(link);
const framedBy =
  (...framings: Link['framing'][]) =>
  (link: Link) =>
    framings.includes(link.framing);

export default defineForm({
  schema,
  rows: [
    adapterRow,
    'mode',
    'transport',
    { name: 'address', when: (link) => link.mode === 'connect' || link.address?.listen === true },
    { name: 'channel', when: classic },
    { name: 'pin', credential: 'password', when: (link) => connects(link) && classic(link) },
    { name: 'access', when: listens },
    { name: 'allow', when: listens },
    'framing',
    { name: 'delimiter', when: framedBy('delimiter'), required: true },
    { name: 'count', when: framedBy('count'), required: true },
    { name: 'idleMs', when: framedBy('idle') },
    { name: 'lengthBytes', when: framedBy('length') },
    { name: 'lengthEndian', when: framedBy('length') },
    'encoding',
    'append',
    { name: 'onConnect', multiline: true },
  ],
  rare: [
    { name: 'serviceName', when: classic },
    'uuid',
    { name: 'writeCharacteristic', when: lowEnergy },
    { name: 'notifyCharacteristic', when: lowEnergy },
    'security',
    { name: 'master', when: classic },
    { name: 'autoConnect', when: (link) => connects(link) && link.address !== undefined },
    { name: 'idleCloseMs', when: (link) => connects(link) && link.address === undefined },
    { name: 'start', when: framedBy('line', 'delimiter', 'count', 'length') },
    { name: 'keepDelimiter', when: framedBy('line', 'delimiter', 'count', 'length') },
    {
      name: 'skipFirst',
      when: (link) => link.framing === 'idle' || (framedBy('line', 'delimiter')(link) && !link.start),
    },
    'maxFrame',
    { name: 'onConnectWaitMs', when: (link) => link.onConnect.length > 0 },
    'chunkSize',
    'chunkDelayMs',
    'queueBytes',
    'queueMs',
    'watchdogMs',
  ],
  label(link, translate) {
    const name = listens(link) ? (link.serviceName ?? translate('summary.listener')) : link.address?.address;
    const channel = classic(link) ? (link.channel ?? link.address?.port) : undefined;
    return `${name ?? translate('summary.anyDevice')}${channel === undefined ? '' : ` #${channel}`}`;
  },
});
