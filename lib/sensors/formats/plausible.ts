// Ways to leave out what cannot be a measurement.
import type { Reading, Values } from '../reading';

export const inRange = (value: number | undefined, least: number, most: number): number | undefined =>
  value !== undefined && value >= least && value <= most ? value : undefined;

export const percent = (value: number | undefined): number | undefined => inRange(value, 0, 100);

/** NaN for the format's "not available" marker, which survives scaling and is then left out. */
export const unless = (marker: number, raw: number): number => (raw === marker ? NaN : raw);

/** Nothing when no value is left. */
export function readingOf(model: string, values: Values | undefined, units?: Reading['units']): Reading | undefined {
  if (!values || Object.values(values).every((value) => value === undefined || Number.isNaN(value))) return undefined;
  return units ? { model, values, units } : { model, values };
}

/** Of a thermometer for rooms or soil. The chips in them stop short of these ends. */
export const ambient = (celsius: number): number | undefined => inRange(celsius, -60, 150);

export const lux = (value: number): number | undefined => inRange(value, 0, 200_000);

export const flag = (value: number): boolean | undefined => [false, true][value];
