#include "dsp/tones.h"

#include <math.h>

/* Minus the logarithm of the chance that noise makes such a peak in a given bin. */
static const double LIKELY = 8, CERTAIN = 15;

/* The window spreads what is left of an offset over the bins below this. */
enum {
    FIRST_BIN = 2,
    FLANK_POINTS = 15
};

struct density_bins {
    const double *density;
    long count;
};

/* The background on one side of a peak: a median, which other peaks do not lift. 0 if no room. */
static double flank(struct density_bins bins, long from, long to)
{
    from = from < FIRST_BIN ? FIRST_BIN : from;
    to = to >= bins.count ? bins.count - 1 : to;
    if (to <= from)
        return 0;
    long count = to - from < FLANK_POINTS ? to - from + 1 : FLANK_POINTS;
    double sorted[FLANK_POINTS] = {0};
    for (long point = 0; point < count; point++) {
        double value = bins.density[from + point * (to - from) / (count - 1)];
        long place = point;
        for (; place > 0 && sorted[place - 1] > value; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = value;
    }
    return sorted[count / 2];
}

static double mean(struct density_bins bins, long from, long to)
{
    from = from < 0 ? 0 : from;
    to = to >= bins.count ? bins.count - 1 : to;
    double sum = 0;
    for (long bin = from; bin <= to; bin++)
        sum += bins.density[bin];
    return to < from ? 0 : sum / (double)(to - from + 1);
}

static bool is_highest(struct density_bins bins, long bin, long reach)
{
    for (long step = 1; step <= reach; step++)
        if ((bin - step >= FIRST_BIN && bins.density[bin - step] >= bins.density[bin]) ||
            (bin + step < bins.count && bins.density[bin + step] > bins.density[bin]))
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

static double centroid(struct density_bins bins, long bin, long reach, double background)
{
    double weight = 0, moment = 0;
    for (long other = bin - reach; other <= bin + reach && other < bins.count; other++) {
        double excess = fmax(bins.density[other] - background, 0);
        weight += excess;
        moment += excess * (double)other;
    }
    return moment / weight;
}

static bool is_steady(struct density_bins bins, long bin)
{
    const double leakage = 2e-5; /* of the window, five bins away */
    double skirt = fmin(flank(bins, bin - 8, bin - 5), flank(bins, bin + 5, bin + 8));
    return skirt < 3 * flank(bins, bin + 16, bin + 46) + leakage * bins.density[bin];
}

/* Compares the bins about `bin` with their flanks, at every width up to a few per cent. In bins. */
static bool measure(struct density_bins bins, long bin, double averages, struct tone *tone)
{
    *tone = (struct tone){0};
    double median_to_mean = 1 / (1 - 0.31 / averages);
    for (long half = 1; half <= 2 + bin / 20 && is_highest(bins, bin, half == 1 ? 2 : 2 * half + 4);
         half *= 2) {
        long inner = 2 * half + 2, outer = inner + (half < 3 ? 10 : 4 * half);
        double centre = mean(bins, bin - half, bin + half);
        /* Most bins leave here, before the medians, which cost more. */
        if (centre <
            2 * fmin(mean(bins, bin - outer, bin - inner), mean(bins, bin + inner, bin + outer)))
            continue;
        double below = flank(bins, bin - outer, bin - inner);
        double above = flank(bins, bin + inner, bin + outer);
        double background = median_to_mean * fmax(below, above);
        if (below == 0 || centre < 2.5 * background)
            continue;

        /* Under the window, every other bin is independent. */
        double evidence =
            significance(centre / background, averages * ((double)half + 0.5),
                         averages * 0.6 * fmin((double)(outer - inner), FLANK_POINTS));
        if (evidence < LIKELY)
            continue;
        if (!tone->certain) {
            tone->frequency = centroid(bins, bin, half + 1, background);
            tone->width = (double)(2 * inner);
            tone->certain = evidence >= CERTAIN;
        }
        tone->background = median_to_mean * fmin(below, above);
        double excess = mean(bins, bin - inner, bin + inner) - background;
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
        if (other != tone && other->certain && 30 * other->power > tone->power)
            return true;
    return false;
}

static void mark_hum(struct tone *tones, unsigned count, double mains)
{
    const struct tone *base = NULL;
    for (unsigned index = 0; index < count && !base; index++)
        if (tones[index].steady && fabs(tones[index].frequency - mains) < 0.6)
            base = &tones[index];

    for (struct tone *tone = tones; tone < tones + count; tone++) {
        if (!tone->steady)
            continue;
        if (base) {
            double tolerance = 0.5 + 0.001 * tone->frequency;
            long multiple = multiple_of(tone->frequency, base->frequency, tolerance);
            /* A line far above the hum is the rig, even where a harmonic of the hum would be. */
            if (multiple > 0 && multiple <= 20 && tone->power < 10 * base->power)
                tone->kind = TONE_HUM;
        } else if (fabs(tone->frequency - 2 * mains) < 0.4 && has_rival(tones, count, tone)) {
            tone->kind = TONE_HUM; /* a rectifier's ripple, which has no fundamental */
        }
    }
}

static void mark_harmonics(struct tone *tones, unsigned count, double resolution)
{
    for (struct tone *tone = tones; tone < tones + count; tone++)
        for (const struct tone *base = tones; base < tones + count; base++) {
            double tolerance = resolution / 2 + 0.002 * tone->frequency;
            long multiple = multiple_of(tone->frequency, base->frequency, tolerance);
            if (tone->kind == TONE_RESONANCE && base->kind == TONE_RESONANCE && base->certain &&
                multiple >= 2 && multiple <= 4 && base->power > 0.04 * tone->power)
                tone->kind = TONE_HARMONIC;
        }
}

unsigned tones_find(const struct spectrum *spectrum, double averages, double low, double high,
                    struct tone tones[MAX_TONES])
{
    struct density_bins bins = {spectrum_density(spectrum), (long)spectrum_bins(spectrum)};
    double resolution = spectrum_resolution(spectrum);
    long first = (long)fmax(floor(low / resolution), FIRST_BIN + 5);
    long last = (long)fmin(ceil(high / resolution), (double)bins.count - 1);

    /* Far enough below the strongest bin, all is rounding. */
    double faintest = 0;
    for (long bin = FIRST_BIN; bin < bins.count; bin++)
        faintest = bins.density[bin] > faintest ? bins.density[bin] : faintest;
    faintest *= 1e-10;

    unsigned count = 0;
    for (long bin = first; bin <= last; bin++) {
        struct tone tone;
        if (!(bins.density[bin] > faintest) || !measure(bins, bin, averages, &tone))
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

struct tone tones_noise_at(const struct spectrum *spectrum, double frequency)
{
    struct density_bins bins = {spectrum_density(spectrum), (long)spectrum_bins(spectrum)};
    double resolution = spectrum_resolution(spectrum), width = 0.04 * frequency;
    long bin = lround(frequency / resolution), reach = 3 + lround(width / 2 / resolution);
    double density = flank(bins, bin - reach, bin + reach);
    return (struct tone){
        .frequency = frequency, .width = width, .power = density * width, .background = density};
}

struct tone tones_rumble(const struct spectrum *spectrum, double high)
{
    struct density_bins bins = {spectrum_density(spectrum), (long)spectrum_bins(spectrum)};
    double resolution = spectrum_resolution(spectrum), last = floor(high / resolution);
    return (struct tone){.power = mean(bins, 0, (long)last) * (last + 1) * resolution,
                         .certain = true,
                         .kind = TONE_RUMBLE};
}

const char *tone_kind_name(enum tone_kind kind)
{
    static const char *const names[] = {"resonance", "mains hum", "harmonic", "rumble"};
    return names[kind];
}
