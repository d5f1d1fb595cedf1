#include "filter/identify/record_survey.h"

#include "filter/frequency.h"
#include "filter/model/geometry.h"
#include "filter/survey/family.h"
#include "filter/survey/survey.h"
#include "filter/tracker/neighbours.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const double NEGLIGIBLE = 0.02; /* of a peak's power: a neighbour that cannot disturb it */
static const double HOLE_MARGIN = 2;   /* Hz on each side of a tone that is cut out */
static const double CROWDED = 6;       /* half-widths of either: within them, skirts overlap */

/* On each side of a peak, Hz: enough for the fastest recovery, and no more, for the cost. */
static const double LEAST_REACH = 200, USUAL_REACH = 400;
static const double WIDEST = 0.7; /* of the frequency: clear of the offset and of the harmonic */

enum {
    SHORTEST_SEGMENT = 256, /* frames */
    CHUNK = 128,            /* frames that are interleaved at a time */
};

static uint32_t live_mask(const struct whole_record *record)
{
    uint32_t mask = 0;
    for (unsigned live = 0; live < record->live_count; live++)
        mask |= 1U << record->live[live];
    return mask;
}

static void write_stretch(struct spectra *spectra, const struct whole_record *record,
                          const struct record_stretch *stretch)
{
    const double offsets[MAX_MICROPHONES] = {};
    double frames[CHUNK * MAX_MICROPHONES + FFT4_CHANNELS] = {};
    for (size_t done = 0; done < stretch->count; done += CHUNK) {
        const size_t count = MIN(CHUNK, stretch->count - done);
        for (const unsigned *m = record->live; m < record->live + record->live_count; m++)
            for (size_t frame = 0; frame < count; frame++)
                frames[frame * record->microphones + *m] =
                    record->samples[*m][stretch->offset + done + frame];
        spectra_write(spectra, frames, offsets, count);
        if (spectra->written >= 2 * spectra->length)
            spectra_update(spectra);
    }
}

/* A short gap keeps its length, and so the phase of a line. No segment spans a longer one. */
static void write_record(struct spectra *spectra, const struct whole_record *record)
{
    const double offsets[MAX_MICROPHONES] = {};
    spectra_restart(spectra, live_mask(record), 0);
    for (const struct record_stretch *stretch = record->stretches;
         stretch < record->stretches + record->stretch_count; stretch++) {
        if (stretch > record->stretches)
            spectra_write(
                spectra, NULL, offsets,
                MIN(stretch->start - stretch[-1].start - stretch[-1].count, spectra->length / 2));
        write_stretch(spectra, record, stretch);
    }
    spectra_update(spectra);
}

/* The peak that a user means by a rough frequency: a near and strong one, or else a new one. */
static struct surveyed_peak *name_peak(struct record_survey *survey,
                                       const struct twin_config *config, double frequency)
{
    struct surveyed_peak *best = NULL;
    double best_score = 0;
    for (struct surveyed_peak *each = survey->peaks; each < survey->peaks + survey->count; each++) {
        double distance = fabs(each->peak.frequency / frequency - 1);
        double score = sqrt(each->peak.power) / square(distance + TRACKING_TOLERANCE);
        bool taken = each->named && distance > TRACKING_TOLERANCE;
        if (each->peak.kind != PEAK_IGNORED && !taken && distance <= NAMED_TOLERANCE &&
            score > best_score) {
            best = each;
            best_score = score;
        }
    }
    if (!best) {
        assert(survey->count < MAX_SURVEYED);
        best = &survey->peaks[survey->count++];
        *best = (struct surveyed_peak){
            .peak = {.frequency = frequency,
                     .half_width = NAMED_TOLERANCE * frequency / 4,
                     .damping = NAN,
                     .shape = mode_shape_assumed(config, (int)config->order)}};
    }
    best->named = true;
    best->peak.kind = PEAK_RESONANCE;
    return best;
}

static void give_order(struct surveyed_peak *named, const struct twin_config *config, int order)
{
    named->peak.shape = mode_shape_with_order(config, &named->peak.shape, order);
}

