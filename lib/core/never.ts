import { setMaxListeners } from 'node:events';

/** The signal for work that nothing calls off. */
export const NEVER = new AbortController().signal;
setMaxListeners(0, NEVER);
