#include "filter/survey.h"

#include "dsp/arithmetic.h"
#include "dsp/isa.h"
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

struct survey {
    const struct twin_config *config;
    struct geometry geometry;
    struct spectrum *spectrum;
    size_t length, filled;
    float *samples;        /* [SLOTS][length] */
    double offsets[SLOTS]; /* held for a segment, as a step in one would be heard */
    unsigned microphones[SLOTS], slots, next_microphone;

    unsigned segments; /* in this round */
    double averages;
    uint64_t rest; /* frames until the next round */
    double loudness, loudness_at_rest;
    unsigned votes; /* conclusions in a row that wanted to move */
    bool checking;
    double last_power;
    struct finding finding;
};

struct survey *survey_create(const struct twin_config *config)
{
    struct survey *survey = calloc(1, sizeof *survey);
    if (!survey)
        return NULL;
    survey->config = config;
    geometry_init(&survey->geometry, config);
    survey->length = spectrum_length_for(SEGMENT_TIME, config->rate);
    survey->spectrum = spectrum_create(survey->length, config->rate);
    survey->samples = lanes_allocate(SLOTS * survey->length, sizeof(float));
    if (!survey->spectrum || !survey->samples) {
        survey_destroy(survey);
        return NULL;
    }
    return survey;
}

void survey_destroy(struct survey *survey)
{
    if (!survey)
        return;
    spectrum_destroy(survey->spectrum);
    free(survey->samples);
    free(survey);
}

void survey_restart(struct survey *survey)
{
    survey->filled = survey->segments = survey->votes = 0;
    survey->rest = 0;
    survey->last_power = 0;
    survey->checking = true;
    survey->finding.hearing = HEARING_UNKNOWN;
}

static void choose_microphones(struct survey *survey, const struct block *block)
{
    unsigned count = survey->config->microphones, first = survey->next_microphone;
    survey->slots = 0;
    for (unsigned step = 0; step < count && survey->slots < SLOTS; step++) {
        unsigned m = (first + step) % count;
        if (block->usable >> m & 1) {
            survey->offsets[survey->slots] = block->shift[m];
            survey->microphones[survey->slots++] = m;
        }
        survey->next_microphone = m + 1;
    }
}

static void collect(struct survey *survey, const struct block *block)
{
    size_t room = survey->length - survey->filled, width = survey->config->microphones;
    size_t count = block->length < room ? block->length : room;
    for (unsigned slot = 0; slot < survey->slots; slot++) {
        unsigned m = survey->microphones[slot];
        float *to = survey->samples + slot * survey->length + survey->filled;
        bool usable = block->usable >> m & 1;
        for (size_t frame = 0; frame < count; frame++)
            to[frame] =
                usable ? (float)(block->frames[frame * width + m] - survey->offsets[slot]) : 0;
    }
    survey->filled += count;
}

bool survey_listen(struct survey *survey, const struct block *block, double loudness)
{
    survey->loudness = loudness;
    if (survey->rest > block->length && loudness < 4 * survey->loudness_at_rest &&
        4 * loudness > survey->loudness_at_rest) {
        survey->rest -= block->length;
        return false;
    }
    survey->rest = 0;
    if (!block->frames) {
        survey->filled = 0;
        return false;
    }
    if (survey->filled == 0)
        choose_microphones(survey, block);
    if (survey->slots > 0)
        collect(survey, block);
    return survey->filled == survey->length;
}

static double highest_mode(const struct survey *survey)
{
    return 1.03 * survey->config->rate / MIN_SAMPLES_PER_CYCLE;
}

static double complex phasor_at(const struct survey *survey, unsigned slot, double frequency)
{
    const float *samples = survey->samples + slot * survey->length;
    double complex sum = 0, wave = 1, step = cexp(-2 * M_PI * I * frequency / survey->config->rate);
    double half = (double)survey->length / 2;
    for (size_t frame = 0; frame < survey->length; frame++, wave *= step)
        sum += (half - fabs((double)frame - half)) * samples[frame] * wave;
    return sum;
}

/* Hum is alike on every microphone. A line in the shape of the mode is the rig, whatever its
 * frequency. */
static bool has_mode_shape(const struct survey *survey, double frequency)
{
    double complex phasors[MAX_MICROPHONES], alike[MAX_MICROPHONES];
    uint32_t chosen = 0;
    for (unsigned slot = 0; slot < survey->slots; slot++) {
        unsigned m = survey->microphones[slot];
        phasors[m] = phasor_at(survey, slot, frequency);
        alike[m] = 1;
        chosen |= 1U << m;
    }
    return geometry_explains(&survey->geometry, chosen, alike) < 0.7 &&
           geometry_explains(&survey->geometry, chosen, phasors) > 0.9;
}

