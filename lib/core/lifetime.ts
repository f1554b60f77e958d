import { setMaxListeners } from 'node:events';

/** Ends something that any number of operations may be waiting on, which Node would otherwise warn of as a leak. */
export function newLifetime(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}
