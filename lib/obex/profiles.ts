// What Object Push and File Transfer fix: their classes, their target, and the types that they reserve.
import { uuidOf } from '../core/uuid';

export const PROFILES = {
  opp: { uuid: uuidOf(0x1105), title: 'Object Push', version: 0x0102, target: undefined },
  ftp: {
    uuid: uuidOf(0x1106),
    title: 'File Transfer',
    version: 0x0103,
    target: Buffer.from('F9EC7BC4953C11D2984E525400DC9E09', 'hex'),
  },
} as const;

export type Profile = keyof typeof PROFILES;

export const OBEX_PROTOCOL = uuidOf(0x0008);
/** The attribute in which a record names its L2CAP PSM. */
export const GOEP_PSM_ATTRIBUTE = 0x0200;
export const OBEX_TCP_PORT = 650;

export const FOLDER_LISTING_TYPE = 'x-obex/folder-listing';
export const CARD_TYPE = 'text/x-vcard';

/**
 * The largest packet that we invite over L2CAP. Linux calls a socket writable while a larger one may not fit its default
 * buffer, and obexd stops sending for good when a write is refused.
 */
export const GOEP_RECEIVE_MTU = 32_767;
