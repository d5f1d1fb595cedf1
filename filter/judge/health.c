#include "filter/judge/health.h"

#include <assert.h>

constexpr unsigned SLOTS = 64;          /* the bits of `missed` */
constexpr double SLOTS_PER_SECOND = 32; /* so they span 2 s */
/* Half a second. A new mode is found only in a spectrum, which takes 0.3 s without a break. */
constexpr unsigned SHORTEST_STRETCH = 16;

constexpr double MIN_SHARE = 0.5;       /* so that one gap of a second is a fault */
constexpr double RECOVERED_SHARE = 0.6; /* 0.2 s more */
constexpr double RECOVERED_LAG = MAX_LAG / 2;
constexpr double FIRST_SEARCH = 2; /* s in which a new twin finds an instability under way */

static const struct {
    const char *name, *text;
} reasons[] = {
    [HEALTH_PROVEN] = {"proven", "recent samples from live microphones were judged in time"},
    [HEALTH_STARTING] = {"starting", "the twin has only begun to listen"},
    [HEALTH_BAD_SAMPLES] = {"bad_samples", "the samples are bad: see the last `input` event"},
    [HEALTH_NO_SAMPLES] = {"no_samples", "nothing comes from the source"},
    [HEALTH_BEHIND] = {"behind", "the source has fallen behind the clock: check its link, "
                                 "input.rate and this machine's load, or restart the sender"},
    [HEALTH_GAPS] = {"gaps", "too many samples were missed: check the source, its link and this "
                             "machine's load"},
    [HEALTH_BLIND] = {"blind", "too few microphones give a good signal: check their amplifier "
                               "and cables"},
    [HEALTH_FREE] = {"free", "assimilation is off, or was a moment ago"},
    [HEALTH_MISFIT] = {"misfit", "the tone fits no mode shape: check rig.order and rig.angles"},
    [HEALTH_HUNG] = {"hung", "a thread of the daemon has stopped working"},
};

const char *twin_health_name(enum twin_health health)
{
    return reasons[health].name;
}

const char *twin_health_text(enum twin_health health)
{
    return reasons[health].text;
}

/* There is no default, so that the compiler asks about each new state. */
static enum twin_health health_in(enum twin_state state)
{
    switch (state) {
    case TWIN_SEARCHING:
    case TWIN_LOCKING:
    case TWIN_TRACKING:
    case TWIN_SURVEYED:
    case TWIN_QUIET:
        return HEALTH_PROVEN;
    case TWIN_FREE:
        return HEALTH_FREE;
    case TWIN_BLIND:
        return HEALTH_BLIND;
    case TWIN_MISFIT:
        return HEALTH_MISFIT;
    case TWIN_GAP:
        break;
    }
    return HEALTH_GAPS;
}

/* Each comparison asks for the proof, so that NaN gives none. */
enum twin_health health_judge(const struct rig_estimate *rig, const struct sample_supply *supply,
                              bool fault)
{
    if (supply->bad)
        return HEALTH_BAD_SAMPLES;
    if (supply->silent)
        return HEALTH_NO_SAMPLES;
    if (!(supply->lag < (fault ? RECOVERED_LAG : MAX_LAG)))
        return HEALTH_BEHIND;
    if (rig->judged.share >= (fault ? RECOVERED_SHARE : MIN_SHARE))
        return HEALTH_PROVEN;
    enum twin_health reason = health_in(rig->judged.lapse);
    return reason == HEALTH_PROVEN ? HEALTH_GAPS : reason;
}

bool health_has_searched(const struct rig_estimate *rig, bool growth_alarm, double seconds)
{
    return rig->verdict == RIG_STABLE || growth_alarm || seconds >= FIRST_SEARCH;
}

void withhold_stable(struct rig_estimate *rig)
{
    if (rig->verdict == RIG_STABLE) {
        rig->verdict = RIG_NOT_KNOWN;
        rig->reason = REASON_NOT_TRACKED;
    }
    for (struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++) {
        if (mode->stability >= 0)
            continue;
        mode->stability = 0;
        mode->reason = REASON_NOT_TRACKED;
    }
}

void coverage_add(struct coverage *coverage, double seconds, enum twin_state state)
{
    uint64_t slot = (uint64_t)(seconds * SLOTS_PER_SECOND), missed = coverage->missed;
    assert(slot >= coverage->slot);
    uint64_t passed = slot - coverage->slot;
    coverage->slot = slot;
    if (health_in(state) == HEALTH_PROVEN) {
        coverage->missed = passed < SLOTS ? missed << passed : 0;
        return;
    }
    /* A stretch that ends before it is long enough is missed too. */
    if (missed && (unsigned)__builtin_ctzll(missed) < SHORTEST_STRETCH)
        missed |= missed - 1;
    coverage->missed = passed < SLOTS ? ~(~missed << passed) | 1 : UINT64_MAX;
    coverage->lapse = state;
}

struct judged_time coverage_report(const struct coverage *coverage)
{
    return (struct judged_time){1 - (double)__builtin_popcountll(coverage->missed) / SLOTS,
                                coverage->lapse};
}

bool coverage_is_enough(const struct coverage *coverage)
{
    return !coverage->missed || coverage_report(coverage).share >= MIN_SHARE;
}
