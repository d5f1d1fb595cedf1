#include "filter/frontend/frame_history.h"

#include "filter/frontend/block.h"
#include "filter/model/geometry.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const double HISTORY_TIME = 1; /* s: enough for a new tracker's first verdict */

bool frame_history_create(struct frame_history *history, const struct twin_config *config,
                          size_t longest_read)
{
    size_t overhang = longest_block(config);
    size_t capacity = MAX((size_t)(HISTORY_TIME * config->rate), longest_read) + 3 * overhang;
    *history = (struct frame_history){
        .samples = lanes_allocate((capacity + overhang) * config->microphones + DECIMATOR_SLACK,
                                  sizeof(double)),
        .capacity = capacity,
        .overhang = overhang,
        .width = config->microphones,
        .end = config->first_frame,
        .lost_until = config->first_frame,
    };
    return history->samples != NULL;
}

void frame_history_destroy(struct frame_history *history)
{
    free(history->samples);
}

void frame_history_push(struct frame_history *history, const double *frames, uint64_t count)
{
    history->end += count;
    if (!frames) {
        frame_history_mark_gap(history);
        return;
    }
    const size_t width = history->width, size = width * sizeof *frames;
    while (count > 0) {
        size_t position = history->position, run = MIN(count, history->capacity - position);
        memcpy(history->samples + position * width, frames, run * size);
        if (position < history->overhang)
            memcpy(history->samples + (history->capacity + position) * width, frames,
                   MIN(run, history->overhang - position) * size);
        history->position = position + run < history->capacity ? position + run : 0;
        frames += run * width;
        count -= run;
    }
}

void frame_history_mark_gap(struct frame_history *history)
{
    history->lost_until = history->end;
}

void frame_history_reject(struct frame_history *history, unsigned microphone, size_t count,
                          double value)
{
    history->all_usable_from = history->unusable_until[microphone] = history->end;
    for (size_t position = history->position; count > 0; count--) {
        position = (position > 0 ? position : history->capacity) - 1;
        history->samples[position * history->width + microphone] = value;
        if (position < history->overhang)
            history->samples[(history->capacity + position) * history->width + microphone] = value;
    }
}

uint64_t frame_history_start(const struct frame_history *history)
{
    return history->end -
           MIN(history->end - history->lost_until, history->capacity - 2 * history->overhang);
}

uint32_t frame_history_usable(const struct frame_history *history, uint64_t first)
{
    uint32_t usable = all_microphones(history->width);
    for (unsigned m = 0; first < history->all_usable_from && m < history->width; m++)
        usable &= ~((uint32_t)(first < history->unusable_until[m]) << m);
    return usable;
}
