// An ID begins with the time, so IDs sort by age, and one key serves the order, `since` and `before`.
import { randomBytes } from 'node:crypto';

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

/** Sorts before every ID of this time or later, and after every earlier one. */
export const idFloor = (time: number): string => hex(Math.min(Math.max(0, Math.ceil(time)), 2 ** 48 - 1), 12);

export const isId = (value: unknown): value is string => typeof value === 'string' && /^[0-9a-f]{24}$/.test(value);

let lastTime = 0;
let count = 0;

export function newId(time: number): string {
  count = time === lastTime ? count + 1 : 0;
  lastTime = time;
  return idFloor(time) + hex(count & 0xffff, 4) + randomBytes(4).toString('hex');
}
