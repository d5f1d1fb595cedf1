/* One network from several recordings. */
#pragma once

#include "filter/bias/bias_model.h"
#include "tools/commands/train/collect.h"

struct train_request {
    const char *const *paths; /* ends with NULL */
    const struct settings_arguments *arguments;
    char details[256]; /* set by success: lines for the summary */
};

/* Closes `collector`, which is the first recording's. An error names the recording at fault. */
struct bias_model *train_network(struct train_request *request, struct collector *collector,
                                 struct error *error);
