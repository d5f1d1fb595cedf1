/* What the twin reports of the whole rig. Plain data, fit for a ring. NaN means "not known". */
#pragma once

#include "filter/estimate.h"

/* With a wider error bar, a growth rate near zero says little, 1/s. */
static const double KNOWN_SPREAD = 8;

enum {
    MAX_MODES = 8,
    MAX_OTHER_TONES = 12,
};

struct mode_estimate {
    unsigned mode; /* a number from 1, which it keeps as it drifts */
    enum twin_state state;
    bool steady_tone;                   /* it may be machinery, so it gets no verdict */
    double frequency;                   /* Hz */
    double order;                       /* NaN where none fits, and the shape is learnt */
    double amplitude;                   /* Pa */
    double growth_rate, growth_rate_sd; /* 1/s */
    double stability;                   /* -1 stable, 0 near the limit or not known, 1 unstable */
    double extrapolated;                /* 1 on a limit cycle, else 0 */
    double time_left; /* s until its trend reaches instability; NaN if it is not heading there */
};

/* Sound that is no mode. */
struct other_tone {
    /* Static text: "harmonic", "combination", "machinery", "mains hum", "ignored", "damped" (a mode
     * that gave up its tracker to one nearer to instability) or "unexplained". */
    const char *kind;
    double frequency, amplitude; /* Hz, Pa */
};

/* Why rig_stability is what it is. */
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

/* Whether a mode with no verdict is near the limit, and not merely unknown. */
static inline bool growth_rate_is_known(enum twin_state state, bool steady_tone, double spread)
{
    return state == TWIN_TRACKING && !steady_tone && spread < KNOWN_SPREAD;
}

/* "not_known", "unexplained", "near_limit", "stable" or "unstable". Real-time safe. */
const char *rig_verdict_name(enum rig_verdict verdict);
