/*
 * One mode of the twin's list: its number, its peak, its tracker if it needs one, and what the
 * judge makes of them. All but create and destroy is real-time safe.
 */
#pragma once

#include "filter/judge/course.h"
#include "filter/judge/judge.h"
#include "filter/judge/zoom_spectrum.h"
#include "filter/selection/pace.h"

/* What the twin's parts share. It outlives them. */
struct twin_context {
    const struct twin_config *config;
    const struct frontend_view *view;
    const struct survey_result *survey; /* the latest */
    struct events *events;
};

struct mode_origin {
    unsigned number;
    double named;    /* the frequency that the user gave, Hz, or 0 */
    int given_order; /* the user's, or NO_ORDER */
    bool leading;    /* a mode that starts as another has longer blocks, if its own are short */
};

enum mode_status {
    MODE_UNUSED,   /* a free place */
    MODE_EXPECTED, /* named or saved, and tracked before the survey has found it */
    MODE_ONSET,    /* tracked since it rose, before the survey has found it */
    MODE_TRACKED,
    MODE_SURVEYED, /* faint or plainly damped, so its peak says enough */
    MODE_QUIET,    /* its peak has gone, and its tracker goes on listening */
};

/* Why a tracker begins afresh. */
enum restart_cause {
    RESTART_NEEDED,   /* the mode is new, has come back, or has come to matter */
    RESTART_ORDER,    /* the survey finds another order */
    RESTART_STRAYED,  /* it has left its peak, or has followed a neighbour's leak */
    RESTART_LEVEL,    /* the sound has left the scale of its noises */
    RESTART_DIVERGED, /* its ensemble was lost */
};

/* Others read it. */
struct mode {
    const struct twin_context *context;
    struct tracker *tracker;
    const struct tracker_report *report;
    uint64_t analyses, divergences;
    bool used; /* the tracker has followed a mode before */

    enum mode_status state;
    struct mode_origin origin;
    uint64_t born;           /* a frame */
    struct mode_shape shape; /* that it is tracked with */
    struct peak peak;        /* as last found; only roughly, until the survey has found it */
    double found_after;      /* s of spectrum that it took to find it */
    unsigned doubts;         /* results in a row that found its tracker off its peak or its order */
    struct zoom_spectrum zoom;
    struct zoom_mode core;   /* as of the last report */
    struct risen_line risen; /* the last that it found, until the selection has taken it */

    /* These begin afresh with the tracker. */
    struct regime_test regime;
    struct growth_regression regression;
    struct course course;
    struct pace_choice pace;
    struct mode_judgement judgement;
    double mean_power, mean_loss; /* of A^2, and of A^2 times the damping, over the survey's span */
    double age;                   /* s */
    bool undisturbed;             /* its peak speaks for it, until its new tracker has locked */
    bool reported;                /* the user has been told that it may be machinery */
};

bool mode_create(struct mode *mode, const struct twin_context *context,
                 const struct bias_model *network, struct training_slot *slot, struct error *error);
void mode_destroy(struct mode *mode);

/* Starts from now, before any peak is found. `earlier` may be NULL. */
void mode_expect(struct mode *mode, struct mode_origin origin, double frequency, int order,
                 const struct posterior *earlier, bool forget);

/* Lists a peak in `state`. A tracker catches up on it from frame `since`. */
void mode_begin(struct mode *mode, struct mode_origin origin, const struct peak *peak,
                enum mode_status state, uint64_t since);
void mode_release(struct mode *mode);

/* Begins afresh on its peak, from frame `since`. */
void mode_restart(struct mode *mode, enum restart_cause cause, uint64_t since);

/* After each result of the survey: its peak, or NULL. Without `may_move` no tracker is changed. */
void mode_update(struct mode *mode, const struct peak *peak, bool leads, bool may_move);

/* Keeps the rest of the map out of its tracker. Returns the leak that new notches stop, Pa^2. */
double mode_exclude(struct mode *mode, const struct sound_map *map, const struct sound_line *own);

/* Steps its tracker on the blocks that have come. Returns whether there is a new estimate. */
bool mode_advance(struct mode *mode, bool assimilating, bool leads);

/* Judges it again between blocks, when a setting has changed. */
void mode_reconsider(struct mode *mode, bool assimilating);

static inline bool mode_is_tracked(const struct mode *mode)
{
    return mode->state != MODE_SURVEYED;
}

static inline bool mode_has_peak(const struct mode *mode)
{
    return mode->state == MODE_TRACKED || mode->state == MODE_SURVEYED;
}

/* Whether it has numbers to report. */
static inline bool mode_is_live(const struct mode *mode)
{
    return !mode_is_tracked(mode) || mode->report->live;
}

static inline int mode_stability(const struct mode *mode)
{
    return reason_stability(mode->judgement.reason);
}

/* Its tracker's or its peak's, Hz; and how far off a peak may be and still be this mode's. */
double mode_frequency(const struct mode *mode);
double mode_tolerance(const struct mode *mode, const struct peak *peak);

/* Whether its tracker sees a rise at `frequency` Hz better than another mode's spectrum does. */
bool mode_owns_line(const struct mode *mode, double frequency);

/* Its present mean square at the microphones, Pa^2. */
double mode_power(const struct mode *mode);

enum twin_state mode_twin_state(const struct mode *mode);

/* Of a live mode. The growth rate is the tracker's own, unless there is a better. */
struct mode_estimate mode_estimate_of(const struct mode *mode);

/* Likewise, of a tracked one, with the parameters of its model. All but `rig_stability`. */
void mode_parameters(const struct mode *mode, struct estimate *estimate);

/* When the rig is unstable no more. Its course is forgotten, unless it was the one that grew. */
void mode_outlast_cycle(struct mode *mode);

/* Whether a peak matters. With a `slack` above 1, one that matters that much less does too. */
bool peak_needs_tracker(const struct peak *peak, double slack);

/* Adds a line to the configuration's trace, if it has one. */
void twin_trace(const struct twin_context *context, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

struct twin_event *mode_post(const struct mode *mode, enum mode_change change, double detail);
