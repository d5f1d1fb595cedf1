/*
 * What the ensemble leaves out by taking the noises as white and known, and the parameters as
 * random walks: a bias of nu and kappa, and more variance. Real-time safe.
 */
#pragma once

#include "filter/continuous/continuous.h"

/* Corrects a posterior that holds the ensemble's own moments. */
void model_error_apply(const struct continuous *filter, struct posterior *posterior);
