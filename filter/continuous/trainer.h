#pragma once

#include "filter/bias/trainer.h"

/* One ridge regression over every training set. */
struct trainer *continuous_trainer_create(const struct twin_config *config);