static void add_named(struct record_survey *survey, const struct twin_config *config)
{
    const struct mode_choice *choice = &config->modes;
    for (const struct listed_mode *mode = choice->listed; mode < choice->listed + choice->count;
         mode++)
        if (mode->frequency <= MAX_FREQUENCY_RATIO * config->rate)
            give_order(name_peak(survey, config, mode->frequency), config, mode->order);
    struct surveyed_peak *leading =
        config->frequency > 0 ? name_peak(survey, config, config->frequency) : NULL;
    for (unsigned index = 0; !leading && index < survey->count; index++)
        if (survey->peaks[index].peak.kind == PEAK_RESONANCE)
            leading = &survey->peaks[index];
    if (leading && !config->find_order)
        give_order(leading, config, (int)config->order);
}

static void add_hole(struct line_band *band, double low, double high)
{
    bool inside = high > band->low && low < band->high;
    if (inside && (band->centre < low || band->centre > high) && band->hole_count < MAX_HOLES)
        memcpy(band->holes[band->hole_count++], (double[]){low, high}, sizeof *band->holes);
}

/* Whether the projector takes that line out. */
static bool is_projected(const struct twin_config *config, const struct sound_line *own,
                         const struct sound_line *line)
{
    return is_near_neighbour(own, line) &&
           mode_shape_overlap(config, own->shape, line->shape) < SAME_SHAPE;
}

/* Lines are cut out of the band. Towards another resonance it ends where their skirts meet. */
static void choose_band(const struct record_survey *survey, const struct twin_config *config,
                        const struct sound_map *map, const struct sound_line *line,
                        struct surveyed_peak *chosen)
{
    const struct peak *own = &chosen->peak;
    const double centre = own->frequency, resolution = config->rate / (double)survey->length;
    double reach = greater(clamp(centre / 2, LEAST_REACH, USUAL_REACH), 8 * own->half_width);
    reach = lesser(reach, lesser(WIDEST * centre, config->rate / 2 - centre));
    struct line_band *band = &chosen->band;
    *band = (struct line_band){centre, centre - reach, centre + reach,
                               .width = greater(own->half_width, resolution)};
    chosen->crowded = chosen->masked = false;

    for (unsigned index = 0; index < map->count; index++) {
        const struct peak *other = &survey->peaks[index].peak;
        const double distance = fabs(other->frequency - centre);
        if (other == own || is_projected(config, line, &map->lines[index]))
            continue;
        if (other->kind != PEAK_RESONANCE || other->pure) {
            double margin = HOLE_MARGIN + 2 * (resolution + other->half_width);
            add_hole(band, other->frequency - margin, other->frequency + margin);
            chosen->masked |= !peak_is_of_flames(other) && other->power > own->power &&
                              distance < reach && peak_least_damping(own, 1) > SHARP;
        } else if (other->power > NEGLIGIBLE * own->power) {
            double share = clamp(1 / (1 + sqrt(other->power / own->power)), 0.35, 0.8);
            double edge = centre + share * (other->frequency - centre);
            band->low = edge < centre ? greater(band->low, edge) : band->low;
            band->high = edge > centre ? lesser(band->high, edge) : band->high;
            chosen->crowded |=
                distance <
                greater(CROWDED * greater(own->half_width, other->half_width), NEAR_NEIGHBOUR);
        }
    }
    for (unsigned index = 0; index < config->ignored.count; index++)
        add_hole(band, config->ignored.bands[index][0] - HOLE_MARGIN,
                 config->ignored.bands[index][1] + HOLE_MARGIN);
}

