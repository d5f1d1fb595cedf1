#include "filter/frontend/mode_search.h"

#include "dsp/arithmetic.h"
#include "dsp/simd/isa.h"
#include "filter/frequency.h"
#include "filter/model/geometry.h"

#include <math.h>
#include <stdlib.h>

static const double SEGMENT_TIME = 0.3, REST_TIME = 10; /* s */

/* A segment takes this many microphones, and the next one takes others. */
enum {
    SLOTS = 4,
    SEGMENTS_TO_GIVE_UP = 4,
    SEGMENTS_A_ROUND = 6
};

struct mode_search {
    const struct twin_config *config;
    struct geometry geometry;
    struct spectrum *spectrum;
    size_t length, filled;
    float *samples;        /* [SLOTS][length] */
    double offsets[SLOTS]; /* held for a segment, as a step in one would leak into the spectrum */
    unsigned microphones[SLOTS], slots, next_microphone;

    unsigned segments; /* in this round */
    double averages;
    uint64_t rest; /* frames until the next round */
    double mean_square, mean_square_at_rest;
    unsigned votes; /* conclusions in a row that wanted to move */
    bool checking;
    double last_power;
    struct search_result result;
};

struct mode_search *mode_search_create(const struct twin_config *config)
{
    struct mode_search *search = calloc(1, sizeof *search);
    if (!search)
        return NULL;
    search->config = config;
    geometry_init(&search->geometry, config);
    search->length = spectrum_length_for(SEGMENT_TIME, config->rate);
    search->spectrum = spectrum_create(search->length, config->rate);
    search->samples = lanes_allocate(SLOTS * search->length, sizeof(float));
    if (!search->spectrum || !search->samples) {
        mode_search_destroy(search);
        return NULL;
    }
    return search;
}

void mode_search_destroy(struct mode_search *search)
{
    if (!search)
        return;
    spectrum_destroy(search->spectrum);
    free(search->samples);
    free(search);
}

void mode_search_restart(struct mode_search *search)
{
    search->filled = search->segments = search->votes = 0;
    search->rest = 0;
    search->last_power = 0;
    search->checking = true;
    search->result.detection = DETECTION_PENDING;
}

static void choose_microphones(struct mode_search *search, const struct block *block)
{
    unsigned count = search->config->microphones, first = search->next_microphone;
    search->slots = 0;
    for (unsigned step = 0; step < count && search->slots < SLOTS; step++) {
        unsigned m = (first + step) % count;
        if (block->usable >> m & 1) {
            search->offsets[search->slots] = block->shift[m];
            search->microphones[search->slots++] = m;
        }
        search->next_microphone = m + 1;
    }
}

static void collect(struct mode_search *search, const struct block *block)
{
    size_t room = search->length - search->filled, width = search->config->microphones;
    size_t count = block->length < room ? block->length : room;
    for (unsigned slot = 0; slot < search->slots; slot++) {
        unsigned m = search->microphones[slot];
        float *to = search->samples + slot * search->length + search->filled;
        bool usable = block->usable >> m & 1;
        for (size_t frame = 0; frame < count; frame++)
            to[frame] =
                usable ? (float)(block->frames[frame * width + m] - search->offsets[slot]) : 0;
    }
    search->filled += count;
}

bool mode_search_push(struct mode_search *search, const struct block *block, double mean_square)
{
    search->mean_square = mean_square;
    if (search->rest > block->length && mean_square < 4 * search->mean_square_at_rest &&
        4 * mean_square > search->mean_square_at_rest) {
        search->rest -= block->length;
        return false;
    }
    search->rest = 0;
    if (!block->frames) {
        search->filled = 0;
        return false;
    }
    if (search->filled == 0)
        choose_microphones(search, block);
    if (search->slots > 0)
        collect(search, block);
    return search->filled == search->length;
}

static double highest_mode(const struct mode_search *search)
{
    return 1.03 * search->config->rate / MIN_SAMPLES_PER_CYCLE;
}

static double complex phasor_at(const struct mode_search *search, unsigned slot, double frequency)
{
    const float *samples = search->samples + slot * search->length;
    double complex sum = 0, wave = 1, step = cexp(-2 * M_PI * I * frequency / search->config->rate);
    double half = (double)search->length / 2;
    for (size_t frame = 0; frame < search->length; frame++, wave *= step)
        sum += (half - fabs((double)frame - half)) * samples[frame] * wave;
    return sum;
}

/* Hum is alike on every microphone. A line in the shape of the mode is the rig, whatever its
 * frequency. */
static bool has_mode_shape(const struct mode_search *search, double frequency)
{
    double complex phasors[MAX_MICROPHONES], alike[MAX_MICROPHONES];
    uint32_t chosen = 0;
    for (unsigned slot = 0; slot < search->slots; slot++) {
        unsigned m = search->microphones[slot];
        phasors[m] = phasor_at(search, slot, frequency);
        alike[m] = 1;
        chosen |= 1U << m;
    }
    return geometry_explains(&search->geometry, chosen, alike) < 0.7 &&
           geometry_explains(&search->geometry, chosen, phasors) > 0.9;
}

static void find_tones(struct mode_search *search, double tracked)
{
    if (search->segments++ == 0) {
        spectrum_clear(search->spectrum);
        search->averages = 0;
    }
    for (unsigned slot = 0; slot < search->slots; slot++)
        spectrum_add_floats(search->spectrum, search->samples + slot * search->length, 1);
    search->filled = 0;

    /* Microphones share much of their noise, so together they count as two at most. */
    search->averages += search->config->order > 0 && search->slots > 1 ? 2 : 1;
    double highest = greater(highest_mode(search), 3.1 * tracked); /* its harmonics matter too */
    search->result.tone_count = tones_find(search->spectrum, search->averages, 0.95 * MIN_FREQUENCY,
                                           highest, search->result.tones);
    struct tone *loudest = search->result.tones;
    if (search->result.tone_count > 0 && loudest->kind == TONE_HUM && search->config->order > 0 &&
        has_mode_shape(search, loudest->frequency))
        loudest->kind = TONE_RESONANCE;
}

