/* Runs a guide's self-test on QEMU's mps2-an500, with no operating system, and checks how deep the stack went. */
#include "guide.h"

int guide_self_test(guide_t *g);

enum { STACK_WORDS = 2 * GUIDE_STACK_BYTES / 4, PAINT = 0x5a5a5a5a };
enum { WRITE_TEXT = 0x04, EXIT = 0x18, SUCCESS = 0x20026, FAILURE = 0x20023 };

static guide_t guide;
static _Alignas(8) volatile uint32_t stack[STACK_WORDS];

/* Semihosting: a request to the emulator. */
static void ask(uint32_t request, uintptr_t argument) {
  register uint32_t r0 __asm__("r0") = request;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void say(const char *text) {
  ask(WRITE_TEXT, (uintptr_t)text);
}

static void sayNumber(unsigned number) {
  if (number > 9) sayNumber(number / 10);
  say((char[]){(char)('0' + number % 10), 0});
}

static void fault(void) {
  say("FAILED: the processor faulted.\n");
  ask(EXIT, FAILURE);
}

void reset(void) {
  /* Turns on the floating-point unit. */
  *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20;
  __asm__ volatile("dsb; isb" ::: "memory");
  for (int i = 0; i < STACK_WORDS - 32; i++) stack[i] = PAINT;

  int failed = guide_self_test(&guide), untouched = 0;
  while (stack[untouched] == PAINT) untouched++;
  unsigned used = 4u * (unsigned)(STACK_WORDS - untouched);
  say(failed ? "FAILED at update " : "Passed");
  if (failed) sayNumber((unsigned)failed);
  say(", on a stack of ");
  sayNumber(used);
  say(" bytes. The header states ");
  sayNumber(GUIDE_STACK_BYTES);
  say(".\n");
  ask(EXIT, failed || used > GUIDE_STACK_BYTES ? FAILURE : SUCCESS);
}

__attribute__((section(".vectors"), used)) static const struct {
  volatile void *stackTop;
  void (*handlers[3])(void);
} vectors = {stack + STACK_WORDS, {reset, fault, fault}};
