/*
 * The growth rates of a mode's onsets, or of its ring-downs. With c components, each obeys
 *
 *     dA = (rate + law(A)) A dt + (2 c - 1) G / (4 A) dt + sqrt(G / 2) dW,    law(0) = 0,
 *
 * with a rate of its own and a law that they share. The law is a parabola plus a smooth bend of
 * unknown size, so the rates assume no flame, and their error bars hold what is unknown of it.
 */
#pragma once

#include "filter/identify/result.h"
#include "filter/identify/swing.h"

/*
 * Fits `count` spans, at least one, that run one way. It gives each one's rate at zero amplitude
 * and their mean, in 1/s, and the law unless that is NULL. False without memory.
 */
bool transient_fit(const struct transient_span *spans, size_t count, unsigned components,
                   struct uncertain *rates, struct uncertain *mean, struct saturation_fit *law);
