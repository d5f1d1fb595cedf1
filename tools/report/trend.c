#include "tools/report/trend.h"

#include <math.h>
#include <stdlib.h>

struct trend {
    unsigned series;
    uint64_t width;
    struct tally tallies[]; /* [TREND_BINS][series] */
};

struct trend *trend_create(unsigned series, uint64_t expected)
{
    struct trend *trend = calloc(1, sizeof *trend + sizeof(struct tally) * TREND_BINS * series);
    if (trend) {
        trend->series = series;
        trend->width = expected / TREND_BINS + 1;
    }
    return trend;
}

void trend_destroy(struct trend *trend)
{
    free(trend);
}

uint64_t trend_width(const struct trend *trend)
{
    return trend->width;
}

static void merge(struct tally *tally, const struct tally *later)
{
    if (tally->count == 0) {
        *tally = *later;
    } else if (later->count > 0) {
        tally->count += later->count;
        tally->sum += later->sum;
        tally->low = later->low < tally->low ? later->low : tally->low;
        tally->high = later->high > tally->high ? later->high : tally->high;
        tally->last = later->last;
        tally->frames += later->frames;
    }
}

struct tally trend_tally(const struct trend *trend, unsigned series, unsigned bin, unsigned bins)
{
    struct tally tally = {0};
    for (; bins > 0 && bin < TREND_BINS; bins--, bin++)
        merge(&tally, &trend->tallies[bin * trend->series + series]);
    return tally;
}

void trend_add(struct trend *trend, uint64_t frame, unsigned first, unsigned count,
               const double *values)
{
    for (; frame / trend->width >= TREND_BINS; trend->width *= 2)
        for (unsigned bin = 0; bin < TREND_BINS; bin++)
            for (unsigned series = 0; series < trend->series; series++)
                trend->tallies[bin * trend->series + series] =
                    trend_tally(trend, series, 2 * bin, 2);

    struct tally *tallies = &trend->tallies[frame / trend->width * trend->series + first];
    for (unsigned index = 0; index < count; index++) {
        double value = values[index];
        if (isfinite(value))
            merge(&tallies[index], &(struct tally){1, value, value, value, value, (double)frame});
    }
}
