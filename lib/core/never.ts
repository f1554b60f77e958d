import { newLifetime } from './lifetime';

/** The signal for work that nothing calls off. */
export const NEVER = newLifetime().signal;
