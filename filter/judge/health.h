/*
 * Whether the twin can vouch for the rig: enough recent samples, from enough live microphones, were
 * judged in time. The `fault` alarm stands unless that is proven. Real-time safe.
 */
#pragma once

#include "filter/modes.h"

/* s. Older samples prove nothing. A source may deliver a second's frames at once. */
constexpr double MAX_LAG = 1.2;

enum twin_health {
    HEALTH_PROVEN,
    HEALTH_STARTING,    /* a new daemon has yet to search the rig */
    HEALTH_BAD_SAMPLES, /* they are not the microphones' signal */
    HEALTH_NO_SAMPLES,  /* the source is silent */
    HEALTH_BEHIND,      /* the samples are old */
    HEALTH_GAPS,        /* too many are missing */
    HEALTH_BLIND,       /* too few microphones are alive */
    HEALTH_FREE,        /* assimilation is off */
    HEALTH_MISFIT,      /* no shape fits the sound */
    HEALTH_HUNG,        /* a thread has stopped working */
};

/* The word in the status, and the cause with its remedy. */
const char *twin_health_name(enum twin_health health);
const char *twin_health_text(enum twin_health health);

/* What only the twin's caller knows of the samples. A recording's is {}. */
struct sample_supply {
    bool bad, silent;
    double lag; /* s since the newest frame was sampled */
};

/* After a `fault`, the proof must be clearer, so that the alarm does not flicker at a limit. */
enum twin_health health_judge(const struct rig_estimate *rig, const struct sample_supply *supply,
                              bool fault);

/* Whether a new twin is past HEALTH_STARTING, after `seconds` of samples. It then stays so. */
bool health_has_searched(const struct rig_estimate *rig, bool growth_alarm, double seconds);

/* Takes back every "stable", and leaves what is unstable. */
void withhold_stable(struct rig_estimate *rig);

/* The twin's record of which moments it has judged. Start from {}, which has missed none. */
struct coverage {
    uint64_t missed; /* a bit for each slot of time, the newest lowest */
    uint64_t slot;   /* the newest */
    enum twin_state lapse;
};

/*
 * Accounts for the time since the last call, which the twin spent in `state`. `seconds` count from
 * its first frame. Call it after every block, since the shortest gap counts.
 */
void coverage_add(struct coverage *coverage, double seconds, enum twin_state state);
struct judged_time coverage_report(const struct coverage *coverage);

/* Without that, the twin does not call the rig stable. */
bool coverage_is_enough(const struct coverage *coverage);
