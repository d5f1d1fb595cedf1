/* One network from several recordings, for either profile. */
#pragma once

#include "filter/bias/bias_model.h"
#include "tools/train/pupil.h"

struct training {
    const char *const *paths; /* ends with NULL */
    const struct settings_arguments *arguments;
    char details[256]; /* set by success: lines for the summary */
};

/* Each closes `pupil`, which is the first recording's. A problem names the recording at fault. */
struct bias_model *train_paper(struct training *training, struct pupil *pupil, struct error *error);
struct bias_model *train_continuous(struct training *training, struct pupil *pupil,
                                    struct error *error);
