import { RecentMap } from '../core/recent-map';

const MAX_SERVICES = 1000;

const serviceOf = (session: string): string => session.split('.', 1)[0] ?? '';

/** Tells the sessions of one link or node, ended or not, from all others. A session's ID begins with its service's. */
export class OwnSessions {
  private readonly services = new RecentMap<string, true>(MAX_SERVICES);

  add(session: string): void {
    this.services.set(serviceOf(session), true);
  }

  has(session: string | undefined): boolean {
    return session !== undefined && this.services.has(serviceOf(session));
  }
}