/* Least squares on two patterns, of which the second may be zero, after the projector. */
static void set_weights(const struct whole_record *record, const struct twin_config *config,
                        const struct projector *projector, double frequency,
                        double complex patterns[2][MAX_MICROPHONES],
                        double complex weights[COMPONENTS][MAX_MICROPHONES])
{
    double complex ab = 0;
    double aa = 0, bb = 0;
    for (const unsigned *m = record->live; m < record->live + record->live_count; m++) {
        aa += power_of(patterns[0][*m]);
        bb += power_of(patterns[1][*m]);
        ab += conj(patterns[0][*m]) * patterns[1][*m];
    }
    bb += bb == 0;
    for (unsigned live = 0; live < record->live_count; live++) {
        struct block_fit unit = {};
        unit.real[record->live[live]] = 1;
        projector_apply(projector, record->microphones, &unit);
        double complex a = 0, b = 0;
        for (const unsigned *m = record->live; m < record->live + record->live_count; m++) {
            a += conj(patterns[0][*m]) * CMPLX(unit.real[*m], unit.imaginary[*m]);
            b += conj(patterns[1][*m]) * CMPLX(unit.real[*m], unit.imaginary[*m]);
        }
        double complex scale = 1 / ((aa * bb - power_of(ab)) *
                                    microphone_response(config, record->live[live], frequency));
        weights[0][live] = scale * (bb * a - ab * b);
        weights[1][live] = scale * (aa * b - conj(ab) * a);
    }
}

/* One component is the pressure at the loudest microphone, or their RMS if the shape is uniform. */
static void choose_weights(const struct whole_record *record, const struct twin_config *config,
                           const struct sound_map *map, const struct sound_line *own,
                           struct surveyed_peak *chosen)
{
    struct neighbours neighbours;
    struct mode_shape ideal = chosen->peak.shape;
    double complex patterns[2][MAX_MICROPHONES];
    double loudest = 0;
    neighbours_design(&neighbours, config, map, own, survey_floor_at(map->survey, own->frequency),
                      live_mask(record));
    chosen->components = ideal.components;
    mode_shape_patterns(config, &ideal, patterns);
    set_weights(record, config, &neighbours.projector, own->frequency, patterns, chosen->weights);
    for (unsigned live = 0; live < record->live_count; live++) {
        for (unsigned part = 0; part < COMPONENTS; part++)
            chosen->shapes[part][live] = patterns[part][record->live[live]];
        loudest = greater(loudest, cabs(chosen->shapes[0][live]));
    }
    const bool scaled = ideal.components == 1 && !(has_angles(config) && ideal.order == 0);
    for (unsigned m = 0; m < record->microphones; m++)
        ideal.measured[m] = ideal.gains[m] / (scaled ? (float)loudest : 1);
    mode_shape_patterns(config, &ideal, patterns);
    set_weights(record, config, &neighbours.projector, own->frequency, patterns,
                chosen->projection);
    for (unsigned live = 0; live < record->live_count; live++)
        for (unsigned part = 0; part < COMPONENTS; part++)
            chosen->patterns[part][live] =
                patterns[part][record->live[live]] *
                microphone_response(config, record->live[live], own->frequency);
}

void record_survey_assign(const struct whole_record *record, const struct twin_config *config,
                          uint64_t sustained, struct record_survey *survey)
{
    family_assign(&survey->result, config, sustained);
    for (survey->count = 0; survey->count < survey->result.count; survey->count++)
        survey->peaks[survey->count] =
            (struct surveyed_peak){.peak = survey->result.peaks[survey->count]};
    add_named(survey, config);

    struct sound_map map = {.survey = &survey->result, .count = survey->result.count};
    for (unsigned index = 0; index < map.count; index++)
        map.lines[index] = sound_line_of(&survey->peaks[index].peak);
    for (struct surveyed_peak *each = survey->peaks; each < survey->peaks + survey->count; each++) {
        struct sound_line *own = &map.lines[MIN(each - survey->peaks, map.count)];
        *own = sound_line_of(&each->peak);
        choose_weights(record, config, &map, own, each);
        choose_band(survey, config, &map, own, each);
    }
}

bool record_survey_run(const struct whole_record *record, const struct twin_config *config,
                       struct record_survey *survey)
{
    survey->length = survey_length(record->rate);
    while (survey->length > SHORTEST_SEGMENT &&
           (survey->length > record->longest || 2 * survey->length > record->usable))
        survey->length /= 2;
    struct survey *whole = survey_create(config, survey->length, INFINITY);
    if (!whole)
        return false;
    write_record(survey_spectra(whole), record);
    if (!survey_explain(whole, &survey->result)) {
        write_record(survey_spectra(whole), record);
        survey_explain(whole, &survey->result);
    }
    survey_destroy(whole);
    record_survey_assign(record, config, 0, survey);
    return true;
}
