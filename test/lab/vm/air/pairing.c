/* Classic pairing, with its state kept for each link. */
#include "air.h"

/* Raises an event whose body is the far end's address followed by `rest`. */
static void tell(struct end *end, uint8_t code, const void *rest, uint8_t length) {
  uint8_t body[32];
  memcpy(body, end->address, 6);
  memcpy(body + 6, rest, length);
  raise_event(end->adapter, code, body, 6 + length);
}

/* Ends an authentication. A key_type below 0 means that no new link key was made. */
static void conclude(struct end *end, uint8_t status, int simple, int key_type) {
  struct end *first = end->initiator ? end : end->peer;
  uint8_t key[17], result[7] = {status};
  if (!first->initiator) return;
  for (int i = 0; i < 16; i++) key[i] = rand();
  key[16] = key_type;
  for (int i = 0; i < 2; i++, end = end->peer) {
    memcpy(result + 1, end->address, 6);
    if (simple) raise_event(end->adapter, 0x36, result, 7);
    if (key_type >= 0) tell(end, 0x18, key, 17);
    end->initiator = end->confirmed = 0;
  }
  put16(result + 1, first->handle);
  raise_event(first->adapter, 0x06, result, 3);
}

/* Link keys, legacy PINs and numeric comparison. */
int pair(struct adapter *a, uint16_t opcode, const uint8_t *p) {
  if (opcode == 0x0411) { /* Authentication Requested */
    struct end *end = end_at(a, p);
    int linked = end->open && end->peer;
    command_status(a, opcode, linked ? 0 : 0x02);
    if (linked) end->initiator = 1, tell(end, 0x17, "", 0);
    return 1;
  }
  if (!(opcode >= 0x040b && opcode <= 0x040e) && !(opcode >= 0x042b && opcode <= 0x042d) && opcode != 0x0434) return 0;

  command_complete(a, opcode, 0, p);
  struct end *end = classic_end(a, p);
  if (!end || !end->peer) return 1;
  struct end *peer = end->peer;

  if (opcode == 0x040b || opcode == 0x040d) { /* a link key or a PIN */
    int pin = opcode == 0x040d;
    memset(end->secret, 0, sizeof end->secret);
    memcpy(end->secret, p + 6, pin ? 1 + (p[6] > 16 ? 16 : p[6]) : 16);
    if (end->initiator) tell(peer, pin ? 0x16 : 0x17, "", 0);
    else if (memcmp(end->secret, peer->secret, sizeof end->secret)) conclude(end, 0x05, 0, -1);
    else conclude(end, 0, 0, pin ? 0x00 : -1);
  } else if (opcode == 0x040c && end->initiator) { /* no link key yet */
    tell(end, a->simple_pairing && peer->adapter->simple_pairing ? 0x31 : 0x16, "", 0);
  } else if (opcode == 0x040c || opcode == 0x040e) { /* the responder lost its key, or gave no PIN */
    conclude(end, 0x06, 0, -1);
  } else if (opcode == 0x042b) { /* IO capabilities */
    uint32_t passkey = rand() % 1000000;
    end->io_capability = p[6];
    tell(peer, 0x32, p + 6, 3);
    if (end->initiator) tell(peer, 0x31, "", 0);
    else tell(end, 0x33, &passkey, 4), tell(peer, 0x33, &passkey, 4);
  } else if (opcode == 0x042c) { /* confirmed */
    end->confirmed = 1;
    if (peer->confirmed) conclude(end, 0, 1, end->io_capability == 1 && peer->io_capability == 1 ? 0x08 : 0x07);
  } else {
    conclude(end, opcode == 0x0434 ? 0x18 : 0x05, 1, -1);
  }
  return 1;
}
