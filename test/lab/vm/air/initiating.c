/* Low Energy calls to a device that is not advertising at that instant.
 *
 * btvirt fails such a call at once, in a way that leaves Linux waiting for half a minute. A controller waits for the next
 * advert until it is told to stop, and so does this, by asking btvirt again.
 */
#include "air.h"

enum { RESET = 0x0c03, LE_CREATE = 0x200d, LE_CANCEL = 0x200e };
enum { NO_CONNECTION = 0x02, DISALLOWED = 0x0c, NOT_ESTABLISHED = 0x3e };

static struct call {
  enum { NONE, ASKED, ASKED_AGAIN, WAITING } stage;
  int cancelled, forgotten;
  double due;
  uint8_t command[4 + 25];
} calls[MAX_ADAPTERS];

static void answer_cancel(struct adapter *a, uint8_t status) {
  raise_event(a, 0x0e, (uint8_t[]){1, LE_CANCEL & 0xff, LE_CANCEL >> 8, status}, 4);
}

static void give_up(struct adapter *a, struct call *call) {
  uint8_t body[19] = {0x01, NO_CONNECTION};
  memcpy(body + 5, call->command + 9, 7);
  call->stage = NONE;
  answer_cancel(a, 0);
  raise_event(a, 0x3e, body, sizeof body);
}

int initiate(struct adapter *a, uint16_t opcode, const uint8_t *p) {
  struct call *call = &calls[a - adapters];
  if (opcode == RESET && call->stage == WAITING) call->stage = NONE;
  if (opcode == RESET) call->forgotten = 1;
  if (opcode == LE_CREATE && call->stage != NONE) return command_status(a, opcode, DISALLOWED), 1;
  if (opcode == LE_CREATE) {
    *call = (struct call){.stage = ASKED};
    memcpy(call->command, p - 4, sizeof call->command);
  }
  if (opcode != LE_CANCEL || call->stage == NONE) return 0;
  if (call->stage == WAITING) give_up(a, call);
  else call->cancelled = 1;
  return 1;
}

int hides_initiating(struct adapter *a, uint8_t code, const uint8_t *p) {
  struct call *call = &calls[a - adapters];
  if (code == 0x0f && u16(p + 2) == LE_CREATE) return call->stage == ASKED_AGAIN;
  /* The fifth byte is the role, which for a call of its own is central. */
  if (code != 0x3e || p[0] != 0x01 || p[4] || call->stage == NONE) return 0;
  call->stage = NONE;
  if (p[1] != NOT_ESTABLISHED) {
    if (call->cancelled) answer_cancel(a, DISALLOWED);
    return 0;
  }
  if (call->cancelled) give_up(a, call);
  else if (!call->forgotten) call->stage = WAITING, call->due = now() + ADVERT_MS / 1e3;
  return 1;
}

void initiate_again(void) {
  for (struct call *call = calls; call < calls + count; call++) {
    if (call->stage != WAITING || call->due > now()) continue;
    call->stage = ASKED_AGAIN;
    emit(adapters[call - calls].controller, call->command, sizeof call->command);
  }
}
