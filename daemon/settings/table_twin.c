#include "daemon/settings/setting_table.h"

#include <math.h>

static const char *const profiles[] = {"continuous", "paper", NULL};

const struct setting twin_settings[] = {
    {"twin.profile", SETTING_CHOICE, SETTING_AT(twin.profile), "continuous", .choices = profiles,
     .help = "The method made to run for weeks, or the method as published."},
    {"twin.members", SETTING_COUNT, SETTING_AT(twin.members), "20", 2, 4096,
     .help = "Members of the ensemble. The continuous profile needs at least 12."},
    {"twin.gamma", SETTING_NUMBER, SETTING_AT(twin.gamma), "auto", 0, 1000, .has_auto = true,
     .automatic = NAN, .live = true,
     .help = "The weight of the bias in the analysis. auto is 1, or 5 in the paper profile."},
    {"twin.decimation", SETTING_COUNT, SETTING_AT(twin.decimation), "auto", 1, 20000,
     .has_auto = true, .unit = "samples",
     .help = "Samples per block. auto is about three quarters of a cycle."},
    {"twin.seed", SETTING_COUNT, SETTING_AT(twin.seed), "1", 0, 4294967295.0,
     .help = "The seed of every random number in the twin."},
    {"twin.confidence", SETTING_NUMBER, SETTING_AT(twin.confidence), "2", 0.5, 10, .live = true,
     .help = "How many standard deviations the growth rate must lie from zero for a verdict on "
             "stability. The verdict then stands until half as many are left."},
    {"twin.map", SETTING_STRING, SETTING_AT(map), "",
     .help = "A file from azitwin identify --map, which seeds the map that gives the margins."},
    {"bias.network", SETTING_STRING, SETTING_AT(network), "auto",
     .help = "auto trains the bias network from the data, off gives the plain EnKF, and anything "
             "else is a file from azitwin train."},
    {"bias.neurons", SETTING_COUNT, SETTING_AT(twin.neurons), "50", 10, 2000,
     .help = "Neurons in the reservoir of a network that is trained here."},
    {0},
};
