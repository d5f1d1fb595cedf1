#include "tools/report/trend.h"

#include <math.h>
#include <stdlib.h>

struct trend {
    unsigned series;
    uint64_t width;
    struct trend_bin bins[]; /* [TREND_BINS][series] */
};

struct trend *trend_create(unsigned series, uint64_t expected)
{
    struct trend *trend = calloc(1, sizeof *trend + sizeof(struct trend_bin) * TREND_BINS * series);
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

static void merge(struct trend_bin *into, const struct trend_bin *later)
{
    if (into->count == 0) {
        *into = *later;
    } else if (later->count > 0) {
        into->count += later->count;
        into->sum += later->sum;
        into->low = later->low < into->low ? later->low : into->low;
        into->high = later->high > into->high ? later->high : into->high;
        into->last = later->last;
        into->frames += later->frames;
    }
}

struct trend_bin trend_merged(const struct trend *trend, unsigned series, unsigned bin,
                              unsigned bins)
{
    struct trend_bin into = {0};
    for (; bins > 0 && bin < TREND_BINS; bins--, bin++)
        merge(&into, &trend->bins[bin * trend->series + series]);
    return into;
}

void trend_add(struct trend *trend, uint64_t frame, unsigned first, unsigned count,
               const double *values)
{
    for (; frame / trend->width >= TREND_BINS; trend->width *= 2)
        for (unsigned bin = 0; bin < TREND_BINS; bin++)
            for (unsigned series = 0; series < trend->series; series++)
                trend->bins[bin * trend->series + series] = trend_merged(trend, series, 2 * bin, 2);

    struct trend_bin *bins = &trend->bins[frame / trend->width * trend->series + first];
    for (unsigned index = 0; index < count; index++) {
        double value = values[index];
        if (isfinite(value))
            merge(&bins[index], &(struct trend_bin){1, value, value, value, value, (double)frame});
    }
}
