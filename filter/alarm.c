#include "filter/alarm.h"

const char *const alarm_names[ALARMS] = {"growth_rate", "amplitude"};

static bool growth_crossed(bool raised, const struct alarm_settings *settings,
                           const struct alarm_evidence *evidence)
{
    const struct estimate *estimate = evidence->estimate;
    if (evidence->state != TWIN_TRACKING)
        return raised && evidence->state == TWIN_QUIET;
    if (raised)
        return estimate->growth_rate < settings->growth_rate - settings->growth_hysteresis;
    /* A limit cycle can be plainly unstable while its growth rate is still uncertain. */
    if (estimate->stability > 0 && settings->growth_rate <= 0)
        return true;
    return estimate->growth_rate - evidence->confidence * estimate->growth_rate_sd >
           settings->growth_rate;
}

static bool amplitude_crossed(bool raised, const struct alarm_settings *settings,
                              const struct alarm_evidence *evidence)
{
    enum twin_state state = evidence->state;
    if (state != TWIN_LOCKING && state != TWIN_TRACKING && state != TWIN_QUIET &&
        state != TWIN_MISFIT)
        return false;
    double amplitude = evidence->estimate->amplitude;
    return raised ? amplitude < settings->amplitude * (1 - settings->amplitude_hysteresis / 100)
                  : amplitude > settings->amplitude;
}

bool alarm_update(struct alarm *alarm, enum alarm_kind kind, const struct alarm_settings *settings,
                  const struct alarm_evidence *evidence)
{
    bool was_raised = alarm->raised;
    if (kind == ALARM_GROWTH ? !settings->on_growth : settings->amplitude == 0) {
        *alarm = (struct alarm){0};
        return was_raised;
    }
    bool crossed = kind == ALARM_GROWTH ? growth_crossed(was_raised, settings, evidence)
                                        : amplitude_crossed(was_raised, settings, evidence);
    if (crossed && !alarm->crossed)
        alarm->since = evidence->time;
    alarm->crossed = crossed;
    if (!crossed || evidence->time - alarm->since < settings->delay)
        return false;
    *alarm = (struct alarm){.raised = !was_raised};
    return true;
}
