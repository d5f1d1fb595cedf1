#include "daemon/pipeline/waveform_capture.h"

#include <math.h>

static const double search_timeout = 0.125;   /* s without a pressure: the twin is searching */
static const double min_spacing = 0.2;        /* cycles between the pressures that are kept */
static const double untriggered_rate = 20000; /* points a second, with no frequency to go by */
static const double level_decay = 0.9;        /* for each waveform, so that about ten count */
static const double trigger_ratio = 0.4;      /* to the loudest, below which the trigger moves */
static const double min_sine = 0.2;           /* of the phase between analyses, as a divisor */

void waveform_clear(struct waveform *waveform)
{
    waveform->waited = 0;
    waveform->points = waveform->filled = waveform->count = 0;
}

uint64_t waveform_end(const struct waveform *waveform)
{
    return waveform->first + (waveform->points - 1) * waveform->stride;
}

/* A new trigger makes every trace jump, so the old one stays until it has long been near a node. */
static void choose_microphone(struct waveform *waveform, const struct pressure *pressure)
{
    double *level = waveform->level;
    unsigned loudest = 0;
    for (unsigned i = 0; i < waveform->microphones; i++) {
        level[i] = level_decay * level[i] + hypot(pressure->p[i], pressure->quadrature[i]);
        if (level[i] > level[loudest])
            loudest = i;
    }
    if (level[waveform->trigger] < trigger_ratio * level[loudest])
        waveform->trigger = loudest;
}

static void set_trigger(struct waveform *waveform, const struct pressure *pressure, double period)
{
    choose_microphone(waveform, pressure);
    double turns =
        atan2(pressure->p[waveform->trigger], pressure->quadrature[waveform->trigger]) / (2 * M_PI);
    double crossing = period * (turns < 0 ? -turns : 1 - turns);
    double stride = ceil(WAVEFORM_CYCLES * period / (WAVEFORM_POINTS - 1));
    waveform->first = pressure->frame + (uint64_t)crossing + 1;
    waveform->start = (floor(crossing) + 1 - crossing) / waveform->rate;
    waveform->stride = (uint64_t)stride;
    waveform->points = (unsigned)(WAVEFORM_CYCLES * period / stride) + 1;
}

bool waveform_take_pressure(struct waveform *waveform, const struct pressure *pressure)
{
    if (!(pressure->frequency >= 1) || (waveform->points && !waveform->count))
        return false;
    double period = waveform->rate / pressure->frequency;
    waveform->waited = 0;
    if (!waveform->points)
        set_trigger(waveform, pressure, period);
    bool whole = waveform->filled == waveform->points;
    if (waveform->count && !whole) {
        uint64_t apart = pressure->frame - waveform->pressures[waveform->count - 1].frame;
        if (apart < min_spacing * period || waveform->count == WAVEFORM_PRESSURES - 1)
            return false;
    }
    waveform->pressures[waveform->count++] = *pressure;
    return whole;
}

bool waveform_take_frames(struct waveform *waveform, uint64_t first, const double *frames,
                          uint64_t count)
{
    bool searching = waveform->waited > search_timeout * waveform->rate;
    uint64_t next = waveform->first + waveform->filled * waveform->stride;
    bool missed = waveform->filled < waveform->points && next < first;
    if (!frames || missed || (searching && waveform->count)) {
        waveform_clear(waveform);
        return false;
    }
    waveform->waited += count;
    if (searching && !waveform->points) {
        waveform->first = next = first;
        waveform->start = 0;
        waveform->stride = (uint64_t)fmax(1, waveform->rate / untriggered_rate);
        waveform->points = WAVEFORM_POINTS;
    }
    for (; waveform->filled < waveform->points && next - first < count; next += waveform->stride) {
        for (unsigned i = 0; i < waveform->microphones; i++)
            waveform->raw[i][waveform->filled] = frames[(next - first) * waveform->microphones + i];
        waveform->filled++;
    }
    return waveform->points && waveform->filled == waveform->points && !waveform->count;
}

/*
 * Between two analyses, p fades from the sinusoid of the one to that of the next. The bias has no
 * quadrature, so it is the sinusoid through both ends, unless those are half a cycle apart or
 * whole.
 */
static void interpolate(const struct waveform *waveform, const struct pressure *before,
                        unsigned point, double model[][WAVEFORM_POINTS],
                        double p[][WAVEFORM_POINTS])
{
    const struct pressure *after = before + 1;
    double step = 2 * M_PI * before->frequency / waveform->rate;
    double whole = step * (double)(after->frame - before->frame);
    double past = step * (double)(waveform->first + point * waveform->stride - before->frame);
    double late = past / whole, early = 1 - late;
    double past_cos = cos(past), past_sin = sin(past);
    double ahead_cos = cos(whole - past), ahead_sin = sin(whole - past), whole_sin = sin(whole);
    bool distinct = fabs(whole_sin) > min_sine;
    double bias_before = distinct ? ahead_sin / whole_sin : early * past_cos;
    double bias_after = distinct ? past_sin / whole_sin : late * ahead_cos;
    for (unsigned i = 0; i < waveform->microphones; i++) {
        p[i][point] = early * (before->p[i] * past_cos + before->quadrature[i] * past_sin) +
                      late * (after->p[i] * ahead_cos - after->quadrature[i] * ahead_sin);
        model[i][point] = p[i][point] - bias_before * before->bias[i] - bias_after * after->bias[i];
    }
}

void waveform_estimate(const struct waveform *waveform, double model[][WAVEFORM_POINTS],
                       double p[][WAVEFORM_POINTS])
{
    const struct pressure *before = waveform->pressures;
    for (unsigned point = 0; point < waveform->points; point++) {
        while (before[1].frame < waveform->first + point * waveform->stride)
            before++;
        interpolate(waveform, before, point, model, p);
    }
}
