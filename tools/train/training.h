/* One network from several recordings, for either profile. */
#pragma once

#include "filter/bias/bias_model.h"
#include "tools/train/collect.h"

struct train_request {
    const char *const *paths; /* ends with NULL */
    const struct settings_arguments *arguments;
    char details[256]; /* set by success: lines for the summary */
};

/* Each closes `collector`, which is the first recording's. A problem names the recording at fault.
 */
struct bias_model *train_paper(struct train_request *training, struct collector *collector,
                               struct error *error);
struct bias_model *train_continuous(struct train_request *training, struct collector *collector,
                                    struct error *error);
