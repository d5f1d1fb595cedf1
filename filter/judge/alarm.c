#include "filter/judge/alarm.h"

#include <math.h>

const char *const alarm_names[ALARMS] = {"growth_rate", "amplitude", "trend", "fault"};

static const double FAULT_DELAY = 1; /* s: a shorter gap is bridged, and is an event only */
static const double TREND_HOLD = 2;  /* s: a trend is noisy, so its alarm is slow to clear */

/* Evidence that neither raises nor clears an alarm is the hysteresis, or is none. */
struct alarm_reading {
    bool raises, clears;
    double value;
    const struct mode_estimate *mode;
};

static bool has_samples(const struct alarm_evidence *evidence)
{
    enum twin_state state = evidence->rig->state;
    return !evidence->input_fault && state != TWIN_GAP && state != TWIN_FREE;
}

/* Whether a calm reading means that the rig is calm. */
static bool is_in_sight(const struct alarm_evidence *evidence)
{
    const struct rig_estimate *rig = evidence->rig;
    return has_samples(evidence) && rig->state != TWIN_BLIND && rig->state != TWIN_SEARCHING;
}

static bool is_judged(const struct mode_estimate *mode)
{
    return mode->state == TWIN_TRACKING && !mode->steady_tone;
}

static void consider(struct alarm_reading *reading, const struct mode_estimate *mode, double value,
                     bool worse)
{
    if (!reading->raises || worse)
        *reading = (struct alarm_reading){true, false, value, mode};
}

static struct alarm_reading read_growth(const struct alarm_settings *settings,
                                        const struct alarm_evidence *evidence)
{
    const struct rig_estimate *rig = evidence->rig;
    if (rig->overloaded && has_samples(evidence))
        return (struct alarm_reading){.raises = true, .value = NAN};
    struct alarm_reading reading = {.clears =
                                        is_in_sight(evidence) && rig->verdict != RIG_UNEXPLAINED};
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++) {
        double rate = mode->growth_rate;
        reading.clears &= mode->state == TWIN_QUIET ||
                          (is_judged(mode) && mode->stability <= 0 &&
                           rate < settings->growth_rate - settings->growth_hysteresis);
        /* A limit cycle can be plainly unstable while its growth rate is still uncertain. */
        bool above = (mode->stability > 0 && settings->growth_rate <= 0) ||
                     rate - evidence->confidence * mode->growth_rate_sd > settings->growth_rate;
        if (above && is_judged(mode) && has_samples(evidence))
            consider(&reading, mode, rate, rate > reading.value);
    }
    return reading;
}

static struct alarm_reading read_amplitude(const struct alarm_settings *settings,
                                           const struct alarm_evidence *evidence)
{
    const struct rig_estimate *rig = evidence->rig;
    struct alarm_reading reading = {.value = rig->level};
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++)
        if (mode->state != TWIN_BLIND && mode->amplitude > reading.value)
            reading = (struct alarm_reading){.value = mode->amplitude, .mode = mode};
    double low = settings->amplitude * (1 - settings->amplitude_hysteresis / 100);
    reading.clears = is_in_sight(evidence) && !rig->clipping && reading.value < low;
    reading.raises =
        has_samples(evidence) && (reading.value > settings->amplitude || rig->clipping);
    if (!(reading.value > settings->amplitude))
        reading.value = NAN;
    return reading;
}

static struct alarm_reading read_trend(const struct alarm_settings *settings,
                                       const struct alarm_evidence *evidence)
{
    const struct rig_estimate *rig = evidence->rig;
    struct alarm_reading reading = {.clears =
                                        is_in_sight(evidence) &&
                                        (rig->verdict == RIG_STABLE || rig->state == TWIN_QUIET)};
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++)
        if (is_judged(mode) && has_samples(evidence) && mode->stability <= 0 &&
            mode->time_left < settings->horizon)
            consider(&reading, mode, mode->time_left, mode->time_left < reading.value);
    return reading;
}

static struct alarm_reading read_fault(const struct alarm_settings *settings,
                                       const struct alarm_evidence *evidence)
{
    (void)settings;
    enum twin_state state = evidence->rig->state;
    bool fault = evidence->input_fault || state == TWIN_GAP || state == TWIN_BLIND;
    return (struct alarm_reading){fault, !fault, NAN, NULL};
}

static double delay_of(enum alarm_kind kind, bool raised, const struct alarm_settings *settings,
                       const struct alarm_evidence *evidence)
{
    if (kind == ALARM_FAULT && !raised)
        return evidence->input_fault ? 0 : fmax(settings->delay, FAULT_DELAY);
    return kind == ALARM_TREND && raised ? fmax(settings->delay, TREND_HOLD) : settings->delay;
}

bool alarm_update(struct alarm *alarm, enum alarm_kind kind, const struct alarm_settings *settings,
                  const struct alarm_evidence *evidence)
{
    static struct alarm_reading (*const readers[ALARMS])(const struct alarm_settings *,
                                                         const struct alarm_evidence *) = {
        read_growth, read_amplitude, read_trend, read_fault};
    const bool enabled[ALARMS] = {settings->on_growth, settings->amplitude > 0,
                                  settings->horizon > 0, true};
    bool was_raised = alarm->raised;
    if (!enabled[kind]) {
        *alarm = (struct alarm){0};
        return was_raised;
    }
    struct alarm_reading reading = readers[kind](settings, evidence);
    bool crossed = was_raised ? reading.clears : reading.raises;
    if (crossed && !alarm->crossed)
        alarm->since = evidence->time;
    alarm->crossed = crossed;
    if (!crossed || evidence->time - alarm->since < delay_of(kind, was_raised, settings, evidence))
        return false;
    *alarm = (struct alarm){.raised = !was_raised,
                            .value = reading.value,
                            .mode = reading.mode ? reading.mode->mode : 0,
                            .frequency = reading.mode ? reading.mode->frequency : NAN};
    return true;
}

unsigned alarm_set_check(struct alarm_set *set, uint64_t frame, const struct rig_estimate *rig,
                         bool input_fault, struct alarm_change changes[ALARMS])
{
    struct alarm_evidence evidence = {(double)frame / set->rate, set->confidence, rig, input_fault};
    unsigned count = 0;
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++)
        if (alarm_update(&set->alarms[kind], kind, &set->settings, &evidence))
            changes[count++] = (struct alarm_change){kind, set->alarms[kind]};
    return count;
}
