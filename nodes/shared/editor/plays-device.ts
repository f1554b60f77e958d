/** Whether a simulated adapter's settings make it a sample peripheral or a recorded device. */
export const playsDevice = ({ peripheral, recording }: Record<string, unknown>): boolean =>
  Boolean((peripheral && peripheral !== 'none') || recording);