/* The strongest tone at a frequency. Hum counts only where the user has named it. */
static const struct tone *tone_at(const struct search_result *result, double frequency,
                                  double tolerance, double nominal)
{
    for (const struct tone *tone = result->tones; tone < result->tones + result->tone_count; tone++)
        if (fabs(tone->frequency - frequency) < greater(tone->width / 4, tolerance * frequency) &&
            (tone->kind != TONE_HUM || fabs(tone->frequency - nominal) < 1))
            return tone;
    return NULL;
}

/* While `can_wait`, a stronger tone that is not yet certain is waited for. */
static const struct tone *strongest(const struct search_result *result, double highest,
                                    bool can_wait)
{
    for (const struct tone *tone = result->tones; tone < result->tones + result->tone_count; tone++)
        if (tone->kind == TONE_RESONANCE && tone->frequency <= highest &&
            (tone->certain || can_wait))
            return tone->certain ? tone : NULL;
    return NULL;
}

static const struct tone *nearest(const struct search_result *result, double nominal)
{
    const struct tone *best = NULL;
    double distance = NAMED_TOLERANCE * nominal;
    for (const struct tone *tone = result->tones; tone < result->tones + result->tone_count; tone++)
        if (tone->kind != TONE_HUM && fabs(tone->frequency - nominal) < distance) {
            best = tone;
            distance = fabs(tone->frequency - nominal);
        }
    return best;
}

/* Whether the user is more likely to have meant `candidate` than `current`. */
static bool is_likelier(const struct tone *candidate, const struct tone *current, double nominal)
{
    return candidate &&
           fabs(candidate->frequency - nominal) < fabs(current->frequency - nominal) / 2;
}

/* How many conclusions in a row it takes to leave `current` for `candidate`; 0 if it is not worth
 * it. */
static unsigned votes_needed(const struct mode_search *search, const struct tone *current,
                             const struct tone *candidate)
{
    double nominal = search->config->frequency;
    if (!candidate || !candidate->certain || candidate == current)
        return 0;
    if (!current)
        return candidate->power > search->last_power ? 1 : SEGMENTS_TO_GIVE_UP;
    if (nominal > 0)
        return is_likelier(candidate, current, nominal);
    return candidate->power > 2.5 * current->power || current->kind == TONE_HARMONIC ? 2 : 0;
}

const struct search_result *mode_search_update(struct mode_search *search, double tracked,
                                               double tolerance)
{
    find_tones(search, tracked);
    struct search_result *result = &search->result;
    double nominal = search->config->frequency;
    const struct tone *current = tone_at(result, tracked, tolerance, nominal);
    const struct tone *candidate =
        nominal > 0 ? nearest(result, nominal)
                    : strongest(result, highest_mode(search), search->segments < 3);

    /* While the likelier tone is still faint, it is waited for, and a louder one is not taken. */
    bool waiting =
        nominal > 0 && current && is_likelier(candidate, current, nominal) && !candidate->certain;
    if (waiting && result->detection != DETECTION_RESONANCE)
        current = NULL;

    unsigned needed = votes_needed(search, current, candidate);
    search->votes = needed > 0 ? search->votes + 1 : 0;
    result->move_to = 0;
    if (needed > 0 && search->votes >= needed) {
        current = candidate;
        result->move_to = candidate->frequency;
        search->votes = 0;
    }

    bool detected = current && (current->certain || result->detection == DETECTION_RESONANCE);
    result->tone = detected ? current : NULL;
    result->noise_floor = tones_noise_at(search->spectrum, nominal);
    if (detected) {
        result->detection = DETECTION_RESONANCE;
        search->last_power = current->power;
        result->tones[result->tone_count++] =
            tones_rumble(search->spectrum, current->frequency / 8);
    } else if (search->segments >= SEGMENTS_TO_GIVE_UP) {
        result->detection = DETECTION_NONE;
    }

    /* A new choice is checked against a longer average before the search rests. */
    search->checking |= result->move_to > 0 || waiting;
    search->checking &= search->segments < SEGMENTS_TO_GIVE_UP;
    if (detected && search->votes == 0 && !search->checking) {
        search->rest = (uint64_t)(REST_TIME * search->config->rate);
        search->mean_square_at_rest = search->mean_square;
    }
    if (search->rest > 0 || search->segments == SEGMENTS_A_ROUND)
        search->segments = 0;
    return result;
}

void search_result_post_event(const struct search_result *result, struct events *events)
{
    struct twin_event *event =
        result->tone ? events_add(events, EVENT_FREQUENCY, result->tone->frequency, 0) : NULL;
    for (const struct tone *tone = result->tones; tone < result->tones + result->tone_count;
         tone++) {
        if (!tone->certain || tone->kind == TONE_RUMBLE)
            continue;
        if (!event)
            event = events_add(events, EVENT_FREQUENCY, NAN, 0);
        if (event->tone_count == EVENT_TONES)
            break;
        event->tones[event->tone_count].frequency = (float)tone->frequency;
        event->tones[event->tone_count].level = (float)sqrt(tone->power);
        event->tones[event->tone_count++].kind = tone_kind_name(tone->kind);
    }
}
