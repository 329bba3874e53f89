/* Reads a flight's measurements as doubles, and flies it twice. For each update of the second, it writes the controls and the milliseconds. */
#define _POSIX_C_SOURCE 199309L
#include <stdio.h>
#include <time.h>
#include "guide.h"

static guide_t guide;
static double flight[1000][1 + GUIDE_STATES + GUIDE_PARAMETERS];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e3 * (double)time.tv_sec + 1e-6 * (double)time.tv_nsec;
}

int main(void) {
  size_t count = fread(flight, sizeof *flight, sizeof flight / sizeof *flight, stdin);
  guide_start(&guide);
  for (int pass = 0; pass < 2; pass++, guide_reset(&guide)) {
    for (size_t i = 0; i < count; i++) {
      double out[GUIDE_CONTROLS + 1], began = now();
      guide_update(&guide, flight[i][0], flight[i] + 1, flight[i] + 1 + GUIDE_STATES, out);
      out[GUIDE_CONTROLS] = now() - began;
      if (pass) fwrite(out, sizeof out, 1, stdout);
    }
  }
  return 0;
}
