/* What the parts of the air share. main.c says what it is for. */
#define _GNU_SOURCE
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { MAX_ADAPTERS = 16, MAX_HANDLES = 4096, ACL_MTU = 1021, LE_MTU = 251, BUFFERS = 8, RSSI = -60, ADVERT_MS = 250 };
enum { COMMAND = 1, ACL = 2, EVENT = 4 };

struct end {
  struct adapter *adapter;
  struct end *peer;
  uint16_t handle;
  uint8_t open, le, address[6];
  unsigned encryptions;                                    /* how often its kernel has heard of new encryption */
  uint8_t key_size_unread;                                 /* its kernel has yet to learn the size of a Classic key */
  uint8_t initiator, confirmed, io_capability, secret[17]; /* pairing: secret is a link key or a PIN */
};

struct adapter {
  int host, controller, own_disconnects, own_scans, own_clears, scanning, simple_pairing;
  uint8_t address[6], class[3], answers, inbox[8192];
  enum { IDLE, PAGED, ACCEPTED } calls[MAX_ADAPTERS]; /* how far a Classic link with each other adapter has come */
  uint16_t encrypting; /* the handle of the LE link whose far end last began encryption */
  uint16_t page_slots; /* the page timeout, once its kernel has set one */
  int failures, failure; /* how many of its next connection attempts fail, and with which status */
  size_t filled;
  double busy_until;
  struct end ends[MAX_HANDLES];
};

extern struct adapter adapters[MAX_ADAPTERS];
extern int count;

static inline double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

static inline uint16_t u16(const uint8_t *p) { return p[0] | p[1] << 8; }
static inline void put16(uint8_t *p, uint16_t value) { p[0] = value, p[1] = value >> 8; }
static inline void emit(int fd, const void *bytes, size_t length) { (void)!write(fd, bytes, length); }
static inline struct end *end_at(struct adapter *a, const uint8_t *p) { return &a->ends[u16(p) & 0xfff]; }

/* host.c */
void open_trace(const char *path);
void trace(struct adapter *a, const uint8_t *packet, size_t length, int incoming);
void to_host(struct adapter *a, const uint8_t *packet, size_t length);
void raise_event(struct adapter *a, uint8_t code, const void *body, uint8_t length);
void command_status(struct adapter *a, uint16_t opcode, uint8_t status);
void command_complete(struct adapter *a, uint16_t opcode, uint8_t status, const uint8_t *address);

/* links.c */
extern double rate, delay;
double deliver(void);
void transmit(struct adapter *a, const uint8_t *packet, size_t length);
void open_end(struct adapter *a, const uint8_t *handle, const uint8_t *address, int le);
void open_le_end(struct adapter *a, uint8_t *handle, const uint8_t *address);
void close_end(struct adapter *a, struct end *end);
struct end *classic_end(struct adapter *a, const uint8_t *address);
void cut(struct adapter *a);

/* The rest. Those with an opcode return whether they have answered the command in btvirt's place. */
int fail_call(struct adapter *a, uint16_t opcode, const uint8_t *p);
int initiate(struct adapter *a, uint16_t opcode, const uint8_t *p);
int hides_initiating(struct adapter *a, uint8_t code, const uint8_t *p); /* whether an event is kept from the kernel */
void initiate_again(void);
int page(struct adapter *a, uint16_t opcode, const uint8_t *p);
void end_pages(void);
void end_call(struct adapter *a, const uint8_t *address);
int pair(struct adapter *a, uint16_t opcode, const uint8_t *p);
