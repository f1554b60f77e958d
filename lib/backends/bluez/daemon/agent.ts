// The process's one pairing agent. bluetoothd makes the first agent that it hears of the default, so ours is
// registered only while it is needed, and refuses whatever nobody here has claimed.
import { setTimeout as delay } from 'node:timers/promises';
import type { Handle } from '../../../core/handle';
import { abortable, ignore, Mutex, withSignals } from '../../../core/async';
import { NEVER } from '../../../core/never';
import type { Agent } from '../../../core/pairing';
import { agentObject, type Answerer, type Question } from './agent-object';
import type { Session } from './daemon';
import { ADAPTER, DEVICE } from './tree';

const TRIES = 10;
const PAUSE_MS = 20;
/** For a controller to finish what bluetoothd had asked of it before. */
const CONTROLLER_MS = 100;
/** Turns of bluetoothd's main loop: it may have two commands for an adapter, and writes and reads for each. */
const TURNS_PER_ADAPTER = 4;

interface Claim {
  /** A device that we are pairing with, or an adapter whose callers we answer. */
  readonly path: string;
  /** Whether our agent takes the place of the machine's default one. */
  readonly asDefault: boolean;
  /** For an adapter: whether a pairing is that device's doing. */
  readonly incoming?: (device: string) => boolean;
  readonly agent: Agent;
  readonly life: AbortController;
}

let serial = 0;

class Registration implements Answerer {
  private readonly path = `/org/nodered/bluetooth/agent${serial++}`;
  private readonly claims = new Set<Claim>();
  private readonly mutex = new Mutex();
  private state: 'absent' | 'registered' | 'default' = 'absent';
  private withdraw: (() => void) | undefined;
  /** bluetoothd waits on one question at a time. */
  private waiting: AbortController | undefined;

  constructor(private readonly session: Session) {}

  async add(claim: Claim): Promise<Handle> {
    const close = async () => {
      claim.life.abort();
      if (this.claims.delete(claim)) await this.settle().catch(ignore);
    };
    this.claims.add(claim);
    try {
      await this.settle();
    } catch (error) {
      await close();
      throw error;
    }
    return { close };
  }

  ask(device: string, question: Question): Promise<boolean | string> {
    this.waiting = new AbortController();
    return this.put(device, question, this.waiting.signal).catch(() => false);
  }

  /** bluetoothd takes no answer to this, so a no is given by hanging up. */
  show(device: string, passkey: string): void {
    this.put(device, { event: 'passkey', passkey }, NEVER)
      .then(async (answer) => {
        if (answer !== false || this.session.tree.get(device, DEVICE)?.Paired === true) return;
        await this.session.call('end a pairing', { path: device, interface: DEVICE, member: 'Disconnect' });
      })
      .catch(ignore);
  }

  cancel(): void {
    this.waiting?.abort();
  }

  private async put(device: string, question: Question, lapse: AbortSignal): Promise<boolean | string> {
    const [, adapter, digits = ''] = /^(.*)\/dev_(\w{17})$/.exec(device) ?? [];
    const claims = [...this.claims];
    const ours = question.event === 'authorize' ? undefined : claims.find(({ path }) => path === device);
    const claim = ours ?? claims.findLast(({ path }) => path === adapter);
    if (!claim) return false;
    const { Address, Name, Bonded } = this.session.tree.get(device, DEVICE) ?? {};
    const request = {
      ...question,
      ...(question.event === 'authorize' && { paired: Bonded === true }),
      address: typeof Address === 'string' ? Address : digits.replaceAll('_', ':'),
      name: typeof Name === 'string' ? Name : '',
      incoming: question.event === 'authorize' || claim.incoming?.(device) === true,
    };
    return withSignals([lapse, claim.life.signal], (signal) => abortable(claim.agent(request, signal), signal));
  }

  /** Makes bluetoothd agree with the claims. Being the default can be given up only by leaving. */
  private settle(): Promise<void> {
    return this.mutex.run(NEVER, async () => {
      if (this.claims.size === 0) return this.leave();
      const wantsDefault = [...this.claims].some(({ asDefault }) => asDefault);
      if (this.state === 'absent') {
        this.withdraw ??= this.session.export(this.path, agentObject(this));
        await this.manage('RegisterAgent', 'KeyboardDisplay');
        this.state = 'registered';
      }
      if (wantsDefault && this.state !== 'default') {
        await this.manage('RequestDefaultAgent');
        this.state = 'default';
        await this.reachKernel();
      }
    });
  }

  /**
   * bluetoothd replies before it has told the kernel of the new abilities, and nothing shows when it has. A link made
   * in between would pair by "just works". Each answer here takes it at least one turn through its queue of commands.
   */
  private async reachKernel(): Promise<void> {
    await delay(CONTROLLER_MS);
    for (const { path } of this.session.tree.adapters) {
      for (let turn = 0; turn < TURNS_PER_ADAPTER; turn++) await this.session.refresh(path, ADAPTER).catch(ignore);
    }
  }

  private async leave(): Promise<void> {
    try {
      if (this.state === 'absent' || this.session.ended) return;
      // bluetoothd crashes on an answer from an agent that has left, so the last answers go first.
      await delay(PAUSE_MS);
      await this.manage('UnregisterAgent');
      // The kernel keeps the abilities of the last default agent, and would wait for ours to confirm every stranger.
      // One with no abilities undoes that. Where the machine has an agent of its own, this changes nothing.
      await this.manage('RegisterAgent', 'NoInputNoOutput');
      await this.pairable().catch(ignore);
      await this.manage('UnregisterAgent');
    } finally {
      this.state = 'absent';
      this.withdraw?.();
      this.withdraw = undefined;
    }
  }

  /** An agent makes adapters pairable. If it leaves before that has taken effect, they stay so. */
  private async pairable(): Promise<void> {
    for (let tries = 0; tries < TRIES; tries++) {
      const adapters = await Promise.all(
        this.session.tree.adapters.map(({ path }) => this.session.refresh(path, ADAPTER)),
      );
      if (adapters.every(({ Pairable }) => Pairable === true)) return;
      await delay(PAUSE_MS);
    }
  }

  private manage(member: string, capability?: string): Promise<void> {
    const body = capability
      ? { signature: 'os', body: [this.path, capability] }
      : { signature: 'o', body: [this.path] };
    return this.session.call('change its pairing agent', {
      path: '/org/bluez',
      interface: 'org.bluez.AgentManager1',
      member,
      ...body,
    });
  }
}

const registrations = new WeakMap<Session, Registration>();

/** Has the questions about a device, or those of a whole adapter, put to `agent`. */
export function claimQuestions(session: Session, claim: Omit<Claim, 'life'>): Promise<Handle> {
  const registration = registrations.get(session) ?? new Registration(session);
  registrations.set(session, registration);
  return registration.add({ ...claim, life: new AbortController() });
}
