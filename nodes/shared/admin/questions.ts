// The questions of pairings that an editor began, while they wait for its answer.
import { randomUUID } from 'node:crypto';
import { waitFor } from '../../../lib/core/async';
import { BluetoothError, invalid } from '../../../lib/core/errors';
import { checkPin, isPasskey, type Agent, type PairingRequest } from '../../../lib/core/pairing';
import type { Question } from './picker-types';

function kindOf({ event, passkey }: PairingRequest): Question['kind'] {
  if (event === 'pin') return 'pin';
  if (event === 'passkey') return passkey ? 'show' : 'passkey';
  return passkey ? 'compare' : 'allow';
}

function checked(kind: Question['kind'], answer: unknown): boolean | string {
  if (answer === false) return false;
  if (kind === 'pin') return checkPin(typeof answer === 'string' ? answer : '');
  if (kind === 'passkey') {
    const digits = typeof answer === 'string' ? answer.replace(/\s/g, '') : '';
    if (!isPasskey(digits)) throw invalid('A passkey is the six digits that the device shows');
    return digits;
  }
  if (answer !== true) throw invalid('Answer this question with true or false');
  return true;
}

export class Questions {
  private readonly open = new Map<unknown, (answer: unknown) => void>();

  /** Only the caller who is sent a question learns its ID, so nobody else can answer it. */
  agent(send: (question: Question) => void, caller: AbortSignal): Agent {
    return (request, lapsed) => {
      const question = { kind: kindOf(request), passkey: request.passkey };
      if (question.kind === 'show') {
        send(question);
        return Promise.resolve(true);
      }
      const id = randomUUID();
      return waitFor(AbortSignal.any([caller, lapsed]), (resolve) => {
        this.open.set(id, (answer) => resolve(checked(question.kind, answer)));
        send({ id, ...question });
        return () => this.open.delete(id);
      });
    };
  }

  /** An answer of the wrong form leaves the question open. */
  answer(id: unknown, answer: unknown): void {
    const settle = this.open.get(id);
    if (!settle) throw new BluetoothError('ECANCELED', 'That pairing is over: start it again');
    settle(answer);
  }
}
