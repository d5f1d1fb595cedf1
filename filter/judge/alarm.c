#include "filter/judge/alarm.h"

#include "filter/frequency.h"

#include <assert.h>
#include <math.h>

const char *const alarm_names[ALARMS] = {"growth_rate", "amplitude", "trend", "fault"};

/* s for which weak evidence must last to clear an alarm: longer than a new search takes. */
constexpr double LONG_HOLD = 2;
constexpr double DIED_DOWN = 0.5; /* of the level at the last evidence for an alarm */

struct alarm_evidence {
    const struct alarm_settings *limits;
    double confidence; /* standard deviations */
    const struct rig_estimate *rig;
    enum twin_health health;
    bool has_samples; /* they may be old or few, and so raise an alarm but not clear one */
};

enum finding {
    FINDING_NONE,    /* nothing can be seen, which pauses the delay */
    FINDING_BETWEEN, /* neither of the next, which starts the delay again */
    FINDING_RAISES,
    FINDING_CLEARS,
};

struct alarm_reading {
    enum finding finding;
    bool weak; /* it clears only after LONG_HOLD */
    double value;
    const struct mode_estimate *mode;
};

/* Whether a calm reading means that the rig is calm. */
static bool is_in_sight(const struct alarm_evidence *evidence)
{
    return evidence->has_samples && evidence->health == HEALTH_PROVEN &&
           evidence->rig->state != TWIN_BLIND;
}

static bool is_judged(const struct mode_estimate *mode)
{
    return mode->state == TWIN_TRACKING && !mode->steady_tone;
}

/* A twin without a mode may only have lost it, unless the sound has gone too. */
static bool has_died_down(const struct alarm *alarm, const struct rig_estimate *rig)
{
    return rig->state == TWIN_SEARCHING && rig->verdict != RIG_UNEXPLAINED &&
           rig->level < DIED_DOWN * alarm->last_level;
}

/* For a reading of the modes' growth that has found nothing to raise. */
static enum finding calm_finding(const struct alarm_evidence *evidence, bool calm)
{
    if (!is_in_sight(evidence) || evidence->rig->state == TWIN_LOCKING)
        return FINDING_NONE;
    return calm ? FINDING_CLEARS : FINDING_BETWEEN;
}

static void consider(struct alarm_reading *reading, const struct mode_estimate *mode, double value,
                     bool worse)
{
    if (reading->finding != FINDING_RAISES || worse)
        *reading = (struct alarm_reading){FINDING_RAISES, .value = value, .mode = mode};
}

static struct alarm_reading read_growth(const struct alarm *alarm,
                                        const struct alarm_evidence *evidence)
{
    const struct rig_estimate *rig = evidence->rig;
    const double limit = evidence->limits->growth_rate;
    if (!evidence->has_samples)
        return (struct alarm_reading){FINDING_NONE};
    if (rig->overloaded)
        return (struct alarm_reading){FINDING_RAISES, .value = NAN};

    struct alarm_reading reading = {.weak = true, .value = NAN};
    bool calm = rig->state != TWIN_SEARCHING && rig->verdict != RIG_UNEXPLAINED &&
                rig->verdict != RIG_UNSTABLE;
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++) {
        double rate = mode->growth_rate, margin = evidence->confidence * mode->growth_rate_sd;
        bool quiet = mode->state == TWIN_QUIET;
        calm &= quiet || mode->reason == REASON_FAINT ||
                ((is_judged(mode) || mode->reason == REASON_DAMPED) && mode->stability <= 0 &&
                 rate < limit - evidence->limits->growth_hysteresis);
        /* Other modes say little of the one that raised the alarm. */
        if (frequency_is_near(mode->frequency, alarm->last_frequency, DRIFT_TOLERANCE) &&
            (quiet ? rig->level < DIED_DOWN * alarm->last_level
                   : mode->stability < 0 || rate + margin < limit))
            reading.weak = false;
        /* A limit cycle can be plainly unstable while its growth rate is still uncertain. */
        bool unstable = mode->stability > 0, warning = limit < 0 && mode->reason != REASON_FAINT;
        if (is_judged(mode) &&
            ((unstable && limit <= 0) || ((unstable || warning) && rate - margin > limit)))
            consider(&reading, mode, rate, rate > reading.value);
    }
    if (reading.finding != FINDING_RAISES)
        reading.finding = calm_finding(evidence, calm || has_died_down(alarm, rig));
    return reading;
}

