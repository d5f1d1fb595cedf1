#include "tools/commands/info/tones.h"

#include <math.h>

/* Minus the logarithm of the chance that noise makes such a peak in a given bin. */
static const double LIKELY = 8, CERTAIN_EVIDENCE = 15;

static const double LEAST_CONTRAST = 2; /* of a peak over its higher flank */
static const double DIP = 1.5;          /* a flank's near half is a dip if it is this much lower */

/* The widest half-width: BROAD Hz, within these fractions of the frequency. */
static const double BROAD = 64, BROAD_RATIO = 0.1, SHARP_RATIO = 0.02;

static const double MEDIAN_DEFICIT = 0.31;  /* of an exponential number's median: 1 - ln 2 */
static const double FLANK_EFFICIENCY = 0.6; /* of the median of a flank, against its mean */
static const double ROUNDING = 1e-10;       /* of the strongest bin: below it, all is rounding */

/* A pure line's skirt, five bins away: the window's leak, and this many times the floor. */
static const double LEAKAGE = 2e-5, PURE_SKIRT = 3;

/* The mains, the rectifier's ripple and their multiples stay this near their nominal places, Hz. */
static const double MAINS_DRIFT = 0.6, RIPPLE_DRIFT = 0.4, MULTIPLE_DRIFT = 0.5;
static const double HUM_TOLERANCE = 0.001, HARMONIC_TOLERANCE = 0.002; /* of the frequency */

/* The most power that a line can have over another's, and still be its hum or its harmonic. */
static const double HUM_OVER_MAINS = 10, RIPPLE_OVER_RIVAL = 30, HARMONIC_OVER_BASE = 25;
enum {
    HIGHEST_HUM = 20,
    HIGHEST_HARMONIC = 4
};

/* The window spreads what is left of an offset over the bins below this. */
enum {
    FIRST_BIN = 2,
    FLANK_POINTS = 15
};

/* One-sided, in units squared per Hz. Bin k lies at k * resolution. */
struct density {
    const double *values;
    long count;
    double resolution; /* Hz */
};

