#include "filter/frontend/mode_search.h"

#include "dsp/simd/isa.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

static const double SEGMENT_TIME = 0.3; /* s, at least: tells 50 Hz from 60 */
static const double LEVEL_CHANGE = 4;   /* of the mean square, which outdates the spectrum */
static const double LEVEL_LAG = 0.1;    /* s by which such a rise may precede its notice */

/* The search goes a little past the range of the modes, so that one at its edge is found. */
static const double SEARCHED_BELOW = 0.95, SEARCHED_ABOVE = 1.03;
static const double RUMBLE_BELOW = 0.8; /* of the lowest frequency, clear of a mode there */

/* Microphones share much of their noise, so together they count as this many at most. */
static const double INDEPENDENT_MICROPHONES = 1.5;

/* In segments. A quick round overlaps them by half, and the others leave gaps to save time. */
enum {
    ROUND = 16,       /* finds a peak of three times the floor */
    UPDATE_EVERY = 4, /* and after each one of a quick round's first four */
    SLOW_HOP_HALVES = 3,
};

struct mode_search {
    double rate;
    size_t length;
    struct periodogram *periodogram;
    double *density;
    bool quick;
    uint64_t next_end;  /* of a segment */
    double mean_square; /* the most in the round's first segment, Pa^2 */
    struct search_result result;
};

size_t mode_search_length(const struct twin_config *config)
{
    return spectrum_length_for(SEGMENT_TIME, config->rate);
}

struct mode_search *mode_search_create(const struct twin_config *config)
{
    struct mode_search *search = calloc(1, sizeof *search);
    if (!search)
        return NULL;
    size_t length = search->length = mode_search_length(config);
    search->rate = config->rate;
    search->periodogram = periodogram_create(config, length);
    search->density = lanes_allocate(length / 2, sizeof(double));
    search->result.density =
        (struct density){search->density, (long)length / 2, config->rate / (double)length};
    if (search->periodogram && search->density)
        return search;
    mode_search_destroy(search);
    return NULL;
}

void mode_search_destroy(struct mode_search *search)
{
    if (!search)
        return;
    periodogram_destroy(search->periodogram);
    free(search->density);
    free(search);
}

void mode_search_restart(struct mode_search *search, uint64_t since)
{
    search->quick = true;
    search->mean_square = 0;
    search->result.segments = 0;
    search->result.since = since;
    search->next_end = since + search->length;
}

bool mode_search_push(struct mode_search *search, const struct frame_history *history,
                      uint32_t healthy, const double *offsets, double mean_square)
{
    struct search_result *result = &search->result;
    if (result->segments == 0) /* a bang in the first segment must outdate it too */
        search->mean_square = fmax(search->mean_square, mean_square);
    if (mean_square > LEVEL_CHANGE * search->mean_square)
        mode_search_restart(search, history->end - (uint64_t)(LEVEL_LAG * search->rate));
    else if (LEVEL_CHANGE * mean_square < search->mean_square)
        mode_search_restart(search, history->end);
    if (history->end < MAX(search->next_end, history->lost_until + search->length) || !healthy)
        return false;

    if (result->segments == ROUND) {
        result->segments = 0;
        search->quick = false;
        search->mean_square = mean_square;
    }
    result->segments++;
    search->next_end = history->end + search->length / 2 * (search->quick ? 1 : SLOW_HOP_HALVES);
    result->averages = result->segments * (healthy & (healthy - 1) ? INDEPENDENT_MICROPHONES : 1);
    periodogram_load(search->periodogram, history, history->end, healthy, offsets);
    periodogram_average(search->periodogram, 1.0 / result->segments, search->density);
    return true;
}

const struct search_result *mode_search_update(struct mode_search *search)
{
    struct search_result *result = &search->result;
    if (result->segments % UPDATE_EVERY != 0 && !(search->quick && result->segments < UPDATE_EVERY))
        return NULL;
    result->conclusive = result->segments >= (search->quick ? UPDATE_EVERY : 2 * UPDATE_EVERY);
    result->complete = result->segments == ROUND;
    double low = SEARCHED_BELOW * MIN_FREQUENCY,
           high = SEARCHED_ABOVE * MAX_FREQUENCY_RATIO * search->rate;
    result->count = tones_find_in(result->density, result->averages, low, high, result->tones);
    long last = (long)(RUMBLE_BELOW * MIN_FREQUENCY / result->density.resolution);
    result->rumble =
        density_mean(result->density, 0, last) * (double)(last + 1) * result->density.resolution;
    result->power = density_mean(result->density, 0, result->density.count) * search->rate / 2;
    return result;
}

struct periodogram *mode_search_periodogram(struct mode_search *search)
{
    return search->periodogram;
}
