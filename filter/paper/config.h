/* The table of settings of the published method. Each pair is {low, high}. */
#pragma once

struct paper_config {
    double observation_error; /* epsilon_d: Cdd = epsilon_d max|d|^2 I */
    double inflation;

    /* Where the first ensemble and the training runs draw their parameters from. */
    double nu[2], c2beta[2]; /* 1/s */
    double frequency[2];     /* Hz; zeros follow the rig */
    double kappa[2];         /* 1/(Pa^2 s); zeros follow the rig */
    double epsilon[2];
    double theta_beta[2], theta_epsilon[2]; /* rad */

    /* An analysis that takes any member outside these is rejected. */
    double nu_bounds[2], c2beta_bounds[2]; /* 1/s */
    double frequency_bounds[2];            /* Hz; zeros follow the rig */

    unsigned network_step; /* samples; 0 chooses */
    unsigned connectivity;
    unsigned washout; /* network steps */

    double band[2];                        /* Hz, of the reference; zeros follow the rig */
    double training_time, validation_time; /* s; zeros follow the rig */
    unsigned runs;                         /* L */
    unsigned folds;
    double input_noise; /* against each input's standard deviation */
    double spectral_radius[2], input_scaling[2], tikhonov[2];
    unsigned grid, refinements; /* of the search: points a side, then Bayesian steps */
};
