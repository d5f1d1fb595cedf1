/*
 * One place in the twin's table: a tracker, with the mode's number, its order, and whether it is a
 * mode at all. All but create and destroy is real-time safe.
 */
#pragma once

#include "filter/tracker/tracker.h"

/* What the twin's parts share. It outlives them. */
struct twin_context {
    const struct twin_config *config;
    struct frontend *frontend;
    const struct frontend_view *view;
    struct events *events;
};

struct mode_origin {
    unsigned number;
    double named;    /* the frequency that the user gave, Hz, or 0 */
    int given_order; /* the user's, or NO_ORDER */
    bool leading;    /* a mode that starts as another has longer blocks, if its own are short */
};

/* Others read it. */
struct followed_mode {
    const struct twin_context *context;
    struct tracker *tracker;
    const struct tracker_report *report;
    bool used; /* the tracker has followed a mode before */

    struct mode_origin origin; /* the place is free if the number is 0 */
    uint64_t born;             /* a frame */
    enum detection detection;
    unsigned strays;  /* results in a row that found its tracker off its peak */
    struct tone peak; /* as last found */

    int order;
    unsigned order_votes; /* results in a row that found another */
    bool incoherent;      /* each microphone has a noise of its own there */
    struct cross_spectrum cross;

    double least_power;                 /* the lowest A^2 that it has kept, Pa^2; 0 at first */
    double stable_time, undecided_time; /* s with a stable verdict; and not looking damped, net */
    bool resonant;                      /* it cannot pass for machinery */
    bool reported;                      /* the user has been told that it may be machinery */
};

bool followed_mode_create(struct followed_mode *mode, const struct twin_context *context,
                          const struct bias_model *network, struct training_slot *slot,
                          struct error *error);
void followed_mode_destroy(struct followed_mode *mode);

/* Starts from now, before any peak is found. `earlier` may be NULL. */
void followed_mode_expect(struct followed_mode *mode, struct mode_origin origin, double frequency,
                          int order, const struct posterior *earlier, bool forget);

/* Starts on a peak that has been there since frame `since`, and catches up on it. */
void followed_mode_begin(struct followed_mode *mode, struct mode_origin origin,
                         const struct tone *peak, const struct cross_spectrum *cross,
                         struct mode_shape shape, uint64_t since);

/* Starts its ensemble afresh on its last peak, with an event. */
void followed_mode_restart(struct followed_mode *mode, uint64_t since);
void followed_mode_release(struct followed_mode *mode);

/* How far off a peak may be and still be this mode's, Hz. */
double followed_mode_tolerance(const struct followed_mode *mode, const struct tone *peak);
bool followed_mode_holds(const struct followed_mode *mode, const struct tone *peak);
/* Likewise, or near where its peak last was. */
bool followed_mode_claims(const struct followed_mode *mode, const struct tone *peak);

/* As tracker_set_notches(). */
double followed_mode_set_notches(struct followed_mode *mode, const struct sound_map *map);

/* Whether it may be machinery, and so gets no verdict. */
bool followed_mode_is_steady_tone(const struct followed_mode *mode);

/* Its mean square at the microphones, Pa^2. */
double followed_mode_power(const struct followed_mode *mode);

/* Its tracker's, unless it may be machinery. */
int followed_mode_stability(const struct followed_mode *mode);

/* After each segment of the search. */
void followed_mode_add_segment(struct followed_mode *mode, const struct periodogram *segment);

/* After each result. Returns whether it moved. Without `may_move` it only looks for its peak. */
bool followed_mode_update(struct followed_mode *mode, const struct search_result *result,
                          bool may_move);

/* `total` is the mean square of all the rig's sound, Pa^2. Returns whether it is weak machinery. */
bool followed_mode_classify(struct followed_mode *mode, double total, double elapsed);

struct twin_event *followed_mode_post(const struct followed_mode *mode, enum mode_change change,
                                      double detail);
