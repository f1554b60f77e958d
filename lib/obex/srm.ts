// The headers of Single Response Mode, in which packets go without a response each.
import { HEADER, numberIn, type Header } from './header';
import type { Packet } from './packet';

/** The client asks with this, and the server agrees with it. */
export const SRM_ENABLE: Header = { id: HEADER.srm, value: 1 };
export const SRM_WAIT: Header = { id: HEADER.srmParameters, value: 1 };

export const enablesSrm = ({ headers }: Packet): boolean => numberIn(headers, SRM_ENABLE.id) === SRM_ENABLE.value;
export const asksToWait = ({ headers }: Packet): boolean => numberIn(headers, SRM_WAIT.id) === SRM_WAIT.value;
