/*
 * A tracker follows one mode: it takes blocks from the front end's history, steps an estimator on
 * them, and judges the mode's stability. All but create and destroy is real-time safe.
 */
#pragma once

#include "filter/estimator.h"
#include "filter/tracker/amplitude_statistics.h"
#include "filter/tracker/demodulator.h"

struct tracker;

enum detection {
    DETECTION_PENDING, /* too early to say */
    DETECTION_RESONANCE,
    DETECTION_NONE,
};

struct tracker_start {
    double frequency;        /* Hz; 0 leaves it to an estimator that does not follow the search */
    unsigned order;          /* 0 learns the shape */
    uint64_t first_frame;    /* if that is in the past, it catches up */
    unsigned shortest_block; /* frames */
    const struct posterior *earlier; /* or NULL */
    const double complex *gains;     /* of the microphones, where the shape is learnt; or NULL */
    bool forget;                     /* a network that it trained itself */
};

/* Others read it. */
struct tracker_report {
    enum twin_state state;
    bool live; /* it has an estimate, and has caught up */
    int stability;
    bool sustained; /* the amplitude alone shows a limit cycle */
    bool extrapolated;
    double frequency;          /* Hz */
    double sounding_frequency; /* Hz: with the shift that the asymmetry gives the present state */
    double present_amplitude;  /* Pa */
    double growth_rate, growth_rate_sd; /* 1/s */
    double time_left;                   /* as in struct mode_estimate */
    struct amplitude_statistics amplitude;
    uint64_t analyses, restarts;
    uint64_t fadings; /* times that the estimator began afresh because the level had changed */
};

/* The configuration and the slot outlive the tracker. */
struct tracker *tracker_create(const struct twin_config *config, const struct bias_model *network,
                               struct training_slot *slot, struct error *error);
void tracker_destroy(struct tracker *tracker);

void tracker_start(struct tracker *tracker, const struct tracker_start *start);
void tracker_stop(struct tracker *tracker);

/* Takes over the settings that twin_adjust() does. */
void tracker_adjust(struct tracker *tracker, const struct twin_config *config);

/* Whether the order fits the peak alone. Then a misfit in the blocks is a neighbour's leak. */
void tracker_confirm_shape(struct tracker *tracker, bool confirmed);

/* For when the mode's past damping says nothing of its future. */
void tracker_forget_trend(struct tracker *tracker);

/* The same pointers throughout. */
const struct tracker_report *tracker_report(const struct tracker *tracker);
const struct array_check *tracker_array_check(const struct tracker *tracker);

/* The frequency that it fits, Hz, and the frame after its next block. */
double tracker_block_frequency(const struct tracker *tracker);
uint64_t tracker_block_end(const struct tracker *tracker);

/* Lines within `tolerance` Hz are its own. Returns the leak that new notches stop, Pa^2. */
double tracker_set_notches(struct tracker *tracker, const struct sound_map *map, double tolerance);

/* Steps on the blocks that the history now holds. Returns whether the last gave an estimate. */
bool tracker_advance(struct tracker *tracker, const struct frontend_view *view,
                     enum detection detection, bool assimilating);

/* Passes over frames that are in no block. */
void tracker_skip(struct tracker *tracker, uint64_t frames);

/* Between blocks, when one of these has changed. */
void tracker_update_state(struct tracker *tracker, enum detection detection, bool assimilating);

/* These need a live tracker. */
uint64_t tracker_pressure_frame(const struct tracker *tracker);
const struct pressure *tracker_pressure(struct tracker *tracker);
void tracker_estimate(const struct tracker *tracker, struct estimate *estimate);
void tracker_posterior(const struct tracker *tracker, struct posterior *posterior);

/* Fills in the decimation, and what the estimator's status does. */
void tracker_status(const struct tracker *tracker, struct twin_status *status);

struct training *tracker_training(struct tracker *tracker);
void tracker_adopt(struct tracker *tracker);

/* The network in use, or NULL. */
const struct bias_model *tracker_bias_model(const struct tracker *tracker);
