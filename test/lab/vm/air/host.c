/* What is said to an adapter's kernel, and the trace of both directions. */
#include "air.h"
#include <endian.h>
#include <fcntl.h>
#include <sys/uio.h>

static int trace_file = -1;

void open_trace(const char *path) { emit(trace_file = creat(path, 0644), "btsnoop\0\0\0\0\1\0\0\7\xd1", 16); }

/* Appends a record in the btsnoop monitor format, whose clock counts microseconds from the year 0. */
void trace(struct adapter *a, const uint8_t *packet, size_t length, int incoming) {
  if (trace_file < 0) return;
  int kind = packet[0] == COMMAND ? 2 : packet[0] == EVENT ? 3 : 4 + incoming;
  uint32_t head[4] = {htobe32(length - 1), htobe32(length - 1), htobe32((a - adapters) << 16 | kind), 0};
  uint64_t time = htobe64(0x00e03ab44a676000 + (uint64_t)(now() * 1e6));
  (void)!writev(trace_file, (struct iovec[]){{head, sizeof head}, {&time, 8}, {(void *)(packet + 1), length - 1}}, 3);
}

void to_host(struct adapter *a, const uint8_t *packet, size_t length) {
  trace(a, packet, length, 1);
  emit(a->host, packet, length);
}

void raise_event(struct adapter *a, uint8_t code, const void *body, uint8_t length) {
  uint8_t packet[64] = {EVENT, code, length};
  memcpy(packet + 3, body, length);
  to_host(a, packet, 3 + length);
}

void command_status(struct adapter *a, uint16_t opcode, uint8_t status) {
  raise_event(a, 0x0f, (uint8_t[]){status, 1, opcode, opcode >> 8}, 4);
}

void command_complete(struct adapter *a, uint16_t opcode, uint8_t status, const uint8_t *address) {
  uint8_t body[10] = {1, opcode, opcode >> 8, status};
  memcpy(body + 4, address, 6);
  raise_event(a, 0x0e, body, sizeof body);
}
