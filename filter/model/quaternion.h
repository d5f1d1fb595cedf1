/* The state as the paper's quaternion variables: A, n theta, chi and phi. Real-time safe. */
#pragma once

#include "filter/estimate.h"
#include "filter/model/variables.h"

/*
 * Sets amplitude, orientation, nature and phase, as for order 1 and with the oscillation still in
 * the phase: the tracker corrects both.
 */
void quaternion_of(const double state[STATES], struct estimate *estimate);
