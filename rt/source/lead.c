#include "rt/source/lead.h"

#include "rt/clock.h"

#include <math.h>

static const double longest_lead = 2; /* s: drivers deliver blocks of up to a second or so */
static const double drain_rate = 1.1; /* of real time, so that a fast DAQ clock never adds up */

bool signal_lead_update(struct signal_lead *lead, double seconds, int64_t time)
{
    double elapsed = (double)(time - lead->time) / SECOND;
    double drained = fmax(lead->seconds - drain_rate * elapsed, 0);
    lead->seconds = fmin(drained + seconds, longest_lead);
    lead->time = time;
    lead->faster_than_real_time =
        lead->seconds == longest_lead || (lead->faster_than_real_time && drained > 0);
    return lead->faster_than_real_time;
}
