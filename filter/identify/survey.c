#include "filter/identify/survey.h"

#include "filter/frequency.h"
#include "filter/identify/peak_shape.h"
#include "filter/identify/segments.h"

#include <stdlib.h>
#include <string.h>

static const double SEGMENT_TIME = 0.3; /* s at least, which tells hum apart */

static const double PROMINENT = 0.02;  /* of the power, for a peak above USUAL_RANGE */
static const double NEGLIGIBLE = 0.02; /* of a peak's power: a neighbour that cannot disturb it */
static const double VALLEY = 0.4;    /* of a peak's height, to which the density falls beside it */
static const double HOLE_MARGIN = 2; /* Hz on each side of a tone that is cut out */

/* On each side of a peak, Hz: enough for the fastest recovery, and no more, for the cost. */
static const double LEAST_REACH = 200, USUAL_REACH = 400;
static const double WIDEST = 0.7; /* of the frequency: clear of the offset and of the harmonic */

enum {
    FEWEST_SEGMENTS = 4, /* side by side */
    OVERLAPPED = 64,     /* a record of fewer segments has them overlap by half */
    SHAPE_SEGMENTS = 64, /* spread over the record, for the cross-spectra */
    SHAPE_BINS = 16,     /* at most, on the peak and on each flank */
};

static size_t hop_for(const struct whole_record *record, size_t length)
{
    return record->usable < OVERLAPPED * length ? length / 2 : length;
}

static double power_between(const struct spectrum *spectrum, double low, double high)
{
    double resolution = spectrum_resolution(spectrum), sum = 0;
    for (size_t bin = (size_t)(low / resolution);
         bin < spectrum_bins(spectrum) && (double)bin * resolution <= high; bin++)
        sum += spectrum_density(spectrum)[bin] * resolution;
    return sum;
}

static bool is_ignored(const struct ignored_bands *ignored, double frequency)
{
    for (unsigned band = 0; band < ignored->count; band++) {
        double low = ignored->bands[band][0], high = ignored->bands[band][1];
        if (frequency_is_near(frequency, clamp(frequency, low, high),
                              low == high ? TRACKING_TOLERANCE : 0))
            return true;
    }
    return false;
}

/* Whether no valley parts a tone from a stronger one, so that it is a ripple on the same peak. */
static bool is_ripple(const struct spectrum *spectrum, const struct tone *tone,
                      const struct tone *stronger)
{
    const double *density = spectrum_density(spectrum);
    long own = lround(tone->frequency / spectrum_resolution(spectrum));
    long other = lround(stronger->frequency / spectrum_resolution(spectrum));
    double height = density[own - 1] + density[own] + density[own + 1];
    for (long bin = own; bin != other; bin += other > own ? 1 : -1)
        if (density[bin - 1] + density[bin] + density[bin + 1] < VALLEY * height)
            return false;
    return true;
}

static void add_found(struct survey *survey, const struct spectrum *spectrum, double averages,
                      const struct twin_config *config)
{
    struct tone tones[MAX_TONES];
    unsigned count =
        tones_find(spectrum, averages, MIN_FREQUENCY, MAX_FREQUENCY_RATIO * config->rate, tones);
    for (const struct tone *tone = tones; tone < tones + count; tone++) {
        bool ripple = false;
        for (const struct surveyed_peak *peak = survey->peaks; peak < survey->peaks + survey->count;
             peak++)
            ripple |= !peak->kind && !peak->tone.steady && is_ripple(spectrum, tone, &peak->tone);
        if (ripple && !tone->steady && !is_ignored(&config->ignored, tone->frequency))
            continue;
        survey->peaks[survey->count++] =
            (struct surveyed_peak){.tone = *tone,
                                   .kind = is_ignored(&config->ignored, tone->frequency) ? "ignored"
                                           : tone->kind == TONE_HUM ? tone_kind_name(TONE_HUM)
                                                                    : NULL,
                                   .order = NO_ORDER};
    }
}

