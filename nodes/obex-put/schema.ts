import { choice } from '../shared/fields';
import { sendingFields } from '../shared/obex-sending-fields';

export const schema = { ...sendingFields, source: choice(['payload', 'file']) };
