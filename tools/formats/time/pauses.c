#include "tools/formats/time/pauses.h"

#include <math.h>

static const double STAMP_RESOLUTION = 2e-6; /* s: many programs keep whole microseconds */
static const double LEAST_PAUSE = 0.75;      /* frames */
static const double LONGEST_PAUSE = 1e12;    /* frames */
static const double JITTER_MARGIN = 4;       /* times the largest jitter seen so far */

uint64_t pauses_next(struct pauses *pauses, long double start, uint64_t position, double rate,
                     double uncertainty)
{
    if (!isfinite(start) || (pauses->started && start == pauses->start))
        return 0;
    double frames = (double)(position - pauses->position);
    double late =
        pauses->started && frames > 0 ? (double)(start - pauses->start) * rate - frames : 0;
    /* A start that comes early by less than its segment is the jitter of a computer's clock. */
    *pauses =
        (struct pauses){true, start, position, fmax(pauses->jitter, late > -frames ? -late : 0)};
    double allowed = fmax(LEAST_PAUSE, STAMP_RESOLUTION * rate) + uncertainty * frames +
                     JITTER_MARGIN * pauses->jitter;
    return late > allowed && late < LONGEST_PAUSE ? (uint64_t)round(late) : 0;
}