/* The peak that a user means by a rough frequency: a near and strong one, or else a new one. */
static struct surveyed_peak *name_peak(struct survey *survey, const struct spectrum *spectrum,
                                       double frequency)
{
    struct surveyed_peak *best = NULL;
    double best_score = 0;
    for (struct surveyed_peak *peak = survey->peaks; peak < survey->peaks + survey->count; peak++) {
        double distance = fabs(peak->tone.frequency / frequency - 1);
        double score = sqrt(peak->tone.power) / square(distance + TRACKING_TOLERANCE);
        bool taken = peak->named && distance > TRACKING_TOLERANCE;
        if (!peak->kind && !taken && distance <= NAMED_TOLERANCE && score > best_score) {
            best = peak;
            best_score = score;
        }
    }
    if (!best) {
        best = &survey->peaks[survey->count++];
        *best = (struct surveyed_peak){tones_noise_at(spectrum, frequency), .order = NO_ORDER};
        best->tone.width = 2 * NAMED_TOLERANCE * frequency;
    }
    best->named = true;
    return best;
}

static void add_named(struct survey *survey, const struct spectrum *spectrum,
                      const struct twin_config *config)
{
    const struct mode_choice *choice = &config->modes;
    for (const struct listed_mode *mode = choice->listed; mode < choice->listed + choice->count;
         mode++)
        if (mode->frequency <= MAX_FREQUENCY_RATIO * config->rate)
            name_peak(survey, spectrum, mode->frequency)->order = mode->order;
    struct surveyed_peak *leading =
        config->frequency > 0 ? name_peak(survey, spectrum, config->frequency) : NULL;
    for (unsigned index = 0; !leading && index < survey->count; index++)
        if (!survey->peaks[index].kind && survey->peaks[index].tone.kind == TONE_RESONANCE &&
            survey->peaks[index].tone.frequency <= USUAL_RANGE * config->rate)
            leading = &survey->peaks[index];
    if (leading && !config->find_order)
        leading->order = (int)config->order;
}

/* Most faint peaks so high are the electronics'. */
static void drop_faint(struct survey *survey, double rate)
{
    unsigned kept = 0;
    for (const struct surveyed_peak *peak = survey->peaks; peak < survey->peaks + survey->count;
         peak++)
        if (peak->named || peak->tone.frequency <= USUAL_RANGE * rate ||
            peak->tone.power > PROMINENT * survey->power)
            survey->peaks[kept++] = *peak;
    survey->count = kept;
}

static bool find_peaks(const struct whole_record *record, const struct twin_config *config,
                       struct survey *survey)
{
    struct spectrum *spectrum = spectrum_create(survey->length, record->rate);
    if (!spectrum)
        return false;
    struct segment_walk walk = {.length = survey->length, .hop = hop_for(record, survey->length)};
    unsigned averages = 0;
    for (; segments_next(record, &walk); averages++)
        for (unsigned live = 0; live < record->live_count; live++)
            spectrum_add_floats(
                spectrum, record->samples[record->live[live]] + walk.stretch->offset + walk.start,
                1);
    survey->power = power_between(spectrum, MIN_FREQUENCY, record->rate / 2);
    add_found(survey, spectrum, averages, config);
    add_named(survey, spectrum, config);
    drop_faint(survey, record->rate);
    spectrum_destroy(spectrum);
    return true;
}

static void add_hole(struct line_band *band, double low, double high)
{
    bool inside = high > band->low && low < band->high;
    if (inside && (band->centre < low || band->centre > high) && band->hole_count < MAX_HOLES)
        memcpy(band->holes[band->hole_count++], (double[]){low, high}, sizeof *band->holes);
}

/* Lines are cut out of the band. Towards another resonance it ends where their skirts meet. */
static void choose_band(const struct survey *survey, const struct twin_config *config,
                        struct surveyed_peak *peak)
{
    const struct tone *own = &peak->tone;
    double centre = own->frequency, resolution = config->rate / (double)survey->length;
    double reach = greater(clamp(centre / 2, LEAST_REACH, USUAL_REACH), 2 * own->width);
    reach = lesser(reach, lesser(WIDEST * centre, config->rate / 2 - centre));
    struct line_band *band = &peak->band;
    *band = (struct line_band){centre, centre - reach, centre + reach, .width = own->width / 8};

