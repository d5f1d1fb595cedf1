/*
 * A tracker follows one mode: it takes blocks from the front end's history, and steps an estimator
 * on them. It judges nothing. All but create and destroy is real-time safe.
 */
#pragma once

#include "filter/estimator.h"
#include "filter/tracker/demodulator.h"

struct tracker;

struct tracker_start {
    double frequency; /* Hz; 0 leaves it to an estimator that does not follow the survey */
    const struct mode_shape *shape;
    bool measured;                   /* the shape's gains were, and are no mere assumption */
    uint64_t first_frame;            /* if that is in the past, it catches up */
    unsigned shortest_block;         /* frames */
    const struct posterior *earlier; /* or NULL */
    bool forget;                     /* a network that it trained itself */
};

/* What others know of the mode. */
struct tracker_guidance {
    bool assimilating;
    bool heard, quiet;   /* the survey has found its peak; or has found that there is none */
    double most_damping; /* as in struct block */
    enum regime regime;
    struct step_pace pace;
};

enum tracker_step {
    TRACKER_WAITING, /* it has no ensemble yet */
    TRACKER_STEPPED,
    TRACKER_REPORTED, /* and has renewed the rest of its report, which it does every few ms */
    TRACKER_FADED,    /* the level has changed, and the ensemble begins afresh */
    TRACKER_DIVERGED, /* likewise, after it was lost */
};

/* Others read it. */
struct tracker_report {
    /* After each step. */
    uint64_t block_end;    /* the frame after its next block */
    enum twin_state state; /* locking, tracking, free, gap or blind */
    bool settled;          /* it is tracking, but for a brief gap */
    bool live;             /* it has an estimate, and has caught up */
    bool analysed;
    bool sampled;              /* the next two are new: of the block, or of its whole analysis */
    double interval;           /* s */
    double complex phasors[2]; /* z_a and z_b by least squares on that interval alone */

    double elapsed;                     /* s since the last report */
    double frequency;                   /* Hz */
    double sounding_frequency;          /* Hz: with the shift that the asymmetry gives the state */
    double amplitude;                   /* Pa */
    double growth_rate, growth_rate_sd; /* 1/s */
    double saturation;                  /* the damping that kappa gives at that amplitude, 1/s */

    double complex asymmetry[2]; /* P and C, as in envelope_equations.h, 1/s */
};

/* The configuration and the slot outlive the tracker. */
struct tracker *tracker_create(const struct twin_config *config, const struct bias_model *network,
                               struct training_slot *slot, struct error *error);
void tracker_destroy(struct tracker *tracker);

void tracker_start(struct tracker *tracker, const struct tracker_start *start);
void tracker_stop(struct tracker *tracker);

/* Takes over the settings that twin_adjust() does. */
void tracker_adjust(struct tracker *tracker, const struct twin_config *config);

/* Takes newly measured gains of the same order. */
void tracker_set_shape(struct tracker *tracker, const struct mode_shape *shape);

/* The same pointers throughout. */
const struct tracker_report *tracker_report(const struct tracker *tracker);
const struct array_check *tracker_array_check(const struct tracker *tracker);

/* The frequency that it fits, Hz. */
double tracker_block_frequency(const struct tracker *tracker);

/* As demodulator_exclude(). */
struct exclusion tracker_exclude(struct tracker *tracker, const struct sound_map *map,
                                 const struct sound_line *own, double tolerance, uint32_t usable);

/* As demodulator_attenuation(). */
double tracker_attenuation(const struct tracker *tracker, double frequency);

/* Steps on the next block, which the history must hold. */
enum tracker_step tracker_step(struct tracker *tracker, const struct frontend_view *view,
                               struct tracker_guidance guidance);

/* Passes over frames that are in no block. */
void tracker_skip(struct tracker *tracker, uint64_t frames);

/* Between blocks, when assimilation has been switched. */
void tracker_update_state(struct tracker *tracker, bool assimilating);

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
