/* Lets a benchmark time the stages of a step, while the twin itself reads no clock. */
#pragma once

enum step_stage {
    STAGE_DECIMATION, /* with the checks of the microphones */
    STAGE_SEARCH,
    STAGE_FORECAST,
    STAGE_NETWORK,
    STAGE_ANALYSIS,
    STAGE_RESULTS,
    STEP_STAGES,
};

struct stage_timer {
    void (*mark)(void *context, enum step_stage ended); /* or NULL */
    void *context;
};

static inline void stage_timer_mark(const struct stage_timer *timer, enum step_stage ended)
{
    if (__builtin_expect(timer->mark != 0, 0))
        timer->mark(timer->context, ended);
}
