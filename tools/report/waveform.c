#include "tools/report/waveform.h"

#include <math.h>

size_t steps_before(const struct replay_segment *segment, uint64_t frame)
{
    size_t low = 0, high = segment->steps;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (segment_step(segment, middle).frame < frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void estimate_at(const struct replay_segment *segment, double rate, size_t latest,
                        struct instant *instant)
{
    struct replay_step step = segment_step(segment, latest);
    struct replay_step other =
        segment_step(segment, latest + 1 < segment->steps ? latest + 1 : latest - 1);
    double turn = 2 * M_PI * step.frequency / rate, since = (double)(instant->frame - step.frame);
    double apart = (double)other.frame - (double)step.frame;
    if (since > fabs(apart) + 1)
        return;
    double cosine = cos(turn * since), sine = sin(turn * since);
    /* 1 / sin, faded to zero where steps half a cycle apart leave the bias undetermined. */
    double apart_cosine = cos(turn * apart), apart_sine = sin(turn * apart);
    double per_sine = apart_sine / fmax(apart_sine * apart_sine, 0.01);

    size_t width = segment->microphones, at = (instant->frame - segment->first) * width;
    bool inside = instant->frame > segment->first && instant->frame + 1 < segment->last;
    double per_difference = 0.5 / sin(turn);
    instant->analysed = since == 0;
    for (size_t index = 0; index < width; index++) {
        double bias = step.p[index] - step.model[index];
        double bias_ahead = (other.p[index] - other.model[index] - bias * apart_cosine) * per_sine;
        double corrected = step.p[index] * cosine + step.quadrature[index] * sine;
        instant->pressure[TRACE_CORRECTED][index] = corrected;
        instant->pressure[TRACE_BIASED][index] = corrected - bias * cosine - bias_ahead * sine;
        instant->corrected_quadrature[index] =
            step.quadrature[index] * cosine - step.p[index] * sine;
        instant->shift[index] = step.shift[index];
        const double *reference = segment->reference + at + index;
        if (inside)
            instant->reference_quadrature[index] =
                (*(reference + width) - *(reference - width)) * per_difference;
    }
}

void waveform_at(const struct replay_segment *segment, double rate, uint64_t frame,
                 struct instant *instant)
{
    size_t at = (frame - segment->first) * segment->microphones;
    instant->frame = frame;
    instant->analysed = false;
    for (unsigned index = 0; index < segment->microphones; index++) {
        instant->pressure[TRACE_RAW][index] = segment->raw[at + index];
        instant->pressure[TRACE_REFERENCE][index] = segment->reference[at + index];
        instant->pressure[TRACE_BIASED][index] = instant->pressure[TRACE_CORRECTED][index] = NAN;
        instant->reference_quadrature[index] = instant->corrected_quadrature[index] = NAN;
        instant->shift[index] = NAN;
    }
    size_t earlier = steps_before(segment, frame + 1);
    if (earlier > 0 && segment->steps > 1)
        estimate_at(segment, rate, earlier - 1, instant);
}