/* Of 15 at most among the bins `from` to `to`, or 0 if there are none. */
static double density_median(struct density bins, long from, long to)
{
    from = from < FIRST_BIN ? FIRST_BIN : from;
    to = to >= bins.count ? bins.count - 1 : to;
    if (to <= from)
        return 0;
    long count = to - from < FLANK_POINTS ? to - from + 1 : FLANK_POINTS;
    double sorted[FLANK_POINTS] = {0};
    for (long point = 0; point < count; point++) {
        double value = bins.values[from + point * (to - from) / (count - 1)];
        long place = point;
        for (; place > 0 && sorted[place - 1] > value; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = value;
    }
    return sorted[count / 2];
}

static double density_mean(struct density bins, long from, long to)
{
    from = from < 0 ? 0 : from;
    to = to >= bins.count ? bins.count - 1 : to;
    double sum = 0;
    for (long bin = from; bin <= to; bin++)
        sum += bins.values[bin];
    return to < from ? 0 : sum / (double)(to - from + 1);
}

static bool is_highest(struct density bins, long bin, long reach)
{
    for (long step = 1; step <= reach; step++)
        if ((bin - step >= FIRST_BIN && bins.values[bin - step] >= bins.values[bin]) ||
            (bin + step < bins.count && bins.values[bin + step] > bins.values[bin]))
            return false;
    return true;
}

/* Chernoff's bound on a ratio of two averages, of `own` and of `other` exponential numbers. */
static double significance(double ratio, double own, double other)
{
    if (!(ratio > 1))
        return 0;
    return (own + other) * log((own * ratio + other) / (own + other)) - own * log(ratio);
}

static double centroid(struct density bins, long bin, long reach, double background)
{
    double weight = 0, moment = 0;
    for (long other = bin - reach; other <= bin + reach && other < bins.count; other++) {
        double excess = fmax(bins.values[other] - background, 0);
        weight += excess;
        moment += excess * (double)other;
    }
    return moment / weight;
}

static bool is_steady(struct density bins, long bin)
{
    double skirt =
        fmin(density_median(bins, bin - 8, bin - 5), density_median(bins, bin + 5, bin + 8));
    return skirt <
           PURE_SKIRT * density_median(bins, bin + 16, bin + 46) + LEAKAGE * bins.values[bin];
}

/* The bins within `half` of one, against their flanks. */
struct contrast {
    long inner;       /* bins from the centre to where the flanks begin */
    double high, low; /* the higher flank and the lower */
    double evidence;  /* see LIKELY */
};

/* The flank, or the dip in its near half where another peak follows. */
static double flank_or_dip(struct density bins, long near, long far)
{
    long middle = (near + far) / 2;
    double whole = near < far ? density_median(bins, near, far) : density_median(bins, far, near);
    double dip =
        near < far ? density_median(bins, near, middle) : density_median(bins, middle, near);
    return DIP * dip < whole ? DIP * dip : whole;
}

static struct contrast contrast_at(struct density bins, long bin, long half, double averages)
{
    long inner = 2 * half + 2, outer = inner + (half < 3 ? 10 : 4 * half);
    double centre = density_mean(bins, bin - half, bin + half);
    struct contrast contrast = {.inner = inner};
    /* Most bins leave here, before the medians, which cost more. */
    if (centre < LEAST_CONTRAST * fmin(density_mean(bins, bin - outer, bin - inner),
                                       density_mean(bins, bin + inner, bin + outer)))
        return contrast;
    double below = flank_or_dip(bins, bin - inner, bin - outer),
           above = flank_or_dip(bins, bin + inner, bin + outer);
    double median_to_mean = 1 / (1 - MEDIAN_DEFICIT / averages);
    contrast.high = median_to_mean * fmax(below, above);
    contrast.low = median_to_mean * fmin(below, above);
    /* Under the window, every other bin is independent. */
    if (below > 0 && centre >= LEAST_CONTRAST * contrast.high)
        contrast.evidence =
            significance(centre / contrast.high, averages * ((double)half + 0.5),
                         averages * FLANK_EFFICIENCY * fmin((double)(outer - inner), FLANK_POINTS));
    return contrast;
}

static long widest_half(struct density bins, long bin)
{
    double frequency = (double)bin * bins.resolution;
    return 2 + (long)(fmax(fmin(BROAD_RATIO * frequency, BROAD), SHARP_RATIO * frequency) /
                      bins.resolution);
}

/* Tries every width. The tone is in bins. */
static bool measure(struct density bins, long bin, double averages, struct tone *tone)
{
    *tone = (struct tone){0};
    for (long half = 1;
         is_highest(bins, bin, half == 1 ? 2 : 2 * half + 4) && half <= widest_half(bins, bin);
         half *= 2) {
        struct contrast contrast = contrast_at(bins, bin, half, averages);
        if (contrast.evidence < LIKELY)
            continue;
        long inner = contrast.inner;
        if (!tone->certain) {
            tone->frequency = centroid(bins, bin, half + 1, contrast.high);
            tone->width = (double)(2 * inner);
            tone->certain = contrast.evidence >= CERTAIN_EVIDENCE;
        }
        tone->background = contrast.low;
        double excess = density_mean(bins, bin - inner, bin + inner) - contrast.high;
        tone->power = fmax(tone->power, excess * (double)(2 * inner + 1));
    }
    tone->steady = tone->power > 0 && is_steady(bins, bin);
    return tone->power > 0;
}

static unsigned insert(struct tone *tones, unsigned count, const struct tone *tone)
{
    if (count == MAX_TONES && tones[--count].power >= tone->power)
        return MAX_TONES;
    unsigned place = count;
    for (; place > 0 && tones[place - 1].power < tone->power; place--)
        tones[place] = tones[place - 1];
    tones[place] = *tone;
    return count + 1;
}

/* Which multiple of `base` the frequency is, or 0. */
static long multiple_of(double frequency, double base, double tolerance)
{
    double multiple = round(frequency / base);
    return fabs(frequency - multiple * base) < tolerance ? (long)multiple : 0;
}

static bool has_rival(const struct tone *tones, unsigned count, const struct tone *tone)
{
    for (const struct tone *other = tones; other < tones + count; other++)
        if (other != tone && other->certain && RIPPLE_OVER_RIVAL * other->power > tone->power)
            return true;
    return false;
}

static void mark_hum(struct tone *tones, unsigned count, double mains)
{
    const struct tone *base = NULL;
    for (unsigned index = 0; index < count && !base; index++)
        if (tones[index].steady && fabs(tones[index].frequency - mains) < MAINS_DRIFT)
            base = &tones[index];

    for (struct tone *tone = tones; tone < tones + count; tone++) {
        if (!tone->steady)
            continue;
        if (base) {
            double tolerance = MULTIPLE_DRIFT + HUM_TOLERANCE * tone->frequency;
            long multiple = multiple_of(tone->frequency, base->frequency, tolerance);
            /* A line far above the hum is the rig, even where a harmonic of the hum would be. */
            if (multiple > 0 && multiple <= HIGHEST_HUM &&
                tone->power < HUM_OVER_MAINS * base->power)
                tone->kind = TONE_HUM;
        } else if (fabs(tone->frequency - 2 * mains) < RIPPLE_DRIFT &&
                   has_rival(tones, count, tone)) {
            tone->kind = TONE_HUM; /* a rectifier's ripple, which has no fundamental */
        }
    }
}

static void mark_harmonics(struct tone *tones, unsigned count, double resolution)
{
    for (struct tone *tone = tones; tone < tones + count; tone++)
        for (const struct tone *base = tones; base < tones + count; base++) {
            double tolerance = resolution / 2 + HARMONIC_TOLERANCE * tone->frequency;
            long multiple = multiple_of(tone->frequency, base->frequency, tolerance);
            if (tone->kind == TONE_RESONANCE && base->kind == TONE_RESONANCE && base->certain &&
                multiple >= 2 && multiple <= HIGHEST_HARMONIC &&
                HARMONIC_OVER_BASE * base->power > tone->power)
                tone->kind = TONE_HARMONIC;
        }
}

unsigned tones_find(const struct spectrum *spectrum, double averages, double low, double high,
                    struct tone tones[MAX_TONES])
{
    const double resolution = spectrum_resolution(spectrum);
    const struct density bins = {spectrum_density(spectrum), (long)spectrum_bins(spectrum),
                                 resolution};
    long first = (long)fmax(floor(low / resolution), FIRST_BIN + 5);
    long last = (long)fmin(ceil(high / resolution), (double)bins.count - 1);

    double faintest = 0;
    for (long bin = FIRST_BIN; bin < bins.count; bin++)
        faintest = bins.values[bin] > faintest ? bins.values[bin] : faintest;
    faintest *= ROUNDING;

    unsigned count = 0;
    for (long bin = first; bin <= last; bin++) {
        struct tone tone;
        if (!(bins.values[bin] > faintest) || !measure(bins, bin, averages, &tone))
            continue;
        tone.frequency *= resolution;
        tone.width *= resolution;
        tone.power *= resolution;
        count = insert(tones, count, &tone);
    }
    mark_hum(tones, count, 50);
    mark_hum(tones, count, 60);
    mark_harmonics(tones, count, resolution);
    return count;
}

const char *tone_kind_name(enum tone_kind kind)
{
    static const char *const names[] = {"resonance", "mains hum", "harmonic"};
    return names[kind];
}
