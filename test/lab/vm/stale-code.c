// One thread patches a function while another calls it, as a JIT compiler does. Prints how many patches were made in
// three seconds, and after how many of them the old code still ran.
#include <cpuid.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <time.h>

static _Atomic uint64_t *code;
static atomic_uint patched, checked;

// mov eax, value; ret
static uint64_t returning(uint32_t value) { return 0xb8 | (uint64_t)value << 8 | 0xc3ull << 40; }

static void *patch(void *unused) {
  for (unsigned version = 1;; version++) {
    *code = returning(version);
    patched = version;
    while (checked < version) sched_yield();
  }
  return unused;
}

int main(void) {
  code = mmap(NULL, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (code == MAP_FAILED) return 1;
  *code = returning(0);
  pthread_t patcher;
  pthread_create(&patcher, NULL, patch, NULL);

  unsigned stale = 0, a, b, c, d;
  for (time_t end = time(NULL) + 3; time(NULL) < end;) {
    unsigned version = patched;
    __cpuid(0, a, b, c, d); // x86 asks for a serialising instruction before patched code runs.
    if (((unsigned (*)(void))code)() < version && checked < version) stale++;
    checked = version;
  }
  printf("%u %u\n", checked, stale);
}