    for (const struct surveyed_peak *other = survey->peaks; other < survey->peaks + survey->count;
         other++) {
        const struct tone *tone = &other->tone;
        if (other == peak)
            continue;
        if (tone->steady || other->kind) {
            double margin = HOLE_MARGIN + resolution;
            add_hole(band, tone->frequency - margin, tone->frequency + margin);
        } else if (tone->power > NEGLIGIBLE * own->power) {
            double share = clamp(1 / (1 + sqrt(tone->power / own->power)), 0.35, 0.8);
            double edge = centre + share * (tone->frequency - centre);
            band->low = edge < centre ? greater(band->low, edge) : band->low;
            band->high = edge > centre ? lesser(band->high, edge) : band->high;
        }
    }
    for (unsigned index = 0; index < config->ignored.count; index++)
        add_hole(band, config->ignored.bands[index][0] - HOLE_MARGIN,
                 config->ignored.bands[index][1] + HOLE_MARGIN);
}

/* Adds the mean of x x^H between two frequencies, given in bins. */
static void add_cross_spectra(const struct segment_transform *transform, double low, double high,
                              double complex matrix[MAX_MICROPHONES][MAX_MICROPHONES])
{
    const unsigned count = transform->record->live_count;
    size_t first = (size_t)clamp(round(low), 2, (double)transform->bins - 1);
    size_t last = (size_t)clamp(round(high), (double)first, (double)transform->bins - 1);
    size_t step = (last - first) / SHAPE_BINS + 1, taken = (last - first) / step + 1;
    for (size_t bin = first; bin <= last; bin += step)
        for (unsigned row = 0; row < count; row++) {
            double complex value = segment_value(transform, row, bin) / (double)taken;
            for (unsigned column = 0; column < count; column++)
                matrix[row][column] += value * conj(segment_value(transform, column, bin));
        }
}

/* Each peak's `sides[0]` has its lower flank, and `sides[1]` its upper. */
static void gather_cross_spectra(const struct survey *survey, struct segment_transform *transform,
                                 struct peak_spectra (*sides)[2])
{
    const struct whole_record *record = transform->record;
    size_t hop = hop_for(record, survey->length), spread = record->usable / SHAPE_SEGMENTS;
    struct segment_walk walk = {.length = survey->length, .hop = spread > hop ? spread : hop};
    while (segments_next(record, &walk)) {
        segments_transform(transform, walk.stretch, (ptrdiff_t)walk.start);
        for (unsigned index = 0; index < survey->count; index++) {
            const struct tone *tone = &survey->peaks[index].tone;
            double centre = tone->frequency * (double)survey->length / record->rate;
            double width = tone->width * (double)survey->length / record->rate;
            sides[index][0].samples += clamp(width / 6, 1, SHAPE_BINS);
            add_cross_spectra(transform, centre - width / 6, centre + width / 6,
                              sides[index][0].peak);
            add_cross_spectra(transform, centre - 3 * width, centre - width, sides[index][0].flank);
            add_cross_spectra(transform, centre + width, centre + 3 * width, sides[index][1].flank);
        }
    }
}

static bool find_shapes(const struct whole_record *record, const struct twin_config *config,
                        struct survey *survey)
{
    struct segment_transform transform;
    struct peak_spectra(*sides)[2] = calloc(survey->count + 1, sizeof *sides);
    bool ready = segments_init(&transform, record, survey->length, 2) && sides;
    if (ready && record->live_count > 1 && survey->count > 0)
        gather_cross_spectra(survey, &transform, sides);
    for (unsigned index = 0; ready && index < survey->count; index++) {
        /* The quieter flank is the less likely to hold another peak. */
        double excess = 0;
        for (unsigned live = 0; live < record->live_count; live++)
            excess += creal(sides[index][0].flank[live][live] - sides[index][1].flank[live][live]);
        if (excess > 0)
            memcpy(sides[index][0].flank, sides[index][1].flank, sizeof sides[index][0].flank);
        if (!survey->peaks[index].kind)
            peak_shape_fit(record, config, &sides[index][0], &survey->peaks[index]);
    }
    segments_release(&transform);
    free(sides);
    return ready;
}

bool survey_record(const struct whole_record *record, const struct twin_config *config,
                   struct survey *survey)
{
    survey->count = 0;
    survey->length = spectrum_length_for(SEGMENT_TIME, record->rate);
    while (survey->length > record->longest || FEWEST_SEGMENTS * survey->length > record->usable)
        survey->length /= 2;
    if (!find_peaks(record, config, survey))
        return false;
    for (unsigned index = 0; index < survey->count; index++)
        choose_band(survey, config, &survey->peaks[index]);
    return find_shapes(record, config, survey);
}
