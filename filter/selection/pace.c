#include "filter/selection/pace.h"

#include "dsp/arithmetic.h"

static const double LONG_STEP = 5.7e-3; /* s: the zoom's band, of 128 Hz, must not be folded */
static const double MOST_CHANGE = 0.3;  /* a rate times the step: beyond it, a damping reads low */
static const double NEAR_LIMIT = 8;     /* 1/s: within it, short steps see a ramp sooner */
static const double SLOW_TIME = 1.5;    /* s: keeps the pace from alternating */

/* The longest step that would do, s: the whole of LONG_STEP, its half, or 0 for the short ones. */
static double step_for(const struct tracker_report *report)
{
    const double doubt = 2 * report->growth_rate_sd;
    if (report->state != TWIN_TRACKING || !(fabs(report->growth_rate) - doubt > NEAR_LIMIT))
        return 0;
    /* A limit cycle recovers at twice its growth rate. */
    const double most =
        MOST_CHANGE / (greater(-report->growth_rate, 2 * report->growth_rate) + doubt);
    if (most > LONG_STEP)
        return LONG_STEP;
    /* A fast cycle's asymmetry is read best in short steps. */
    return report->growth_rate < 0 && most > LONG_STEP / 2 ? LONG_STEP / 2 : 0;
}

void pace_choice_update(struct pace_choice *choice, const struct tracker_report *report)
{
    const double step = step_for(report);
    choice->longer = choice->slow_time > 0 ? lesser(step, choice->longer) : step;
    choice->slow_time += report->elapsed;
    if (step <= choice->step || choice->slow_time >= SLOW_TIME)
        *choice = (struct pace_choice){.step = choice->longer};
}

const char *pace_name(const struct pace_choice *choice)
{
    return choice->step == 0 ? "short" : choice->step < LONG_STEP ? "medium" : "long";
}
