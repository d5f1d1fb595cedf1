#include "daemon/settings/setting_table.h"

#define PAPER(member) SETTING_AT(twin.paper.member)

const struct setting paper_settings[] = {
    {"paper.observation_error", SETTING_NUMBER, PAPER(observation_error), "0.1", 1e-9, 100,
     .help = "The variance of an observation, over the square of the largest training sample."},
    {"paper.inflation", SETTING_NUMBER, PAPER(inflation), "1.001", 1, 2,
     .help = "The factor on the ensemble's spread after each analysis."},

    {"paper.nu", SETTING_RANGE, PAPER(nu), "-10,30", -1000, 1000, .unit = "1/s",
     .help = "The range from which the first ensemble and the training runs draw the growth rate."},
    {"paper.c2beta", SETTING_RANGE, PAPER(c2beta), "10,50", 0, 1000, .unit = "1/s",
     .help = "The range from which they draw the resistive asymmetry."},
    {"paper.frequency", SETTING_RANGE, PAPER(frequency), "auto", MIN_FREQUENCY, 1e6,
     .has_auto = true, .unit = "Hz",
     .help = "The range from which they draw the frequency. auto is 1090,1095, or a like range "
             "around another rig's frequency."},
    {"paper.kappa", SETTING_RANGE, PAPER(kappa), "auto", 0, 1e30, .has_auto = true,
     .unit = "1/(Pa^2 s)",
     .help = "The range from which they draw the saturation. auto is 1e-4,2e-4, scaled to the data "
             "if their peak is not between 150 and 5000 Pa."},
    {"paper.epsilon", SETTING_RANGE, PAPER(epsilon), "5e-3,8e-3", 0, 0.5,
     .help = "The range from which they draw the reactive asymmetry."},
    {"paper.theta_beta", SETTING_RANGE, PAPER(theta_beta), "0.5,0.7", -7, 7, .unit = "rad",
     .help = "The range from which they draw the direction of the resistive asymmetry."},
    {"paper.theta_epsilon", SETTING_RANGE, PAPER(theta_epsilon), "0.4,0.6", -7, 7, .unit = "rad",
     .help = "The range from which they draw the direction of the reactive asymmetry."},

    {"paper.nu_bounds", SETTING_RANGE, PAPER(nu_bounds), "-60,100", -1000, 1000, .unit = "1/s",
     .help = "An analysis that takes a member's growth rate outside these is rejected."},
    {"paper.c2beta_bounds", SETTING_RANGE, PAPER(c2beta_bounds), "0,100", 0, 1000, .unit = "1/s",
     .help = "Likewise for the resistive asymmetry."},
    {"paper.frequency_bounds", SETTING_RANGE, PAPER(frequency_bounds), "auto", 1, 1e6,
     .has_auto = true, .unit = "Hz",
     .help = "Likewise for the frequency. auto is 1000,1300, scaled to the rig's frequency."},

    {"paper.network_step", SETTING_COUNT, PAPER(network_step), "auto", 1, 20000, .has_auto = true,
     .unit = "samples",
     .help = "Samples per step of the bias network. auto is about "
             "a ninth of a cycle: 5 on the paper's rig."},
    {"paper.connectivity", SETTING_COUNT, PAPER(connectivity), "3", 1, 10,
     .help = "Connections per neuron in the reservoir, on average."},
    {"paper.washout", SETTING_COUNT, PAPER(washout), "10", 0, 1000, .unit = "network steps",
     .help = "How long the network listens before it is believed."},

    {"paper.band", SETTING_RANGE, PAPER(band), "auto", 1, 1e6, .has_auto = true, .unit = "Hz",
     .help = "The band-pass that gives the presumed truth for training. auto is 1050,1150, scaled "
             "to the rig's frequency."},
    {"paper.training_time", SETTING_NUMBER, PAPER(training_time), "auto", 1e-3, 30,
     .has_auto = true, .unit = "s",
     .help = "The data that the network is fitted to. auto is 0.167, or as many cycles of another "
             "rig."},
    {"paper.validation_time", SETTING_NUMBER, PAPER(validation_time), "auto", 1e-4, 30,
     .has_auto = true, .unit = "s",
     .help = "The length of each closed-loop trial in validation. auto is 0.02, or as many cycles "
             "of another rig."},
    {"paper.runs", SETTING_COUNT, PAPER(runs), "50", 1, 1000,
     .help = "Runs of the model per recording, each of which gives two training series."},
    {"paper.folds", SETTING_COUNT, PAPER(folds), "4", 1, 100,
     .help = "Closed-loop trials per training series."},
    {"paper.input_noise", SETTING_NUMBER, PAPER(input_noise), "0.1", 0, 10,
     .help = "Noise added to each input in training, over that input's standard deviation."},
    {"paper.spectral_radius", SETTING_RANGE, PAPER(spectral_radius), "0.5,1", 0, 2,
     .help = "The range in which the reservoir's spectral radius is sought."},
    {"paper.input_scaling", SETTING_RANGE, PAPER(input_scaling), "1e-5,1", 1e-9, 100,
     .help = "The range in which the input scaling is sought."},
    {"paper.tikhonov", SETTING_RANGE, PAPER(tikhonov), "1e-12,1e-9", 1e-20, 1e6,
     .help = "The two Tikhonov parameters that are tried."},
    {"paper.grid", SETTING_COUNT, PAPER(grid), "4", 1, 10,
     .help = "Points along each side of the grid with which the search begins."},
    {"paper.refinements", SETTING_COUNT, PAPER(refinements), "4", 0, 100,
     .help = "Steps of Bayesian optimisation after the grid."},
    {0},
};