static struct alarm_reading read_amplitude(const struct alarm *,
                                           const struct alarm_evidence *evidence)
{
    const struct rig_estimate *rig = evidence->rig;
    const double limit = evidence->limits->amplitude;
    struct alarm_reading reading = {.value = rig->level, .weak = rig->state == TWIN_SEARCHING};
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++)
        if (mode->state != TWIN_BLIND && mode->amplitude > reading.value)
            reading = (struct alarm_reading){.value = mode->amplitude, .mode = mode};
    bool low = reading.value < limit * (1 - evidence->limits->amplitude_hysteresis / 100);
    if (evidence->has_samples && (reading.value > limit || rig->clipping))
        reading.finding = FINDING_RAISES;
    else if (is_in_sight(evidence))
        reading.finding = low ? FINDING_CLEARS : FINDING_BETWEEN;
    if (!(reading.value > limit))
        reading.value = NAN;
    return reading;
}

static struct alarm_reading read_trend(const struct alarm *alarm,
                                       const struct alarm_evidence *evidence)
{
    const struct rig_estimate *rig = evidence->rig;
    bool calm = rig->verdict == RIG_STABLE || rig->state == TWIN_QUIET || has_died_down(alarm, rig);
    struct alarm_reading reading = {calm_finding(evidence, calm), .weak = true, .value = NAN};
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++)
        if (is_judged(mode) && evidence->has_samples && mode->stability <= 0 &&
            mode->time_left < evidence->limits->horizon)
            consider(&reading, mode, mode->time_left, mode->time_left < reading.value);
    return reading;
}

/* It stands in for the other alarms until the twin has judged what happened meanwhile. */
static struct alarm_reading read_fault(const struct alarm *, const struct alarm_evidence *evidence)
{
    const enum reason reason = evidence->rig->reason;
    if (evidence->health != HEALTH_PROVEN)
        return (struct alarm_reading){FINDING_RAISES, .value = NAN};
    bool undecided = reason == REASON_NOT_TRACKED || reason == REASON_ONSET;
    return (struct alarm_reading){undecided ? FINDING_BETWEEN : FINDING_CLEARS, .value = NAN};
}

/* Whether the reading has been for the other state for `delay`. All times are in s. */
static bool has_lasted(struct alarm *alarm, enum finding finding, double before, double now,
                       double delay)
{
    if (finding == FINDING_NONE) {
        alarm->since += now - before;
        return false;
    }
    bool crossed = finding == (alarm->raised ? FINDING_CLEARS : FINDING_RAISES);
    if (crossed && !alarm->crossed)
        alarm->since = now;
    alarm->crossed = crossed;
    return crossed && now - alarm->since >= delay;
}

/* Whether it was raised or cleared just now. */
static bool update(struct alarm *alarm, enum alarm_kind kind, const struct alarm_evidence *evidence,
                   double before, double now)
{
    static struct alarm_reading (*const readers[ALARMS])(
        const struct alarm *, const struct alarm_evidence *) = {read_growth, read_amplitude,
                                                                read_trend, read_fault};
    const struct alarm_settings *limits = evidence->limits;
    const bool enabled[ALARMS] = {limits->on_growth, limits->amplitude > 0, limits->horizon > 0,
                                  true};
    const bool was_raised = alarm->raised;
    if (!enabled[kind]) {
        *alarm = (struct alarm){};
        return was_raised;
    }
    struct alarm_reading reading = readers[kind](alarm, evidence);
    if (reading.finding == FINDING_RAISES) {
        alarm->last_frequency = reading.mode ? reading.mode->frequency : NAN;
        alarm->last_level = evidence->rig->level;
    }
    /* Health has its own allowance of time, so a fault is raised at once. */
    double delay = was_raised ? fmax(limits->delay, reading.weak ? LONG_HOLD : 0)
                              : (kind == ALARM_FAULT ? 0 : limits->delay);
    if (!has_lasted(alarm, reading.finding, before, now, delay))
        return false;
    alarm->raised = !was_raised;
    alarm->crossed = false;
    alarm->value = reading.value;
    alarm->mode = reading.mode ? reading.mode->mode : 0;
    alarm->frequency = reading.mode ? reading.mode->frequency : NAN;
    alarm->health = evidence->health;
    return true;
}

unsigned alarm_set_check(struct alarm_set *set, uint64_t frame, const struct rig_estimate *rig,
                         const struct sample_supply *supply, struct alarm_change changes[ALARMS])
{
    static const struct sample_supply recording = {};
    supply = supply ? supply : &recording;
    const struct alarm_evidence evidence = {
        &set->settings, set->confidence, rig,
        health_judge(rig, supply, set->alarms[ALARM_FAULT].raised),
        !supply->bad && !supply->silent && rig->state != TWIN_GAP && rig->state != TWIN_FREE};
    const double now = (double)frame / set->rate;
    assert(now >= set->time);
    unsigned count = 0;
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++)
        if (update(&set->alarms[kind], kind, &evidence, set->time, now))
            changes[count++] = (struct alarm_change){kind, set->alarms[kind]};
    set->time = now;
    return count;
}
