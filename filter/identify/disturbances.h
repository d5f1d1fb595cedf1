/*
 * What makes a driven mode's envelope differ from a Gaussian process, by its fourth moments. Sensor
 * noise, roar and the colour of the forcing are Gaussian, and so count for nothing here. Each takes
 * the first component of the series.
 */
#pragma once

#include "filter/identify/envelope.h"

/* The covariance of two successive steps of the phase, of `step` s each, in rad^2. */
struct uncertain disturbance_wander(const struct envelope_series *series, double step);

/* <G^2> / <G>^2 of the forcing G, from the steps over `step` s. It is 1 without gusts. */
double disturbance_gusts(const struct envelope_series *series, double step);
