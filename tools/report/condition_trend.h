/* The conditions of a replay beside each mode's growth rate, and the figures made of them. */
#pragma once

#include "filter/modes.h"
#include "ipc/conditions.h"

struct condition_trend;
struct report_page;

/* `expected` is as for trend_create(). NULL without memory. */
struct condition_trend *condition_trend_create(const struct condition_names *names,
                                               uint64_t expected);
void condition_trend_destroy(struct condition_trend *trend);

/* Twenty times a second. `values` has one for each name. */
void condition_trend_add(struct condition_trend *trend, const struct rig_estimate *rig,
                         const double *values);

/* The conditions over time, and the stability maps. Nothing if there are no conditions. */
void condition_trend_draw(const struct condition_trend *trend, struct report_page *report);