static void find_tones(struct survey *survey, double followed)
{
    if (survey->segments++ == 0) {
        spectrum_clear(survey->spectrum);
        survey->averages = 0;
    }
    for (unsigned slot = 0; slot < survey->slots; slot++)
        spectrum_add_floats(survey->spectrum, survey->samples + slot * survey->length, 1);
    survey->filled = 0;

    /* Microphones share much of their noise, so together they count as two at most. */
    survey->averages += survey->config->order > 0 && survey->slots > 1 ? 2 : 1;
    double highest = greater(highest_mode(survey), 3.1 * followed); /* its harmonics matter too */
    survey->finding.tone_count = tones_find(survey->spectrum, survey->averages,
                                            0.95 * MIN_FREQUENCY, highest, survey->finding.tones);
    struct tone *loudest = survey->finding.tones;
    if (survey->finding.tone_count > 0 && loudest->kind == TONE_HUM && survey->config->order > 0 &&
        has_mode_shape(survey, loudest->frequency))
        loudest->kind = TONE_RESONANCE;
}

/* The strongest tone at a frequency. Hum counts only where the user has named it. */
static const struct tone *tone_at(const struct finding *finding, double frequency, double reach,
                                  double named)
{
    for (const struct tone *tone = finding->tones; tone < finding->tones + finding->tone_count;
         tone++)
        if (fabs(tone->frequency - frequency) < greater(tone->width / 4, reach * frequency) &&
            (tone->kind != TONE_HUM || fabs(tone->frequency - named) < 1))
            return tone;
    return NULL;
}

/* While `patient`, a stronger tone that is not yet certain is waited for. */
static const struct tone *strongest(const struct finding *finding, double highest, bool patient)
{
    for (const struct tone *tone = finding->tones; tone < finding->tones + finding->tone_count;
         tone++)
        if (tone->kind == TONE_RESONANCE && tone->frequency <= highest &&
            (tone->certain || patient))
            return tone->certain ? tone : NULL;
    return NULL;
}

static const struct tone *nearest(const struct finding *finding, double named)
{
    const struct tone *best = NULL;
    double distance = NAMED_REACH * named;
    for (const struct tone *tone = finding->tones; tone < finding->tones + finding->tone_count;
         tone++)
        if (tone->kind != TONE_HUM && fabs(tone->frequency - named) < distance) {
            best = tone;
            distance = fabs(tone->frequency - named);
        }
    return best;
}

/* Whether the user is more likely to have meant `there` than `here`. */
static bool is_likelier(const struct tone *there, const struct tone *here, double named)
{
    return there && fabs(there->frequency - named) < fabs(here->frequency - named) / 2;
}

/* How many conclusions in a row it takes to leave `here` for `there`; 0 if it is not worth it. */
static unsigned votes_needed(const struct survey *survey, const struct tone *here,
                             const struct tone *there)
{
    double named = survey->config->frequency;
    if (!there || !there->certain || there == here)
        return 0;
    if (!here)
        return there->power > survey->last_power ? 1 : SEGMENTS_TO_GIVE_UP;
    if (named > 0)
        return is_likelier(there, here, named);
    return there->power > 2.5 * here->power || here->kind == TONE_HARMONIC ? 2 : 0;
}

const struct finding *survey_conclude(struct survey *survey, double followed, double reach)
{
    find_tones(survey, followed);
    struct finding *finding = &survey->finding;
    double named = survey->config->frequency;
    const struct tone *here = tone_at(finding, followed, reach, named);
    const struct tone *there = named > 0
                                   ? nearest(finding, named)
                                   : strongest(finding, highest_mode(survey), survey->segments < 3);

    /* While the likelier tone is still faint, it is waited for, and a louder one is not taken. */
    bool waiting = named > 0 && here && is_likelier(there, here, named) && !there->certain;
    if (waiting && finding->hearing != HEARING_RESONANCE)
        here = NULL;

    unsigned needed = votes_needed(survey, here, there);
    survey->votes = needed > 0 ? survey->votes + 1 : 0;
    finding->move_to = 0;
    if (needed > 0 && survey->votes >= needed) {
        here = there;
        finding->move_to = there->frequency;
        survey->votes = 0;
    }

    bool heard = here && (here->certain || finding->hearing == HEARING_RESONANCE);
    finding->tone = heard ? here : NULL;
    finding->place = tones_noise_at(survey->spectrum, named);
    if (heard) {
        finding->hearing = HEARING_RESONANCE;
        survey->last_power = here->power;
        finding->tones[finding->tone_count++] = tones_rumble(survey->spectrum, here->frequency / 8);
    } else if (survey->segments >= SEGMENTS_TO_GIVE_UP) {
        finding->hearing = HEARING_NOTHING;
    }

    /* A new choice is checked against a longer average before the survey rests. */
    survey->checking |= finding->move_to > 0 || waiting;
    survey->checking &= survey->segments < SEGMENTS_TO_GIVE_UP;
    if (heard && survey->votes == 0 && !survey->checking) {
        survey->rest = (uint64_t)(REST_TIME * survey->config->rate);
        survey->loudness_at_rest = survey->loudness;
    }
    if (survey->rest > 0 || survey->segments == SEGMENTS_A_ROUND)
        survey->segments = 0;
    return finding;
}

void finding_announce(const struct finding *finding, struct events *events)
{
    struct twin_event *event =
        finding->tone ? events_add(events, EVENT_FREQUENCY, finding->tone->frequency, 0) : NULL;
    for (const struct tone *tone = finding->tones; tone < finding->tones + finding->tone_count;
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
