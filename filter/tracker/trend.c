#include "filter/tracker/trend.h"

#include "dsp/arithmetic.h"

#include <stdbool.h>
#include <string.h>

static const double SPACING = 0.1; /* s */

/*
 * The slope of a steady rig's estimate is noisy, so two more signs are needed: the rate is within
 * NEAR standard deviations of zero, and the mode's power has risen against its forcing, as less
 * damping makes it and a gust does not.
 */
static const double NEAR = 3.6, POWER_RISE = 1.5;

static double mean_of(const double *values, unsigned count)
{
    double sum = 0;
    for (unsigned index = 0; index < count; index++)
        sum += values[index];
    return sum / count;
}

static double extrapolate(const struct growth_trend *trend, double spread)
{
    const double middle = (TREND_POINTS - 1) / 2.0;
    double moment = 0, weight = 0;
    for (int point = 0; point < TREND_POINTS; point++) {
        moment += (point - middle) * trend->rates[point];
        weight += square(point - middle);
    }
    double slope = moment / weight / SPACING;
    double now = mean_of(trend->rates, TREND_POINTS) + slope * middle * SPACING;
    double earlier = mean_of(trend->powers, TREND_POINTS / 2);
    double lately = mean_of(trend->powers + TREND_POINTS * 3 / 4, TREND_POINTS / 4);
    bool heading = slope > 0 && trend->rates[TREND_POINTS - 1] > -NEAR * spread &&
                   lately > POWER_RISE * earlier;
    return heading ? greater(-now / slope, SPACING) : 0;
}

void growth_trend_update(struct growth_trend *trend, double rate, double spread, double power,
                         double elapsed)
{
    trend->since_point += elapsed;
    if (trend->since_point < SPACING)
        return;
    trend->since_point -= SPACING;
    if (trend->count == TREND_POINTS) {
        trend->count--;
        memmove(trend->rates, trend->rates + 1, trend->count * sizeof *trend->rates);
        memmove(trend->powers, trend->powers + 1, trend->count * sizeof *trend->powers);
    }
    trend->rates[trend->count] = rate;
    trend->powers[trend->count++] = power;
    trend->time_left = trend->count == TREND_POINTS ? extrapolate(trend, spread) : 0;
}

double growth_trend_time_left(const struct growth_trend *trend)
{
    return trend->time_left > 0 ? trend->time_left : NAN;
}
