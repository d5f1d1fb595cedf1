#include "filter/frontend/frame_history.h"

#include "filter/frontend/block.h"
#include "filter/model/geometry.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const double HISTORY_TIME = 1; /* s: enough for a new tracker's first verdict */

bool frame_history_create(struct frame_history *history, const struct twin_config *config)
{
    size_t overhang = longest_block(config);
    size_t capacity = (size_t)(HISTORY_TIME * config->rate) + 3 * overhang;
    *history = (struct frame_history){
        .samples = lanes_allocate((capacity + overhang) * config->microphones + DECIMATOR_SLACK,
                                  sizeof(double)),
        .lost = lanes_allocate(capacity, sizeof(bool)),
        .capacity = capacity,
        .overhang = overhang,
        .width = config->microphones,
        .end = config->first_frame,
        .lost_until = config->first_frame,
    };
    return history->samples && history->lost;
}

void frame_history_destroy(struct frame_history *history)
{
    free(history->samples);
    free(history->lost);
}

void frame_history_push(struct frame_history *history, const double *frames, uint64_t count)
{
    const size_t width = history->width, size = width * sizeof *frames;
    history->end += count;
    if (!frames)
        frame_history_mark_gap(history);
    for (count = MIN(count, history->capacity); count > 0;) {
        size_t position = history->position, run = MIN(count, history->capacity - position);
        memset(history->lost + position, !frames, run);
        if (frames)
            memcpy(history->samples + position * width, frames, run * size);
        if (frames && position < history->overhang)
            memcpy(history->samples + (history->capacity + position) * width, frames,
                   MIN(run, history->overhang - position) * size);
        history->position = position + run < history->capacity ? position + run : 0;
        frames = frames ? frames + run * width : NULL;
        count -= run;
    }
}

void frame_history_mark_gap(struct frame_history *history)
{
    history->lost_until = history->end;
}

static size_t position_of(const struct frame_history *history, uint64_t frame)
{
    return (frame_history_at(history, frame) - history->samples) / history->width;
}

void frame_history_set(struct frame_history *history, uint64_t frame, unsigned microphone,
                       double value)
{
    const size_t position = position_of(history, frame);
    history->samples[position * history->width + microphone] = value;
    if (position < history->overhang)
        history->samples[(history->capacity + position) * history->width + microphone] = value;
}

void frame_history_reject(struct frame_history *history, unsigned microphone, size_t count,
                          double value)
{
    history->all_usable_from = history->unusable_until[microphone] = history->end;
    for (uint64_t frame = history->end - count; frame < history->end; frame++)
        frame_history_set(history, frame, microphone, value);
}

uint64_t frame_history_oldest(const struct frame_history *history)
{
    return history->end - MIN(history->end, history->capacity - 2 * history->overhang);
}

uint64_t frame_history_start(const struct frame_history *history)
{
    return MAX(frame_history_oldest(history), history->lost_until);
}

const double *frame_history_run(const struct frame_history *history, uint64_t first, size_t *count)
{
    const size_t position = position_of(history, first),
                 most = MIN(history->end - first, history->capacity - position);
    const bool *lost = history->lost + position, *change = memchr(lost, !*lost, most);
    *count = change ? (size_t)(change - lost) : most;
    return *lost ? NULL : frame_history_at(history, first);
}

uint32_t frame_history_usable(const struct frame_history *history, uint64_t first)
{
    uint32_t usable = all_microphones(history->width);
    for (unsigned m = 0; first < history->all_usable_from && m < history->width; m++)
        usable &= ~((uint32_t)(first < history->unusable_until[m]) << m);
    return usable;
}
