/* Lets a benchmark time the stages of a step, while the twin itself reads no clock. */
#pragma once

enum step_stage {
    STAGE_DECIMATION, /* with the judging of the microphones */
    STAGE_SURVEY,
    STAGE_FORECAST,
    STAGE_NETWORK,
    STAGE_ANALYSIS,
    STAGE_RESULTS,
    STEP_STAGES,
};

struct probe {
    void (*mark)(void *context, enum step_stage ended); /* or NULL */
    void *context;
};

static inline void probe_mark(const struct probe *probe, enum step_stage ended)
{
    if (__builtin_expect(probe->mark != 0, 0))
        probe->mark(probe->context, ended);
}
