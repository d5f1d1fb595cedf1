#include "filter/tracker/interference.h"

#include "dsp/arithmetic.h"
#include "filter/rules.h"

#include <string.h>

/*
 * Leaks against the noise in a block. The first two differ, so that a notch does not come and go.
 */
static const double LEAK_TO_NOTCH = 0.5, LEAK_TO_KEEP = 0.15, ESSENTIAL_LEAK = 10;

/*
 * A band of noise that can be flattened counts so many times, as that hardly delays the envelope.
 * The filter takes the noise to be white, so a band that adds a quarter lowers a rate by a tenth.
 */
static const double FLATTENED = 3.3;

/* A notch's half-width over its distance: enough for a line or a hump, and little delay. */
static const double LINE_NOTCH = 0.25, BROAD_NOTCH = 0.4;
static const double MOVED = 0.1; /* of its half-width: a line that is so far off centre leaks 1 % */
static const double RINGING = 5, LONGEST_RINGING = 0.3; /* time constants; and s, at most */
static const double RESOLVED =
    1.5; /* bins: a steady tone that is so far off is no part of the mode */

/* A density over the valley's, above which it is not the mode's skirt. */
static const double NEW_HUMP = 4;

enum {
    MAX_LEAKS = MAX_LINES + MAX_BANDS
};

struct leaks {
    unsigned count;
    struct leak {
        double whole, power;      /* Pa^2: at the microphones, and in the fit */
        struct notch_place place; /* that it needs */
    } each[MAX_LEAKS];
};

/* The envelope of the response, in power, of a block of `interval` s. */
static double block_response(const struct passband *mode, double frequency, double interval)
{
    return 1 / (1 + square(M_PI * (frequency - mode->frequency) * interval));
}

/* What a block does not resolve of the mode's own skirts is noise too. Pa^2, for a floor in
 * Pa^2/Hz. */
static double block_noise(const struct passband *mode, double floor, double interval)
{
    return (floor + 2 * mode->own->damping * mode->own->power * square(interval / M_PI)) / interval;
}

static void add_leak(struct leaks *leaks, const struct passband *mode, double power,
                     struct notch_place place)
{
    leaks->each[leaks->count++] =
        (struct leak){power, power * block_response(mode, place.centre, mode->interval), place};
}

static struct notch_place notch_on(const struct passband *mode, double frequency, bool tone)
{
    const double half_width = (tone ? LINE_NOTCH : BROAD_NOTCH) * fabs(frequency - mode->frequency);
    return (struct notch_place){frequency, lesser(half_width, mode->frequency), .on_tone = tone};
}

/* What brings a band of noise down to the `floor` about it, which is in Pa^2/Hz. */
static struct notch_place flattener_on(const struct sound_line *line, double floor)
{
    const double own = line->damping / (2 * M_PI);
    return (struct notch_place){
        line->frequency, sqrt(square(own) + own * line->power / (M_PI * floor)), .zero_width = own};
}

/* Walks away from the mode on each side. Returns the density of the noise about it. */
static double add_humps(struct leaks *leaks, const struct survey_result *map,
                        const struct passband *mode)
{
    int own = 0;
    while (own + 1 < (int)map->band_count &&
           map->bands[own].frequency + map->bands[own].width / 2 < mode->frequency)
        own++;
    double noise = 0;
    for (int side = -1; side <= 1; side += 2) {
        double valley = map->bands[own].density, nearby = valley;
        for (int index = own + side; index >= 0 && index < (int)map->band_count; index += side) {
            const struct sound_band *band = &map->bands[index];
            double distance = fabs(band->frequency - mode->frequency);
            valley = lesser(valley, band->density);
            nearby = distance * mode->interval < 0.5 ? valley : nearby;
            /* A band that the mode reaches into, as it wanders, holds the mode's own sound. */
            bool apart = distance - band->width / 2 > mode->half_width;
            if (apart && band->density > NEW_HUMP * nearby)
                add_leak(leaks, mode, (band->density - nearby) * band->width,
                         notch_on(mode, band->frequency, false));
        }
        noise += nearby / 2;
    }
    return noise;
}

static void add_lines(struct leaks *leaks, const struct sound_map *map, const struct passband *mode,
                      double floor)
{
    for (const struct sound_line *line = map->lines; line < map->lines + map->count; line++) {
        double distance = fabs(line->frequency - mode->frequency);
        bool apart =
            distance > (line->steady && !mode->own->changing ? RESOLVED * map->survey->resolution
                                                             : mode->half_width);
        if (line == mode->own || !apart || is_near_neighbour(mode->own, line))
            continue;
        const struct notch_place notch = notch_on(mode, line->frequency, line->steady),
                                 flattener = flattener_on(line, floor);
        if (line->incoherent && flattener.half_width < notch.half_width)
            add_leak(leaks, mode, FLATTENED * line->power, flattener);
        else
            add_leak(leaks, mode, line->power, notch);
    }
}

/* Takes a notch's effect out of the leaks, and returns the power that it stops near its centre. */
static double apply(struct leaks *leaks, struct notch_place place, const struct passband *mode,
                    bool commit)
{
    double at_mode = square(mode->frequency - place.centre), width = square(place.half_width),
           zero = square(place.zero_width), stopped = 0;
    for (struct leak *leak = leaks->each; leak < leaks->each + leaks->count; leak++) {
        double offset = square(leak->place.centre - place.centre);
        double passed = (offset + zero) / (offset + width) * (at_mode + width) / (at_mode + zero);
        stopped += offset < width ? leak->power * (1 - passed) : 0;
        leak->power *= commit ? passed : 1;
    }
    return stopped;
}

