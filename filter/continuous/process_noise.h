/* The parameters' priors and random walks. Real-time safe. */
#pragma once

#include "filter/continuous/ensemble.h"
#include "filter/frontend/block.h"
#include "filter/posterior.h"

struct process_noise {
    unsigned components;                      /* of the mode */
    double prior[VARIABLES], walk[VARIABLES]; /* standard deviations, and those per root second */
    double least_prior;                       /* nu's, while it is small */
    double q_scale;         /* the share of the walks' variance that is allowed at this amplitude */
    double crossover;       /* rad/s: slower swings of the amplitude are put down to nu's walk */
    double omega_last_seen; /* rad/s, when the search last found the mode */
    double wander;          /* the factor on omega's walk */
    double colour;          /* of the forcing, as in noise_estimator.h */
    enum regime regime;     /* as the last block said */
    bool has_steadied; /* more than noise allows, so its saturation is real and outlasts a lull */
    double damped;     /* from 0 to 1: how plainly the mode is stable */
    double last_nu, trend; /* 1/s, 1/s^2 */
    double last_kappa;     /* 1/(Pa^2 s) */

    double age;             /* s */
    double peak;            /* the largest recent A^2, Pa^2 */
    double saturation;      /* the mean of saturation_of() */
    double power;           /* its running mean */
    double log_forcing;     /* the running mean of log G */
    double usual_forcing;   /* the exponential of that, Pa^2/s */
    bool self_sustained;    /* the mode is louder than the forcing could keep a stable one */
    double kappa_prior_max; /* the widest prior that kappa has been given */
};

/* Sets the parameters' priors, for a state that is in place and blocks of `interval` s. */
void process_noise_init(struct process_noise *process, struct moments *moments, unsigned components,
                        double omega, double interval);

/* Takes the parameters of an earlier run, allowing that the rig has changed since. */
void process_noise_resume(const struct process_noise *process, struct moments *moments,
                          const struct posterior *earlier);

/* Adds the walks' variance for `elapsed` s. */
void process_noise_add(const struct process_noise *process, struct moments *moments,
                       double elapsed);

/*
 * Likewise with data, under a forcing G (Pa^2/s): it also rescales kappa and follows nu's trend.
 * While the block is quiet, no peak holds the frequency, so it relaxes to its last value.
 */
void process_noise_update(struct process_noise *process, struct moments *moments, double elapsed,
                          double forcing, const struct block *block);

/* After each analysis. */
void process_noise_note_peak(struct process_noise *process, const struct moments *moments);

/* Multiplies kappa, with its spread and its prior. */
void process_noise_scale_kappa(struct process_noise *process, struct moments *moments,
                               double scale);

/* The rate at which a disturbance of the state decays, on average over its directions, 1/s. */
double process_noise_damping(const struct process_noise *process, const struct moments *moments);

/* The damping that saturation gives at the usual amplitude, 1/s. */
double process_noise_saturation(const struct process_noise *process, const struct moments *moments);

/* The share of that damping, and so of kappa, by which nu's walk makes the filter overrate it. */
double process_noise_saturation_bias(const struct process_noise *process,
                                     const struct moments *moments);

/* From 0 to 1: how purely the mode has lately been spinning. */
double process_noise_spinning(const struct process_noise *process);
