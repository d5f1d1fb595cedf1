/* What the commands tell users about each value of twin.profile. */
#pragma once

#include "daemon/settings/setting_table.h"

struct profile_traits {
    const struct setting *settings; /* the part of the table that only it reads, or NULL */
    const char *warning;            /* a sentence to go with every result, or NULL */
    const char *no_estimate;        /* why it made no analysis; NULL if it found no resonance */
    bool wide_prior;                /* its first estimates are far off, until the prior shrinks */
};

const struct profile_traits *profile_traits(const struct twin_config *config);
