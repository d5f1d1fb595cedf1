/* A recording's own band-passed copy (`y_filtered`), as the reference of a training job. */
#pragma once

#include "filter/bias/training.h"
#include "tools/engine/calibrated_reader.h"

/* For the job's window, to be freed with free(). It is NULL if there is none, or no input. */
bool train_read_reference(const struct training_job *job, const struct calibrated_reader *input,
                          const struct twin_config *config, double **reference,
                          struct error *error);
