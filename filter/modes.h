/* What the twin reports of the whole rig. Plain data, fit for a ring. NaN means "not known". */
#pragma once

#include "filter/estimate.h"

/* With a wider error bar, a growth rate near zero says little, 1/s. */
static const double KNOWN_SPREAD = 8;

enum {
    MAX_MODES = 8,
    MAX_OTHER_TONES = 12,
};

/* Whether noise drives a mode, or it sustains itself: see filter/judge/regime.h. */
enum regime {
    REGIME_UNKNOWN, /* too early to say, or in between */
    REGIME_DRIVEN,
    REGIME_SUSTAINED,
    REGIME_RING_DOWN, /* the amplitude falls steadily */
};

/* What decided a verdict. The rig's reason is the gravest, and that is the last here. */
enum reason {
    REASON_QUIET,  /* no resonance is heard */
    REASON_FAINT,  /* it is inaudible and not rising, so it needs no verdict */
    REASON_DAMPED, /* the only reason for "stable" */
    REASON_NOT_TRACKED,
    REASON_UNCERTAIN,
    REASON_DISAGREEMENT, /* between the tracker and the width of the peak */
    REASON_STILL_LOUD,   /* it has grown, and has not died down since */
    REASON_BURSTS,       /* it has done so again and again */
    REASON_STEADY_TONE,  /* machinery or a limit cycle */
    REASON_NEAR_LIMIT,
    REASON_TREND,
    REASON_COUPLED,
    REASON_UNEXPLAINED,
    REASON_ONSET,
    REASON_GROWING,
    REASON_SUSTAINED,
    REASON_OVERLOAD,
    REASONS
};

struct mode_estimate {
    unsigned mode; /* a number from 1, which it keeps as it drifts */
    enum twin_state state;
    enum reason reason;
    bool steady_tone;                   /* it may be machinery, so it gets no verdict */
    double frequency;                   /* Hz */
    double order;                       /* NaN where none fits, and the shape is learnt */
    double amplitude;                   /* Pa */
    double growth_rate, growth_rate_sd; /* 1/s */
    double stability;                   /* -1 stable, 0 near the limit or not known, 1 unstable */
    double extrapolated;                /* 1 on a limit cycle, else 0 */
    double slope, slope_sd; /* of the growth rate, 1/s^2; 0 where nothing is known of it */
    double time_left; /* s until its trend reaches instability; NaN if it is not heading there */
};

/*
 * The reported growth rate rests on the survey and the mode's course too. This moves the ensemble's
 * nu as far as that lies from the ensemble's own growth rate, and widens its sd to match.
 */
static inline void nu_follow_report(const struct mode_estimate *reported, double own_growth_rate,
                                    double *nu, double *nu_sd)
{
    *nu += reported->growth_rate - own_growth_rate;
    *nu_sd = *nu_sd > reported->growth_rate_sd ? *nu_sd : reported->growth_rate_sd;
}

/* Sound that is no mode. */
struct other_tone {
    /* Static text: "harmonic", "sideband", "combination", "machinery", "mains hum", "ignored",
     * "damped" (a mode that gave up its tracker to one nearer to instability) or "unexplained". */
    const char *kind;
    double frequency, amplitude; /* Hz, Pa */
};

/* What rig_stability stands for. */
enum rig_verdict {
    RIG_NOT_KNOWN,   /* 0: the twin has too little to judge by */
    RIG_UNEXPLAINED, /* 0: sound that no tracker explains is loud or rising */
    RIG_NEAR_LIMIT,  /* 0: a mode's growth rate is known, and is near zero */
    RIG_STABLE,      /* -1 */
    RIG_UNSTABLE,    /* 1 */
};

/* How much of the last two seconds the twin has judged: see filter/judge/health.h. */
struct judged_time {
    double share;
    enum twin_state lapse; /* the state in which it last missed some */
};

struct rig_estimate {
    uint64_t frame;        /* the newest raw sample used */
    enum twin_state state; /* the leading mode's, or that of a twin with none */
    enum rig_verdict verdict;
    enum reason reason;
    double level;    /* the amplitude of a sinusoid with the microphones' mean square, Pa */
    bool clipping;   /* on any microphone */
    bool overloaded; /* an onset has driven the microphones into their rails */
    struct judged_time judged;

    unsigned count, other_count;
    unsigned leading;  /* an index into `modes`, if there are any: the mode of struct estimate */
    unsigned critical; /* likewise: the mode that decides the verdict, the least stable one */
    struct mode_estimate modes[MAX_MODES]; /* by frequency */
    struct other_tone others[MAX_OTHER_TONES];
};

static inline int rig_stability(enum rig_verdict verdict)
{
    return (verdict == RIG_UNSTABLE) - (verdict == RIG_STABLE);
}

static inline enum rig_verdict reason_verdict(enum reason reason)
{
    return reason >= REASON_GROWING      ? RIG_UNSTABLE
           : reason >= REASON_COUPLED    ? RIG_UNEXPLAINED
           : reason >= REASON_NEAR_LIMIT ? RIG_NEAR_LIMIT
           : reason == REASON_DAMPED     ? RIG_STABLE
                                         : RIG_NOT_KNOWN;
}

static inline int reason_stability(enum reason reason)
{
    return rig_stability(reason_verdict(reason));
}

/* Whether a mode with this reason leaves the rig stable. */
static inline bool reason_is_calm(enum reason reason)
{
    return reason <= REASON_DAMPED;
}

/* The word that users see, such as "near_limit". Real-time safe. */
const char *reason_name(enum reason reason);

/* Whether a mode with no verdict is near the limit, and not merely unknown. */
static inline bool growth_rate_is_known(enum twin_state state, bool steady_tone, double spread)
{
    return state == TWIN_TRACKING && !steady_tone && spread < KNOWN_SPREAD;
}

/* "not_known", "unexplained", "near_limit", "stable" or "unstable". Real-time safe. */
const char *rig_verdict_name(enum rig_verdict verdict);
