#include "tools/recording/timeline.h"

#include <math.h>
#include <stdlib.h>

enum {
    LONGEST_RUN = 16384, /* equal times; more is a clock that has stopped */
    MEMORY = 50,         /* frames over which the line and the count of gaps adapt */
    MOST_UNREST = 16,
};

static const double longest_gap = 1e12; /* frames */

static int ascending(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static size_t longest_run(const double *times, size_t count)
{
    size_t longest = 1;
    for (size_t i = 1, run = 1; i < count; i++) {
        run = times[i] == times[i - 1] ? run + 1 : 1;
        longest = run > longest ? run : longest;
    }
    return longest;
}

/* The median over stretches that are long against the rounding: gaps do not move it. */
static double rough_step(const double *times, size_t count, size_t run, double *scratch)
{
    size_t stretch = count / 8 < 16 * run ? count / 8 : 16 * run, stretches = 0;
    if (stretch < run)
        stretch = run;
    for (size_t i = 0; i + stretch < count; i += stretch)
        if (isfinite(times[i + stretch] - times[i]))
            scratch[stretches++] = (times[i + stretch] - times[i]) / stretch;
    qsort(scratch, stretches, sizeof *scratch, ascending);
    return stretches ? scratch[(stretches - 1) / 2] : NAN;
}

/* Averages the steps within `reach` of `rough`, and returns how many others there were. */
static size_t refine(struct timeline *timeline, const double *times, size_t count, double rough,
                     double reach)
{
    double sum = 0, least = INFINITY, most = -INFINITY;
    size_t kept = 0;
    for (size_t i = 1; i < count; i++) {
        double step = times[i] - times[i - 1];
        if (!(fabs(step - rough) <= reach))
            continue;
        sum += step;
        least = fmin(least, step);
        most = fmax(most, step);
        kept++;
    }
    size_t others = count - 1 - kept;
    timeline->step = sum / kept;
    timeline->uncertainty = (most - least) * sqrt(1.0 + others) / sum;
    return others;
}

bool timeline_fit(struct timeline *timeline, const double *times, size_t count, double *scratch)
{
    *timeline = (struct timeline){.slack = 0.75};
    size_t run = longest_run(times, count);
    double rough = rough_step(times, count, run, scratch);
    if (!(rough > 0))
        return false;
    size_t others = refine(timeline, times, count, rough, rough * (run == 1 ? 0.6 : run + 0.1));
    if (others > 2 + count / 100) {
        /* Too many for gaps: rounding almost as coarse as the step, or jitter. */
        refine(timeline, times, count, rough, rough * (run + 0.2));
        timeline->slack = 1;
    }
    /* Repeats that the first frames will meet are known already. */
    timeline->longest_run = run > 1 && times[0] != times[count - 1] && run <= LONGEST_RUN ? run : 1;
    return timeline->step > 1e-18 && timeline->step < 1e18;
}

double roundest_rate(double rate, double uncertainty)
{
    double allowed = fmin(uncertainty, 1e-3) + 1e-11;
    for (int digits = 1; digits < 12; digits++) {
        double exponent = floor(log10(rate)) + 1 - digits, unit = pow(10, fabs(exponent));
        double rounded = exponent < 0 ? round(rate * unit) / unit : round(rate / unit) * unit;
        if (fabs(rounded - rate) <= allowed * rate)
            return rounded;
    }
    return rate;
}

bool timeline_next(struct timeline *timeline, double time, uint64_t *lost)
{
    *lost = 0;
    if (!isfinite(time)) {
        timeline->previous += timeline->step;
        return true;
    }
    double steps = timeline->frames++ ? (time - timeline->previous) / timeline->step : 1;
    timeline->previous = time;
    timeline->repeats = steps == 0 ? timeline->repeats + 1 : 1;
    if (timeline->repeats > timeline->longest_run)
        timeline->longest_run = timeline->repeats;

    unsigned run = timeline->longest_run;
    double slack = timeline->slack + (run > 1 ? run : 0), ahead = steps - 1 - timeline->lag;
    if (!(ahead >= -slack && ahead < longest_gap) || run > LONGEST_RUN)
        return false;
    if (ahead > slack) {
        *lost = (uint64_t)round(ahead);
        ahead -= (double)*lost;
        timeline->unrest++;
    }
    timeline->unrest *= 1 - 1.0 / MEMORY;
    timeline->lag = -ahead * (1 - 1 / fmin((double)timeline->frames, (double)MEMORY * run));
    return timeline->unrest < MOST_UNREST;
}
