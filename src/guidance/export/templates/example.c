/*
 * A guidance loop. Copy it, and put your sensors and actuators in place of the vehicle here, which follows the plan.
 *
 *   cc -O2 programs/guide_example.c guide.c -I. -lm -o example && ./example
 */
#include <stdio.h>
#include "guide.h"

static guide_t guide; /* too large for a stack */

int main(void) {
  guide_node_t vehicle, ahead;
  double control[GUIDE_CONTROLS];
  guide_start(&guide);
  guide_plan(&guide, 0, &vehicle);

  for (int step = 0; step < GUIDE_MOST_NODES; step++) {
    int status = guide_update_in_phase(&guide, vehicle.phase, vehicle.t, vehicle.state, NULL, control);
    if (status < 0) return 1;
    printf("t = %-10g status %d  control", vehicle.t, status);
    for (int i = 0; i < GUIDE_CONTROLS; i++) printf(" %g", control[i]);
    printf("\n");

    /* On to the next node. Where that ends a phase, the one after it begins the next. */
    guide_plan(&guide, 1, &vehicle);
    if (GUIDE_RECEDES) vehicle.phase = 0;
    else if (!guide_plan(&guide, 2, &ahead)) break;
    else if (ahead.phase != vehicle.phase) vehicle = ahead;
  }
  return 0;
}
