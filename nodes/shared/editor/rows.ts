// Rows that several nodes share.
import type { ConfigRow } from './form';

export const adapterRow: ConfigRow = { name: 'adapter', config: 'bt-adapter' };

export const linkRow: ConfigRow = { name: 'link', config: 'bt-spp-link', required: true };
