/*
 * Checks a compiler, its flags and a processor: the guide must answer recorded measurements with the bits that Node gave.
 *
 *   cc -O2 programs/guide_self_test.c guide.c -I. -lm -o self_test && ./self_test
 *
 * On a target without a console, define APSIS_NO_MAIN and call guide_self_test from your own code.
 */
#include <math.h>
#include <string.h>
#include "guide.h"

static const struct recorded {
  double t;
  int phase, isPrepared, hasParameters, status;
  double state[GUIDE_STATES], parameters[GUIDE_PARAMETERS + 1], control[GUIDE_CONTROLS];
} flight[] = {
  /* @recorded */
};

enum { UPDATES = sizeof flight / sizeof *flight };

/* Returns 0, or the number of the first update that differs, counted from 1. It starts the guide anew. */
int guide_self_test(guide_t *g);

int guide_self_test(guide_t *g) {
  guide_start(g);
  for (int i = 0; i < UPDATES; i++) {
    const struct recorded *wanted = &flight[i];
    const double *parameters = wanted->hasParameters ? wanted->parameters : NULL;
    double lost[GUIDE_STATES], control[GUIDE_CONTROLS];
    if (wanted->isPrepared) guide_prepare(g, wanted->t, parameters);

    /* A measurement of NaN must be refused, and leave no trace. */
    for (int j = 0; j < GUIDE_STATES; j++) lost[j] = (double)NAN;
    if (guide_update_in_phase(g, wanted->phase, wanted->t, lost, parameters, control) >= 0) return i + 1;

    int status = guide_update_in_phase(g, wanted->phase, wanted->t, wanted->state, parameters, control);
    if (status != wanted->status || memcmp(control, wanted->control, sizeof control) != 0) return i + 1;
  }
  guide_reset(g);
  return 0;
}

#ifndef APSIS_NO_MAIN
#include <stdio.h>

int main(void) {
  static guide_t g;
  int failed = guide_self_test(&g);
  if (failed) printf("FAILED at update %d of %d. Compile with -ffp-contract=off, and do not flush subnormals to zero.\n", failed, UPDATES);
  else printf("Passed: %d updates have Node's bits.\n", UPDATES);
  return failed != 0;
}
#endif
