#include "filter/frontend/frontend.h"

#include "dsp/arithmetic.h"
#include "filter/frontend/array_check.h"
#include "filter/frontend/interference.h"
#include "filter/frontend/sensor_health.h"
#include "filter/model/geometry.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A relative change of frequency that changes the fit's residuals noticeably. */
static const double RETUNE = 0.02;

struct frontend {
    struct block_fit fit, filtered_fit;
    const struct twin_config *config;
    struct events *events;
    struct geometry geometry;
    struct decimator *decimator;

    double *frames, *filtered;
    unsigned length, filled;
    bool lost;                    /* some of this block */
    double frequency, phase_step; /* Hz, radians a frame */
    double complex rotation;      /* in a block */

    struct sensor_monitor sensors;
    struct interference interference;
    struct array_check check;
    struct mode_search *search;
    uint32_t trusted;
    bool blind;
};

struct frontend *frontend_create(const struct twin_config *config, struct events *events)
{
    struct frontend *frontend = lanes_allocate(1, sizeof *frontend);
    if (!frontend)
        return NULL;
    frontend->config = config;
    frontend->events = events;
    geometry_init(&frontend->geometry, config);
    size_t longest = longest_block(config);
    frontend->decimator = decimator_create(config->microphones, longest);
    frontend->frames =
        lanes_allocate(longest * config->microphones + DECIMATOR_SLACK, sizeof(double));
    frontend->filtered =
        lanes_allocate(longest * config->microphones + DECIMATOR_SLACK, sizeof(double));
    frontend->search = mode_search_create(config);
    if (!frontend->search || !frontend->decimator || !frontend->frames || !frontend->filtered) {
        frontend_destroy(frontend);
        return NULL;
    }
    frontend_reset(frontend);
    return frontend;
}

void frontend_destroy(struct frontend *frontend)
{
    if (!frontend)
        return;
    decimator_destroy(frontend->decimator);
    mode_search_destroy(frontend->search);
    free(frontend->frames);
    free(frontend->filtered);
    free(frontend);
}

void frontend_reset(struct frontend *frontend)
{
    sensor_health_init(&frontend->sensors, frontend->config);
    memset(&frontend->check, 0, sizeof frontend->check);
    memset(&frontend->fit, 0, sizeof frontend->fit);
    frontend->trusted = all_microphones(frontend->config->microphones);
    frontend->blind = frontend->lost = false;
    frontend->filled = 0;
}

void frontend_tune(struct frontend *frontend, unsigned length, double frequency)
{
    frontend->filled = 0;
    if (length == frontend->length && frequency == frontend->frequency)
        return;
    if (fabs(frequency - frontend->frequency) > RETUNE * frequency)
        sensor_health_retune(&frontend->sensors);
    frontend->length = length;
    frontend->frequency = frequency;
    frontend->phase_step = 2 * M_PI * frequency / frontend->config->rate;
    frontend->rotation = cexp(I * frontend->phase_step * length);
    decimator_tune(frontend->decimator, length, frontend->phase_step);
}

bool frontend_set_notches(struct frontend *frontend, const struct tone *tones, unsigned count,
                          const struct tone *mode)
{
    if (count == 0)
        interference_clear(&frontend->interference);
    return count > 0 && interference_choose(&frontend->interference, tones, count, mode,
                                            frontend->length, frontend->config->rate);
}

uint64_t frontend_push(struct frontend *frontend, const double *frames, uint64_t count)
{
    size_t width = frontend->config->microphones, room = frontend->length - frontend->filled;
    size_t taken = count < room ? count : room;
    if (frames)
        memcpy(frontend->frames + frontend->filled * width, frames, taken * width * sizeof *frames);
    else
        frontend->lost = true;
    frontend->filled += taken;
    return taken;
}

void frontend_mark_gap(struct frontend *frontend)
{
    frontend->lost = true;
}

static enum sensor_health health_of(const struct frontend *frontend, unsigned m)
{
    enum sensor_health own = frontend->sensors.each[m].health;
    return own == SENSOR_OK && m == frontend->check.fault.microphone ? frontend->check.fault.health
                                                                     : own;
}

