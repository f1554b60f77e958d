import { defineForm } from '../shared/editor/form';
import { adapterRow } from '../shared/editor/rows';
import type { Settings } from '../shared/fields';
import { schema } from './schema';

type Link = Settings<typeof schema>;

const listens = (link: Link) => link.mode === 'listen' || link.address?.listen === true;
const connects = (link: Link) => !listens(link);
const framedBy =
  (...framings: Link['framing'][]) =>
  (link: Link) =>
    framings.includes(link.framing);

export default defineForm({
  schema,
  rows: [
    adapterRow,
    'mode',
    { name: 'address', when: (link) => link.mode === 'connect' || link.address?.listen === true },
    'channel',
    { name: 'pin', credential: 'password', when: connects },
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
    'transport',
    'serviceName',
    'uuid',
    'security',
    'master',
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
    const channel = link.channel ?? link.address?.port;
    return `${name ?? translate('summary.anyDevice')}${channel === undefined ? '' : ` #${channel}`}`;
  },
});
