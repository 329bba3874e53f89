/* The guidance core and the model's kernels, translated from the WebAssembly that Node runs. guide.h is the interface. */
#include "guide.h"

/* @machine */
/* @functions */

/* Places in the memory, and in a plan, counted in doubles. */
/* @places */

/* For each state and each control, its index in the caller's array. A control also has a column and a row of gains. */
static const struct phase {
  int first, last, stateCount, controlCount;
  int states[GUIDE_STATES], controls[GUIDE_CONTROLS], columns[GUIDE_CONTROLS], gainRows[GUIDE_CONTROLS];
} phases[GUIDE_PHASES] = {
  /* @phases */
};

/* Where a plan keeps a stage's iterate and its gains. The first `width` entries of the iterate are states. */
static const struct stage { int iterate, gains, width; } stages[GUIDE_MOST_NODES] = {
  /* @stages */
};

/* The memory at the start, with the first plan: runs of words, and zeros between them. */
static const struct { int place, count; } runs[] = {
  /* @runs */
};

static const u64 words[] = {
  /* @words */
};

static const double *goodPlan(const guide_t *g) {
  return g->memory + ATPlans + (int)g->memory[FLIGHTGood] * PLANSize;
}

static void offer(guide_t *g, const double *parameters) {
  memcpy(g->memory + ATOffered, g->memory + ATAccepted, DATACOUNT * sizeof(double));
  if (parameters) memcpy(g->memory + ATOffered, parameters, GUIDE_PARAMETERS * sizeof(double));
}

static void measure(guide_t *g, const struct phase *phase, const double *state) {
  for (int i = 0; i < phase->stateCount; i++) g->memory[ATMeasured + i] = state[phase->states[i]];
}

static void answer(const guide_t *g, const struct phase *phase, double *control) {
  for (int i = 0; i < GUIDE_CONTROLS; i++) control[i] = 0;
  for (int i = 0; i < phase->controlCount; i++) control[phase->controls[i]] = g->memory[ATControl + i];
}

/* NULL if the plan has no such node. */
static const struct phase *phaseOfNode(const double *plan, int index) {
  int first = (int)plan[PLANFirstStage];
  for (int i = 0; i < GUIDE_PHASES && index >= 0; i++)
    if (index <= phases[i].last - first) return &phases[i];
  return NULL;
}

void guide_start(guide_t *g) {
  const u64 *word = words;
  memset(g, 0, sizeof *g);
  for (size_t i = 0; i < sizeof runs / sizeof *runs; word += runs[i++].count)
    memcpy(g->memory + runs[i].place, word, (size_t)runs[i].count * sizeof *word);
  /* @initializers */
  coreAdoptGuide(g, GUIDEADDRESS);
  coreReset(g);
}

void guide_reset(guide_t *g) {
  coreReset(g);
}

void guide_set_deadline(guide_t *g, double milliseconds, guide_clock_t *clock, void *context) {
  g->clock = clock;
  g->context = context;
  g->memory[FLIGHTDeadlineMs] = clock && !isnan(milliseconds) ? milliseconds : HUGE_VAL;
}

int guide_phase_at(guide_t *g, double t) {
  return (int)corePhaseAt(g, t);
}

int guide_prepare(guide_t *g, double t, const double *parameters) {
  if (!GUIDE_REAL_TIME) return 0;
  offer(g, parameters);
  int status = (s32)corePrepare(g, t);
  return status < 0 ? status : 0;
}

int guide_update(guide_t *g, double t, const double *state, const double *parameters, double *control) {
  return guide_update_in_phase(g, guide_phase_at(g, t), t, state, parameters, control);
}

int guide_update_in_phase(guide_t *g, int phase, double t, const double *state, const double *parameters, double *control) {
  int status = GUIDE_REFUSED_MEASUREMENT;
  if (state && phase >= 0 && phase < GUIDE_PHASES) {
    measure(g, &phases[phase], state);
    offer(g, parameters);
    status = (s32)coreUpdate(g, t, (u32)phase, 0);
  }
  /* A receding horizon has no time until its first update, and so stays at the start of its plan. */
  if (status < 0) guide_control_at(g, isfinite(g->memory[FLIGHTT]) ? t : -HUGE_VAL, NULL, control);
  else answer(g, &phases[phase], control);
  return status;
}

void guide_control_at(guide_t *g, double t, const double *state, double *control) {
  int phase = (int)g->memory[FLIGHTPhase];
  double last = g->memory[FLIGHTT];
  if (!isfinite(t)) t = isfinite(last) ? last : goodPlan(g)[PLANStarts];
  if (state) measure(g, &phases[phase], state);
  coreControlAt(g, (u32)g->memory[FLIGHTGood], (u32)phase, t, state != NULL);
  answer(g, &phases[phase], control);
}

guide_progress_t guide_progress(const guide_t *g) {
  const double *m = g->memory;
  return (guide_progress_t){(int)m[FLIGHTPhase], (int)m[FLIGHTIterations], m[FLIGHTStageEndsAt], m[FLIGHTPhaseEndsAt], m[FLIGHTEndsAt]};
}

void guide_parameters(const guide_t *g, double *parameters) {
  if (parameters) memcpy(parameters, g->memory + ATAccepted, GUIDE_PARAMETERS * sizeof(double));
}

int guide_plan(const guide_t *g, int index, guide_node_t *node) {
  const double *plan = goodPlan(g);
  const struct phase *phase = phaseOfNode(plan, index);
  if (!phase) return 0;
  int stage = (int)plan[PLANFirstStage] + index;
  memset(node, 0, sizeof *node);
  node->phase = (int)(phase - phases);
  node->t = plan[PLANStarts + node->phase] + plan[PLANDurations + node->phase] * plan[PLANGrid + stage];
  for (int i = 0; i < phase->stateCount; i++) node->state[phase->states[i]] = plan[stages[stage].iterate + i];
  for (int i = 0; i < phase->controlCount; i++) {
    int repeats = stage == phase->last && phase->columns[i] >= stages[phase->first].width;
    node->control[phase->controls[i]] = plan[stages[stage - repeats].iterate + phase->columns[i]];
  }
  return 1;
}

int guide_gains(const guide_t *g, int index, double *gains) {
  const double *plan = goodPlan(g);
  const struct phase *phase = phaseOfNode(plan, index);
  for (int i = 0; i < GUIDE_CONTROLS * GUIDE_STATES; i++) gains[i] = 0;
  if (!phase || plan[PLANHasGains] == 0 || (int)plan[PLANFirstStage] + index == phase->last) return 0;
  const struct stage *stage = &stages[(int)plan[PLANFirstStage] + index];
  for (int i = 0; i < phase->controlCount; i++)
    for (int j = 0; j < phase->stateCount; j++)
      gains[phase->controls[i] * GUIDE_STATES + phase->states[j]] = plan[stage->gains + phase->gainRows[i] * stage->width + j];
  return 1;
}
