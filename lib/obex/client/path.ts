import { invalid, quote } from '../../core/errors';

/** The names from a peer's root to `path`, which is taken from `folder` unless it begins with a slash. */
export function resolvePath(folder = '', path = ''): string[] {
  const whole = path.startsWith('/') ? path : `${folder}/${path}`;
  const names: string[] = [];
  for (const name of whole.split('/').filter((part) => part !== '' && part !== '.')) {
    if (name !== '..') names.push(name);
    else if (names.pop() === undefined) throw invalid(`The path ${quote(whole)} leads above the device's root folder`);
  }
  return names;
}
