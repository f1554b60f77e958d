// The one way to add an admin route, so that none goes without its permission check.
import type { Response } from 'express';
import type { NodeAPI } from 'node-red';
import { toBluetoothError, BluetoothError, type ErrorCode } from '../../../lib/core/errors';

const HTTP_STATUS: Partial<Record<ErrorCode, number>> = { EINVAL: 400, ENOBUFS: 429, ENOTSUP: 501 };

export interface Call {
  readonly response: Response;
  /** The query of a GET, or the JSON body of a POST, with the path's parameters. */
  readonly input: Readonly<Record<string, unknown>>;
  /** Aborts when the response has ended or the caller has gone. */
  readonly signal: AbortSignal;
}

/** What it returns is sent as JSON, unless it has answered by itself. */
type Handler = (call: Call) => unknown;

type Method = 'get' | 'post';
type Route = `${Method} ${string}`;

export type Handlers = Record<Route, Handler>;

/**
 * Serves `bluetooth/<path>` under `httpAdminRoot`. A GET needs `bluetooth.read`, and must change nothing. A POST needs
 * `bluetooth.write`. A failure is `{ code, message }`, and never 401, which the editor would answer with a login.
 */
function addRoute(RED: NodeAPI, method: Method, path: string, handle: Handler): void {
  const guard = RED.auth.needsPermission(method === 'get' ? 'bluetooth.read' : 'bluetooth.write');
  RED.httpAdmin[method](`/bluetooth/${path}`, guard, (request, response) => {
    const life = new AbortController();
    response.on('close', () => life.abort(new BluetoothError('ECANCELED', 'The editor stopped waiting')));
    async function answer(): Promise<void> {
      // Another site's page can post a form to an editor that has no login, but it cannot post JSON.
      if (method === 'post' && !request.is('json')) throw new BluetoothError('EINVAL', 'Send the body as JSON');
      const input = { ...((method === 'get' ? request.query : request.body) as object), ...request.params };
      const result = await handle({ response, input, signal: life.signal });
      if (!response.headersSent) response.set('Cache-Control', 'no-store').json(result ?? {});
    }
    answer().catch((thrown: unknown) => {
      const { code, message } = toBluetoothError(thrown);
      if (response.headersSent) response.destroy();
      else response.status(HTTP_STATUS[code] ?? 409).json({ code, message });
    });
  });
}

/** The code behind the routes is loaded at the first call to one of them. */
export function addRoutes<R extends Route>(
  RED: NodeAPI,
  routes: readonly R[],
  load: () => { handlers(RED: NodeAPI): Record<NoInfer<R>, Handler> },
): void {
  let handlers: Record<R, Handler> | undefined;
  for (const route of routes) {
    const [method, path] = route.split(' ') as [Method, string];
    addRoute(RED, method, path, (call) => (handlers ??= load().handlers(RED))[route](call));
  }
}
