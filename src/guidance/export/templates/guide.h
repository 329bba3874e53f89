/*
 * A guide: it solves its model again from each measured state. Compile guide.c as C11, and link the math library.
 * It needs no heap, no threads and no operating system. Run programs/guide_self_test.c with your compiler and flags.
 */
#ifndef GUIDE_APSIS_H
#define GUIDE_APSIS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * The lengths of the arrays state, control and parameters. They hold the variables of all phases, in the order of
 * declaration. A state that the current phase lacks is not read, and a control that it lacks is 0.
 */
/* @counts */

/* Where each variable begins in its array, and the number of each phase that has a name. */
/* @indices */

/* Whether the horizon recedes, whether an update is one real-time step, and the nodes of the first plan. */
/* @options */

/* Enough stack for any of these functions, if the compiler optimizes. It leaves 1 kB for your clock. */
/* @stack */

/* What an update returns. After a negative status, the plan is as it was. */
/* @statuses */

/* Milliseconds from any origin. */
typedef double guide_clock_t(void *context);

/* All of a guide's memory. It holds no address of its own, so a copy is a second guide. Its members are private. */
typedef struct {
  guide_clock_t *clock;
  void *context;
  /* @globals */
#ifdef __cplusplus
  alignas(16)
#else
  _Alignas(16)
#endif
  /* @memory */
} guide_t;

/* Of the last update that was accepted. */
typedef struct {
  int phase, iterations;
  /* When the plan ends the current stage, the current phase and the flight. */
  double stage_ends_at, phase_ends_at, ends_at;
} guide_progress_t;

/* One node of the plan. At a phase's last node, a held control repeats its last value. */
typedef struct {
  double t;
  int phase;
  double state[GUIDE_STATES], control[GUIDE_CONTROLS];
} guide_node_t;

/* Fills the struct, with the first plan and no deadline. It comes before any other call. */
void guide_start(guide_t *g);

/* Returns to the first plan and its parameters, for a new flight. The deadline stays. */
void guide_reset(guide_t *g);

/* Gives each update so many milliseconds by this clock. With a clock of NULL there is no deadline. */
void guide_set_deadline(guide_t *g, double milliseconds, guide_clock_t *clock, void *context);

/*
 * Solves again from the state at time t, and writes the controls to apply now: finite and within their bounds, whatever
 * the status. After a refusal they are the plan's own. New parameters stay in force, and NULL keeps those that are.
 */
int guide_update(guide_t *g, double t, const double *state, const double *parameters, double *control);

/* The same for a vehicle that knows its phase. Otherwise that follows from the plan's times, as guide_phase_at says. */
int guide_update_in_phase(guide_t *g, int phase, double t, const double *state, const double *parameters, double *control);
int guide_phase_at(guide_t *g, double t);

/* Does what it can of a real-time update at time t, before the state is measured. Returns 0, or a negative status. */
int guide_prepare(guide_t *g, double t, const double *parameters);

/* The controls for a time before the next update: as planned if state is NULL, or else with feedback. */
void guide_control_at(guide_t *g, double t, const double *state, double *control);

guide_progress_t guide_progress(const guide_t *g);

/* Writes the parameters in force. */
void guide_parameters(const guide_t *g, double *parameters);

/* Writes a node of what is left of the plan, counted from 0. Returns 0 if there is no such node. */
int guide_plan(const guide_t *g, int index, guide_node_t *node);

/*
 * Writes K for the stage that begins at that node, with du = K dx: GUIDE_CONTROLS rows of GUIDE_STATES. For a linear
 * control, du is the change at the stage's end. Returns 0, with K = 0, if the plan has no gains there.
 */
int guide_gains(const guide_t *g, int index, double *gains);

#ifdef __cplusplus
}
#endif

#endif
