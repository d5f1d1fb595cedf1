#include "filter/frontend/frontend.h"

#include "filter/frontend/bridge.h"
#include "filter/frontend/sensor_health.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* A relative change of frequency that changes the fit's residuals noticeably. */
static const double RETUNE = 0.02;

struct frontend {
    struct block_fit fit;
    const struct twin_config *config;
    struct events *events;
    struct decimator *decimator;
    struct onset_detector *onsets;
    struct sensor_monitor sensors;
    struct array_fault array_fault;

    unsigned length, filled;
    double frequency; /* Hz */
    bool lost;        /* some of this block */
    struct frontend_view view;
};

struct frontend *frontend_create(const struct twin_config *config, struct events *events)
{
    struct frontend *frontend = lanes_allocate(1, sizeof *frontend);
    if (!frontend)
        return NULL;
    frontend->config = config;
    frontend->events = events;
    frontend->decimator = decimator_create(config->microphones, longest_block(config));
    frontend->onsets = onset_detector_create(config);
    if (!frontend->decimator || !frontend->onsets ||
        !frame_history_create(&frontend->view.history, config)) {
        frontend_destroy(frontend);
        return NULL;
    }
    sensor_health_init(&frontend->sensors, config);
    frontend_reset(frontend);
    return frontend;
}

void frontend_destroy(struct frontend *frontend)
{
    if (!frontend)
        return;
    decimator_destroy(frontend->decimator);
    onset_detector_destroy(frontend->onsets);
    frame_history_destroy(&frontend->view.history);
    free(frontend);
}

const struct frontend_view *frontend_view(const struct frontend *frontend)
{
    return &frontend->view;
}

static enum sensor_health health_of(const struct frontend *frontend, unsigned m)
{
    enum sensor_health own = frontend->sensors.each[m].health;
    return own == SENSOR_OK && m == frontend->array_fault.microphone ? frontend->array_fault.health
                                                                     : own;
}

static void update_health(struct frontend *frontend, uint32_t changed)
{
    struct frontend_view *view = &frontend->view;
    view->healthy = frontend->sensors.healthy;
    view->trusted = view->clipping = 0;
    for (unsigned m = 0; m < frontend->config->microphones; m++) {
        enum sensor_health health = health_of(frontend, m);
        view->trusted |= (uint32_t)(health == SENSOR_OK) << m;
        view->clipping |= (uint32_t)(health == SENSOR_CLIPPING) << m;
        if (changed >> m & 1)
            events_add(frontend->events, EVENT_SENSOR, health, frontend->array_fault.angle)
                ->microphone = m;
    }
}

void frontend_reset(struct frontend *frontend)
{
    struct frontend_view *view = &frontend->view;
    sensor_health_retune(&frontend->sensors);
    onset_detector_reset(frontend->onsets);
    frame_history_mark_gap(&view->history);
    frontend->array_fault = (struct array_fault){0};
    frontend->lost = false;
    frontend->filled = 0;
    update_health(frontend, 0);
    view->onsets = NULL;
    view->block.shift = frontend->fit.offset;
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
    decimator_tune(frontend->decimator, length, 2 * M_PI * frequency / frontend->config->rate);
}

uint64_t frontend_push(struct frontend *frontend, const double *frames, uint64_t count)
{
    count = MIN(count, frontend->length - frontend->filled);
    frame_history_push(&frontend->view.history, frames, count);
    frontend->lost |= !frames;
    frontend->filled += count;
    return count;
}

void frontend_skip(struct frontend *frontend, uint64_t count)
{
    frame_history_push(&frontend->view.history, NULL, count);
    frontend->lost = true;
}

void frontend_set_array_fault(struct frontend *frontend, const struct array_fault *fault)
{
    struct array_fault *present = &frontend->array_fault;
    if (present->health == fault->health &&
        (fault->health == SENSOR_OK || present->microphone == fault->microphone))
        return;
    if (present->health != SENSOR_OK &&
        (fault->health == SENSOR_OK || present->microphone != fault->microphone)) {
        present->health = SENSOR_OK;
        update_health(frontend, 1U << present->microphone);
    }
    if (fault->health != SENSOR_OK) {
        *present = *fault;
        update_health(frontend, 1U << present->microphone);
    }
}

void frontend_allow_for_modes(struct frontend *frontend, double mean_square)
{
    frontend->sensors.other_modes = mean_square;
}

/* Spectra are taken with bad samples blanked. Clipped ones stay, as they show an overload. */
static void reject_unusable(struct frontend *frontend, uint32_t usable)
{
    for (unsigned m = 0; m < frontend->config->microphones; m++) {
        if (usable >> m & 1)
            continue;
        bool clipped = frontend->sensors.each[m].suspected == SENSOR_CLIPPING &&
                       frontend->sensors.valid >> m & 1;
        frame_history_reject(&frontend->view.history, m, clipped ? 0 : frontend->length,
                             frontend->fit.offset[m]);
    }
}

/* Returns whether any microphone has been mended. */
static bool bridge_block(struct frontend *frontend)
{
    bool mended = false;
    for (unsigned m = 0; m < frontend->config->microphones; m++)
        mended |= !isfinite(frontend->fit.power[m]) &&
                  bridge_samples(&frontend->view.history, m, frontend->length,
                                 2 * M_PI * frontend->frequency / frontend->config->rate,
                                 frontend->fit.offset[m]);
    return mended;
}

bool frontend_next_block(struct frontend *frontend)
{
    if (frontend->filled < frontend->length)
        return false;
    struct frontend_view *view = &frontend->view;
    view->block = (struct block){.length = frontend->length,
                                 .last_frame = view->history.end - 1,
                                 .shift = frontend->fit.offset};
    view->block_frequency = frontend->frequency;
    frontend->filled = 0;
    if (frontend->lost) {
        frontend->lost = false;
        sensor_health_interrupt(&frontend->sensors);
        frame_history_mark_gap(&view->history);
        return true;
    }

    const double *frames = frame_history_at(&view->history, view->history.end - frontend->length);
    decimator_fit(frontend->decimator, frames, &frontend->fit);
    if (bridge_block(frontend))
        decimator_fit(frontend->decimator, frames, &frontend->fit);
    uint32_t usable =
        sensor_health_update(&frontend->sensors, frames, frontend->length, &frontend->fit);
    if (frontend->sensors.changed)
        update_health(frontend, frontend->sensors.changed);
    if (usable != all_microphones(frontend->config->microphones))
        reject_unusable(frontend, usable);
    view->block.frames = frames;
    view->block.fit = &frontend->fit;
    view->block.usable = usable;
    view->mean_square = frontend->sensors.mean_square;
    view->level = frontend->sensors.level;
    view->disputed = frontend->sensors.disputed;
    return true;
}

void frontend_listen(struct frontend *frontend)
{
    struct frontend_view *view = &frontend->view;
    const double *offsets = frontend->fit.offset;
    view->onsets = onset_detector_push(frontend->onsets, &view->history,
                                       view->healthy | view->clipping, offsets);
}

void frontend_status(const struct frontend *frontend, struct twin_status *status)
{
    for (unsigned m = 0; m < frontend->config->microphones; m++) {
        status->sensors[m].health = health_of(frontend, m);
        status->sensors[m].used = frontend->view.trusted >> m & 1;
        status->sensors[m].level = sqrt(frontend->sensors.each[m].level);
        status->sensors[m].silence = sqrt(frontend->sensors.each[m].silence.threshold);
    }
}

void frontend_resume_silence(struct frontend *frontend, unsigned microphone, double silence)
{
    frontend->sensors.each[microphone].silence.threshold = silence * silence;
}
