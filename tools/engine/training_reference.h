/* The pressure that a network is trained towards, where a recording brings its own. */
#pragma once

#include "filter/bias/training.h"
#include "tools/engine/calibrated_reader.h"

/*
 * The recording's own band-passed copy (`y_filtered`) in a training job's window, to be freed with
 * free(). It is NULL if there is none, or no input.
 */
bool training_reference_read(const struct training_job *job, const struct calibrated_reader *input,
                             const struct twin_config *config, double **reference,
                             struct error *error);