static struct leak *largest(struct leaks *leaks, double centre, double reach)
{
    struct leak *best = NULL;
    for (struct leak *leak = leaks->each; leak < leaks->each + leaks->count; leak++)
        if (fabs(leak->place.centre - centre) < reach && (!best || leak->power > best->power))
            best = leak;
    return best;
}

static void tune(struct interference *interference, double rate)
{
    interference->settling_frames = 0;
    interference->count = interference->place_count + interference->neighbours.count;
    for (unsigned index = 0; index < interference->count; index++) {
        const struct notch_place *place = &interference->places[index];
        struct equaliser section =
            index < interference->place_count
                ? (struct equaliser){2 * M_PI * CMPLX(-place->zero_width, place->centre),
                                     2 * M_PI * CMPLX(-place->half_width, place->centre)}
                : interference->neighbours.equalisers[index - interference->place_count];
        notch_tune(&interference->notches[index], section.zero / rate, section.pole / rate);
        interference->settling_frames =
            clamp(-RINGING * rate / creal(section.pole), interference->settling_frames,
                  LONGEST_RINGING * rate);
    }
}

/* The equalisers stay as they are, unless one has moved by a good part of its pole's width. */
static bool choose_neighbours(struct neighbours *neighbours, const struct sound_map *map,
                              const struct passband *mode, double floor)
{
    const unsigned count = neighbours->count;
    struct equaliser before[MAX_EQUALISERS];
    memcpy(before, neighbours->equalisers, sizeof before);
    neighbours_design(neighbours, mode->config, map, mode->own, floor, mode->usable);
    bool changed = neighbours->count != count;
    for (unsigned index = 0; !changed && index < count; index++) {
        const struct equaliser *now = &neighbours->equalisers[index];
        changed = cabs(now->pole - before[index].pole) > -2 * MOVED * creal(now->pole) ||
                  cabs(now->zero - before[index].zero) > -2 * MOVED * creal(now->pole + now->zero);
    }
    if (!changed)
        memcpy(neighbours->equalisers, before, sizeof before);
    return changed;
}

/* In the present block, if it is a long one. On average its side lobes pass half their envelope. */
static bool needs_no_notch(const struct leaks *leaks, const struct passband *mode, double floor)
{
    const double interval = mode->length / mode->config->rate,
                 noise = block_noise(mode, floor, interval);
    bool none = interval > mode->interval;
    for (const struct leak *leak = leaks->each; leak < leaks->each + leaks->count; leak++)
        none &= leak->whole * block_response(mode, leak->place.centre, interval) / 2 <
                LEAK_TO_NOTCH * noise;
    return none;
}

struct exclusion interference_choose(struct interference *interference, const struct sound_map *map,
                                     const struct passband *mode)
{
    struct leaks leaks;
    leaks.count = 0;
    if (map->survey->band_count == 0)
        return (struct exclusion){};
    const double floor = add_humps(&leaks, map->survey, mode),
                 noise = block_noise(mode, floor, mode->interval);
    double stopped = 0, fresh = 0;
    add_lines(&leaks, map, mode, floor);

    unsigned count = 0;
    bool changed = choose_neighbours(&interference->neighbours, map, mode, floor);
    interference->idle_length =
        interference->neighbours.count == 0 && needs_no_notch(&leaks, mode, floor) ? mode->length
                                                                                   : 0;
    const unsigned room = RULE(notches) ? MAX_NOTCHES - interference->neighbours.count : 0;
    for (unsigned index = 0; index < interference->place_count; index++) {
        struct notch_place place = interference->places[index];
        const struct leak *leak = largest(&leaks, place.centre, place.half_width / 2);
        if (!leak || count == room || apply(&leaks, place, mode, false) < LEAK_TO_KEEP * noise) {
            changed = true;
            continue;
        }
        struct notch_place best = leak->place;
        double offset = fabs(best.centre - place.centre) / place.half_width;
        if ((offset > MOVED && square(offset) * leak->power > LEAK_TO_KEEP * noise) ||
            fabs(log(best.half_width / place.half_width)) > M_LN2) {
            place = best;
            changed = true;
        }
        stopped += apply(&leaks, interference->places[count++] = place, mode, true);
    }
    const bool opened = count < interference->place_count;
    for (const struct leak *leak; count < room && (leak = largest(&leaks, 0, INFINITY)) &&
                                  leak->power > LEAK_TO_NOTCH * noise;) {
        fresh += apply(&leaks, interference->places[count++] = leak->place, mode, true);
        changed = true;
    }
    interference->place_count = count;
    interference->essential =
        stopped + fresh > ESSENTIAL_LEAK * noise || interference->neighbours.count > 0;
    if (changed)
        tune(interference, mode->config->rate);
    return (struct exclusion){changed, opened, fresh > noise ? fresh : 0};
}

double complex interference_correction(const struct interference *interference, bool of_tones,
                                       double phase_step)
{
    double complex response = 1, delay = cexp(-I * phase_step);
    for (unsigned index = 0; index < interference->count; index++)
        if (of_tones || index >= interference->place_count || !interference->places[index].on_tone)
            response *= notch_response(&interference->notches[index], delay);
    return 1 / response;
}

void interference_clear(struct interference *interference)
{
    for (unsigned index = 0; index < interference->count; index++)
        notch_clear(&interference->notches[index]);
}

void interference_remove(struct interference *interference, const double *from,
                         const double *offsets, double *to, unsigned length, unsigned channels)
{
    interference->kernels->filter(interference->notches, interference->count, from, offsets, to,
                                  length, channels);
}
