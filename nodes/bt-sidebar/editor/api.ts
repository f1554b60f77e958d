// Node-RED gives jQuery's relative URLs the admin root and the user's token.
import { t } from './red';

const TIMEOUT_MS = 30_000;

function call<T>(path: string, settings: JQuery.AjaxSettings): Promise<T> {
  return new Promise((resolve, reject) => {
    void $.ajax({
      url: `bluetooth/${path}`,
      ...settings,
      success: (answer: T) => resolve(answer),
      error: ({ status, responseJSON }) => {
        const said = (responseJSON as { message?: string } | undefined)?.message;
        reject(new Error(said ?? t(status === 401 ? 'refused' : 'offline')));
      },
    });
  });
}

export const get = <T>(path: string, data?: object): Promise<T> => call(path, { data, timeout: TIMEOUT_MS });

export const post = (path: string, body: object = {}): Promise<unknown> =>
  call(path, { method: 'POST', contentType: 'application/json', data: JSON.stringify(body), timeout: TIMEOUT_MS });

/** The file is fetched and then saved, since a plain link would need the token in its URL. */
export async function save(path: string, name: string): Promise<void> {
  const request = new XMLHttpRequest();
  request.addEventListener('readystatechange', () => {
    if (request.readyState === request.HEADERS_RECEIVED && request.status === 200) request.responseType = 'blob';
  });
  await call(path, { xhr: () => request });
  const href = URL.createObjectURL(request.response as Blob);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), TIMEOUT_MS);
}
