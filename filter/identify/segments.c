#include "filter/identify/segments.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

bool segments_init(struct segment_transform *transform, const struct whole_record *record,
                   size_t length, int power)
{
    size_t bins = length / 2 + 1;
    *transform =
        (struct segment_transform){record,
                                   length,
                                   bins,
                                   kiss_fftr_alloc((int)length, 0, NULL, NULL),
                                   calloc(length, sizeof(float)),
                                   calloc(length, sizeof(float)),
                                   calloc(bins * record->live_count, sizeof(kiss_fft_cpx))};
    for (size_t index = 0; transform->window && index < length; index++)
        transform->window[index] = (float)pow(sin(M_PI * (double)index / (double)length), power);
    return transform->plan && transform->window && transform->samples && transform->values;
}

void segments_release(struct segment_transform *transform)
{
    kiss_fftr_free(transform->plan);
    free(transform->window);
    free(transform->samples);
    free(transform->values);
}

void segments_transform(struct segment_transform *transform, const struct record_stretch *stretch,
                        ptrdiff_t start)
{
    const struct whole_record *record = transform->record;
    ptrdiff_t first = MAX(-start, 0);
    ptrdiff_t end = MIN((ptrdiff_t)transform->length, (ptrdiff_t)stretch->count - start);
    memset(transform->samples, 0, transform->length * sizeof(float));
    for (unsigned live = 0; live < record->live_count; live++) {
        const float *samples = record->samples[record->live[live]] + stretch->offset;
        double sum = 0;
        for (ptrdiff_t index = first; index < end; index++)
            sum += samples[start + index];
        float mean = (float)(sum / (double)(end - first));
        for (ptrdiff_t index = first; index < end; index++)
            transform->samples[index] = (samples[start + index] - mean) * transform->window[index];
        kiss_fftr(transform->plan, transform->samples, transform->values + live * transform->bins);
    }
}

bool segments_next(const struct whole_record *record, struct segment_walk *walk)
{
    for (; walk->index < record->stretch_count; walk->index++) {
        walk->stretch = &record->stretches[walk->index];
        walk->start = walk->next;
        if (walk->start + walk->length <= walk->stretch->count) {
            walk->next += walk->hop;
            return true;
        }
        walk->next -= MIN(walk->next, walk->stretch->count);
        walk->next = walk->hop > walk->length ? walk->next : 0;
    }
    return false;
}
