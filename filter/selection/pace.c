#include "filter/selection/pace.h"

#include "dsp/arithmetic.h"

/* s. The leader keeps its blocks, and the bias in its pressure is as old as an analysis. */
static const double LONG_ANALYSIS = 3.5e-3;
static const double LONG_BLOCK = 5.7e-3; /* s: the zoom's band, of 128 Hz, must not be folded */

static const double MOST_CHANGE = 0.3; /* a rate times the step: beyond it, a damping reads low */
static const double NEAR_LIMIT = 8;    /* 1/s: within it, short steps see a ramp sooner */
static const double SLOW_TIME = 1.5;   /* s: keeps the pace from alternating */

void pace_choice_update(struct pace_choice *choice, const struct tracker_report *report, bool leads)
{
    const double doubt = 2 * report->growth_rate_sd, rate = fabs(report->growth_rate),
                 step = leads ? LONG_ANALYSIS : LONG_BLOCK;
    /* A limit cycle recovers at twice its saturation. */
    const bool slow = report->state == TWIN_TRACKING && rate - doubt > NEAR_LIMIT &&
                      (greater(rate, 2 * report->saturation) + doubt) * step < MOST_CHANGE;
    choice->slow_time = slow ? choice->slow_time + report->elapsed : 0;
    choice->pace = choice->slow_time < SLOW_TIME ? (struct step_pace){}
                   : leads                       ? (struct step_pace){.analysis = step}
                                                 : (struct step_pace){.block = step};
}
