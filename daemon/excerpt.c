#include "daemon/excerpt.h"

#include <math.h>

static const double PATIENCE = 0.125;    /* s without a pressure: the twin is searching */
static const double CLOSEST = 0.2;       /* cycles between the pressures that are kept */
static const double UNTRIGGERED = 20000; /* points a second, with no frequency to go by */

void excerpt_clear(struct excerpt *excerpt)
{
    excerpt->waited = 0;
    excerpt->points = excerpt->filled = excerpt->count = 0;
}

uint64_t excerpt_end(const struct excerpt *excerpt)
{
    return excerpt->first + (excerpt->points - 1) * excerpt->stride;
}

/* A new trigger makes every trace jump, so the old one stays until it has long been near a node. */
static void choose_trigger(struct excerpt *excerpt, const struct pressure *pressure)
{
    double *loudness = excerpt->loudness;
    unsigned loudest = 0;
    for (unsigned i = 0; i < excerpt->microphones; i++) {
        loudness[i] = 0.9 * loudness[i] + hypot(pressure->p[i], pressure->quadrature[i]);
        if (loudness[i] > loudness[loudest])
            loudest = i;
    }
    if (loudness[excerpt->trigger] < 0.4 * loudness[loudest])
        excerpt->trigger = loudest;
}

static void plan(struct excerpt *excerpt, const struct pressure *pressure, double period)
{
    choose_trigger(excerpt, pressure);
    double turns =
        atan2(pressure->p[excerpt->trigger], pressure->quadrature[excerpt->trigger]) / (2 * M_PI);
    double crossing = period * (turns < 0 ? -turns : 1 - turns);
    double stride = ceil(EXCERPT_CYCLES * period / (EXCERPT_POINTS - 1));
    excerpt->first = pressure->frame + (uint64_t)crossing + 1;
    excerpt->start = (floor(crossing) + 1 - crossing) / excerpt->rate;
    excerpt->stride = (uint64_t)stride;
    excerpt->points = (unsigned)(EXCERPT_CYCLES * period / stride) + 1;
}

bool excerpt_take_pressure(struct excerpt *excerpt, const struct pressure *pressure)
{
    if (!(pressure->frequency >= 1) || (excerpt->points && !excerpt->count))
        return false;
    double period = excerpt->rate / pressure->frequency;
    excerpt->waited = 0;
    if (!excerpt->points)
        plan(excerpt, pressure, period);
    bool whole = excerpt->filled == excerpt->points;
    if (excerpt->count && !whole) {
        uint64_t apart = pressure->frame - excerpt->pressures[excerpt->count - 1].frame;
        if (apart < CLOSEST * period || excerpt->count == EXCERPT_PRESSURES - 1)
            return false;
    }
    excerpt->pressures[excerpt->count++] = *pressure;
    return whole;
}

bool excerpt_take_frames(struct excerpt *excerpt, uint64_t first, const double *frames,
                         uint64_t count)
{
    bool searching = excerpt->waited > PATIENCE * excerpt->rate;
    uint64_t next = excerpt->first + excerpt->filled * excerpt->stride;
    bool missed = excerpt->filled < excerpt->points && next < first;
    if (!frames || missed || (searching && excerpt->count)) {
        excerpt_clear(excerpt);
        return false;
    }
    excerpt->waited += count;
    if (searching && !excerpt->points) {
        excerpt->first = next = first;
        excerpt->start = 0;
        excerpt->stride = (uint64_t)fmax(1, excerpt->rate / UNTRIGGERED);
        excerpt->points = EXCERPT_POINTS;
    }
    for (; excerpt->filled < excerpt->points && next - first < count; next += excerpt->stride) {
        for (unsigned i = 0; i < excerpt->microphones; i++)
            excerpt->raw[i][excerpt->filled] = frames[(next - first) * excerpt->microphones + i];
        excerpt->filled++;
    }
    return excerpt->points && excerpt->filled == excerpt->points && !excerpt->count;
}

/*
 * Between two analyses, p fades from the sinusoid of the one to that of the next. The bias has no
 * quadrature, so it is the sinusoid through both ends, unless those are half a cycle apart or
 * whole.
 */
static void interpolate(const struct excerpt *excerpt, const struct pressure *before,
                        unsigned point, double model[][EXCERPT_POINTS], double p[][EXCERPT_POINTS])
{
    const struct pressure *after = before + 1;
    double step = 2 * M_PI * before->frequency / excerpt->rate;
    double whole = step * (double)(after->frame - before->frame);
    double past = step * (double)(excerpt->first + point * excerpt->stride - before->frame);
    double late = past / whole, early = 1 - late;
    double past_cos = cos(past), past_sin = sin(past);
    double ahead_cos = cos(whole - past), ahead_sin = sin(whole - past), whole_sin = sin(whole);
    bool distinct = fabs(whole_sin) > 0.2;
    double bias_before = distinct ? ahead_sin / whole_sin : early * past_cos;
    double bias_after = distinct ? past_sin / whole_sin : late * ahead_cos;
    for (unsigned i = 0; i < excerpt->microphones; i++) {
        p[i][point] = early * (before->p[i] * past_cos + before->quadrature[i] * past_sin) +
                      late * (after->p[i] * ahead_cos - after->quadrature[i] * ahead_sin);
        model[i][point] = p[i][point] - bias_before * before->bias[i] - bias_after * after->bias[i];
    }
}

void excerpt_estimate(const struct excerpt *excerpt, double model[][EXCERPT_POINTS],
                      double p[][EXCERPT_POINTS])
{
    const struct pressure *before = excerpt->pressures;
    for (unsigned point = 0; point < excerpt->points; point++) {
        while (before[1].frame < excerpt->first + point * excerpt->stride)
            before++;
        interpolate(excerpt, before, point, model, p);
    }
}