static void post_health_events(struct frontend *frontend, uint32_t changed)
{
    frontend->trusted = 0;
    for (unsigned m = 0; m < frontend->config->microphones; m++) {
        enum sensor_health health = health_of(frontend, m);
        frontend->trusted |= (uint32_t)(health == SENSOR_OK) << m;
        if (changed >> m & 1)
            events_add(frontend->events, EVENT_SENSOR, health, frontend->check.fault.angle)
                ->microphone = m;
    }
    frontend->blind = !geometry_observes(&frontend->geometry, frontend->trusted);
}

/* The microphones are checked on their raw samples, and the mode is fitted on notched ones.
 */
static const struct block_fit *fit_of_mode(struct frontend *frontend, uint32_t usable)
{
    if (frontend->interference.count == 0)
        return &frontend->fit;
    unsigned width = frontend->config->microphones;
    for (size_t first = 0; first < (size_t)frontend->length * width; first += width)
        for (unsigned m = 0; m < width; m++)
            frontend->filtered[first + m] = frontend->frames[first + m] - frontend->fit.offset[m];
    if (!interference_remove(&frontend->interference, frontend->filtered, frontend->length, width,
                             usable, frontend->phase_step))
        return &frontend->fit;

    struct block_fit *fit = &frontend->filtered_fit;
    decimator_fit(frontend->decimator, frontend->filtered, fit);
    for (unsigned m = 0; m < width; m++) {
        double complex phasor =
            frontend->interference.correction * CMPLX(fit->real[m], fit->imaginary[m]);
        fit->real[m] = creal(phasor);
        fit->imaginary[m] = cimag(phasor);
    }
    return fit;
}

bool frontend_next_block(struct frontend *frontend, bool resonant, struct block *block)
{
    if (frontend->filled < frontend->length)
        return false;
    bool lost = frontend->lost;
    frontend->filled = 0;
    frontend->lost = false;
    *block = (struct block){.length = frontend->length, .shift = frontend->fit.offset};
    if (lost) {
        interference_interrupt(&frontend->interference);
        return true;
    }

    decimator_fit(frontend->decimator, frontend->frames, &frontend->fit);
    uint32_t usable = sensor_health_update(&frontend->sensors, frontend->frames, frontend->length,
                                           &frontend->fit);
    block->fit = fit_of_mode(frontend, usable);
    uint32_t changed = frontend->sensors.changed;
    if (resonant && array_check_update(&frontend->check, &frontend->geometry, block->fit, usable,
                                       frontend->rotation))
        changed |= 1U << frontend->check.fault.microphone;
    if (changed)
        post_health_events(frontend, changed);

    block->frames = frontend->frames;
    block->usable = usable & frontend->trusted;
    if (frontend->interference.count > 0 && frontend->interference.dominant &&
        block->fit == &frontend->fit)
        return true;
    block->observable = block->usable == frontend->trusted
                            ? !frontend->blind
                            : geometry_observes(&frontend->geometry, block->usable);
    return true;
}

bool frontend_search_is_due(struct frontend *frontend, const struct block *block)
{
    return mode_search_push(frontend->search, block, frontend_mean_square(frontend));
}

const struct search_result *frontend_search(struct frontend *frontend, double tracked,
                                            double tolerance)
{
    return mode_search_update(frontend->search, tracked, tolerance);
}

void frontend_restart_search(struct frontend *frontend)
{
    mode_search_restart(frontend->search);
}

bool frontend_is_blind(const struct frontend *frontend)
{
    return frontend->blind;
}

bool frontend_is_misfit(const struct frontend *frontend)
{
    return frontend->check.misfit;
}

double frontend_mean_square(const struct frontend *frontend)
{
    return frontend->sensors.mean_square;
}

void frontend_status(const struct frontend *frontend, struct twin_status *status)
{
    for (unsigned m = 0; m < frontend->config->microphones; m++) {
        status->sensors[m].health = health_of(frontend, m);
        status->sensors[m].used = frontend->trusted >> m & 1;
        status->sensors[m].level = sqrt(frontend->sensors.each[m].level);
    }
}
