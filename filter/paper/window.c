#include "filter/paper/window.h"

#include <math.h>
#include <string.h>

/* Pa. Beyond these the squares and products of the analysis would leave the range of a double. */
static const double FAINTEST = 1e-30, LOUDEST = 1e30;

static void begin(struct training_window *window, const struct block *block)
{
    window->first_frame = block->last_frame + 1 - block->length;
    window->usable = block->usable;
    for (int k = 0; k < MAX_MICROPHONES; k++) {
        window->low[k] = INFINITY;
        window->high[k] = -INFINITY;
    }
}

bool window_add(struct training_window *window, const struct resolved_config *resolved,
                const struct block *block)
{
    const unsigned microphones = resolved->microphones;
    if (block->skipped)
        window->count = 0;
    if (window->count == 0)
        begin(window, block);
    window->usable &= block->usable;
    if (!block->frames || !window->usable) {
        window->count = 0;
        return false;
    }

    size_t count = resolved->window - window->count;
    count = count < block->length ? count : block->length;
    for (size_t frame = 0; frame < count; frame++) {
        for (unsigned k = 0; k < microphones; k++) {
            double sample = block->frames[frame * microphones + k];
            window->low[k] = sample < window->low[k] ? sample : window->low[k];
            window->high[k] = sample > window->high[k] ? sample : window->high[k];
        }
    }
    if (window->frames)
        memcpy(window->frames + window->count * microphones, block->frames,
               count * microphones * sizeof *window->frames);
    window->count += count;

    /* Silence before the first sound is no part of the window. */
    if (!(window_peak(window, resolved) > FAINTEST) && window->count > resolved->margin)
        window->count = 0;
    if (!(window_level(window, resolved) < LOUDEST))
        window->count = 0;
    return window->count == resolved->window;
}

double window_level(const struct training_window *window, const struct resolved_config *resolved)
{
    double level = 0;
    for (unsigned k = 0; k < resolved->microphones; k++)
        if (window->usable >> k & 1)
            level = fmax(level, fmax(window->high[k], -window->low[k]));
    return level;
}

double window_peak(const struct training_window *window, const struct resolved_config *resolved)
{
    double peak = 0;
    for (unsigned k = 0; k < resolved->microphones; k++)
        if (window->usable >> k & 1)
            peak = fmax(peak, (window->high[k] - window->low[k]) / 2);
    return peak;
}
