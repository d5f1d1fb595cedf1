#include "filter/survey/family.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"

#include <stdlib.h>
#include <sys/param.h>

static const double MISTUNING = 0.003; /* of a frequency, besides the peaks' widths */

/*
 * The most power of a harmonic, against its fundamental's. A duct's modes lie near multiples of
 * each other, so the frequency alone proves nothing. A cycle's harmonic may be the louder, near a
 * node of the fundamental. A damped mode's comes from the microphones, and is far fainter.
 */
static const double OF_CYCLE = 100, OF_DAMPED = 0.003, OF_HUM = 10;

static const double FORCING_RATIO = 300; /* by which the forcings of two modes may differ */

static const double SIDEBAND_REACH = 0.35; /* of the cycle's frequency */
static const double PARTNER_TIME = 2.5;    /* s of spectrum in which a sideband's partner shows */

enum {
    LOUD_MULTIPLES = 5,  /* that may be louder than the fundamental, or enter a combination */
    LONGEST_PERIOD = 16, /* in those of its strongest line, of a cycle that is locked */
    MIXING_ORDER = 2,    /* the most multiples of the second tone in a combination */
};

const char *peak_kind_name(enum peak_kind kind)
{
    static const char *const names[] = {"resonance", "harmonic",  "sideband",  "combination",
                                        "ignored",   "mains hum", "machinery", "incoherent"};
    return names[kind];
}

static bool is_sharp(const struct peak *peak)
{
    return peak_most_damping(peak, 1) < SHARP;
}

/* Whether it lies at |j first + k second|. */
static bool is_at(const struct peak *peak, const struct peak *first, double j,
                  const struct peak *second, double k)
{
    return fabs(peak->frequency - fabs(j * first->frequency + k * second->frequency)) <
           MISTUNING * peak->frequency + peak->half_width / 2 +
               hypot(j * first->half_width, k * second->half_width);
}

/* Whether it lies at one of the first multiples of `base` Hz. */
static bool is_multiple_of(const struct peak *peak, double base)
{
    const double multiple = round(peak->frequency / base);
    return multiple <= 2 * LOUD_MULTIPLES &&
           frequency_is_near(peak->frequency, multiple * base, MISTUNING);
}

/* A single tone of rig.ignore takes its harmonics with it. */
static bool is_ignored(const struct twin_config *config, const struct peak *peak)
{
    bool ignored = frequency_is_ignored(config, peak->frequency);
    for (unsigned index = 0; index < config->ignored.count; index++) {
        const double *band = config->ignored.bands[index];
        ignored |= band[0] == band[1] && is_sharp(peak) && is_multiple_of(peak, band[0]);
    }
    return ignored;
}

/* Which multiple of the mains the peak may be, or 0. Hum is roughly alike on every channel. */
static long hum_multiple(const struct peak *peak, double mains)
{
    const bool azimuthal = peak->shape.order > 0 && !mode_shape_allows(&peak->shape, 0);
    return peak->kind == PEAK_RESONANCE && !azimuthal &&
                   peak_least_damping(peak, 2) < PURE_DAMPING && is_multiple_of(peak, mains)
               ? lround(peak->frequency / mains)
               : 0;
}

static long common_divisor(long first, long second)
{
    while (second != 0) {
        const long rest = first % second;
        first = second;
        second = rest;
    }
    return first;
}

/*
 * Hum shows by low multiples that have no other period in common. A cycle may lie on one by chance,
 * so a line is not hum if it far outweighs those that are not its harmonics.
 */
static void assign_hum(struct survey_result *result, double mains)
{
    long multiples[MAX_PEAKS];
    long common = 0;
    for (unsigned index = 0; index < result->count; index++) {
        multiples[index] = hum_multiple(&result->peaks[index], mains);
        if (multiples[index] <= LOUD_MULTIPLES && is_sharp(&result->peaks[index]))
            common = common_divisor(common, multiples[index]);
    }
    for (unsigned index = 0; common == 1 && index < result->count; index++) {
        struct peak *peak = &result->peaks[index];
        double others = 0;
        for (unsigned other = 0; multiples[index] > 1 && other < result->count; other++) {
            /* A spectrum gives a line's frequency to a fraction of one cycle in its duration. */
            const double ratio = (double)multiples[index] / (double)MAX(multiples[other], 1),
                         off = fabs(peak->frequency - ratio * result->peaks[other].frequency);
            if (multiples[other] % multiples[index] != 0 &&
                off * result->duration < (1 + ratio) / 2)
                others += result->peaks[other].power;
        }
        if (multiples[index] == 1 || peak->power < OF_HUM * others)
            peak->kind = PEAK_HUM;
    }
}

struct families {
    struct survey_result *result;
    uint64_t sustained;
    struct peak *parents[MAX_PEAKS]; /* of each peak, or NULL */
};

static void adopt(struct families *families, struct peak *parent, struct peak *child,
                  enum peak_kind kind)
{
    child->kind = kind;
    families->parents[child - families->result->peaks] = parent;
    parent->share += child->share;
    /* A tracker may have sat on the harmonic. */
    if (kind == PEAK_HARMONIC && families->sustained >> (child - families->result->peaks) & 1)
        families->sustained |= 1ULL << (parent - families->result->peaks);
}

/* A faint sharp line may be a machine's, which makes no tones with the modes. */
static bool is_cycle(const struct families *families, const struct peak *peak)
{
    return families->sustained >> (peak - families->result->peaks) & 1 ||
           (is_sharp(peak) && peak->share > WEAK_SHARE && !peak->unforced);
}

/* The k-th harmonic's phase diffuses k^2 times as fast as its fundamental's, so it is no wider. */
static void adopt_harmonics(struct families *families, struct peak *parent)
{
    struct survey_result *result = families->result;
    for (struct peak *peak = result->peaks; peak < result->peaks + result->count; peak++) {
        double multiple = round(peak->frequency / parent->frequency);
        bool cycle = is_cycle(families, parent) ||
                     (is_sharp(parent) && (is_sharp(peak) || is_cycle(families, peak)));
        double most = multiple > LOUD_MULTIPLES ? cycle : cycle ? OF_CYCLE : OF_DAMPED;
        const bool line = peak_least_damping(peak, 1) <
                              square(multiple) * (peak_most_damping(parent, 2) + SHARP) &&
                          is_at(peak, parent, multiple, parent, 0);
        /* An inaudible hump under a cycle's harmonic cannot be told from that line's pedestal. */
        const bool pedestal =
            is_cycle(families, parent) && peak_is_inaudible(peak, peak->share) &&
            fabs(peak->frequency - multiple * parent->frequency) < 2 * peak->half_width;
        if (peak->kind == PEAK_RESONANCE && multiple >= 2 && peak->power < most * parent->power &&
            (line || pedestal))
            adopt(families, parent, peak, PEAK_HARMONIC);
    }
}

static bool is_combination(const struct peak *peak, const struct peak *cycle,
                           const struct peak *other, int mixing)
{
    if (2 * peak_most_damping(peak, 2) <
        peak_least_damping(other, 2)) /* it has both their widths */
        return false;
    for (int k = 1; peak != other && peak != cycle && k <= mixing; k++)
        for (int j = -LOUD_MULTIPLES; j <= LOUD_MULTIPLES; j++)
            if ((j != 0 || k > 1) && abs(j) <= 3 * mixing - 1 && is_at(peak, cycle, j, other, k))
                return true;
    return false;
}

/* A modulation puts tones beside a cycle and beside its harmonics. A mode there stands alone. */
static bool is_sideband(const struct families *families, const struct twin_config *config,
                        const struct peak *peak, const struct peak *cycle)
{
    const struct survey_result *result = families->result;
    bool partnered = result->duration < PARTNER_TIME;
    if (!frequency_is_near(peak->frequency, cycle->frequency, SIDEBAND_REACH) ||
        3 * peak->half_width > fabs(peak->frequency - cycle->frequency) ||
        mode_shape_overlap(config, &peak->shape, &cycle->shape) < SAME_SHAPE)
        return false;
    for (const struct peak *other = result->peaks; other < result->peaks + result->count; other++)
        partnered |= is_combination(other, cycle, peak, 1);
    return partnered;
}

static bool may_be_line(const struct peak *peak, const struct peak *cycle)
{
    return peak != cycle && peak->kind == PEAK_RESONANCE && peak_least_damping(peak, 1) < SHARP;
}

static bool is_subharmonic(const struct peak *peak, const struct peak *cycle, int divisor)
{
    const double base = cycle->frequency / divisor;
    return may_be_line(peak, cycle) &&
           fabs(remainder(peak->frequency, base)) < 10 * MISTUNING * base;
}

/*
 * A cycle that repeats only after several periods has lines at multiples of that slower rate. Each
 * of its damped disturbances shows beside every one of them, so a faint peak between is no mode.
 */
static void adopt_subharmonics(struct families *families, struct peak *cycle)
{
    struct peak *peaks = families->result->peaks, *end = peaks + families->result->count;
    for (int divisor = 2; divisor <= LONGEST_PERIOD; divisor++) {
        int on = 0, off = 0;
        for (const struct peak *peak = peaks; peak < end; peak++)
            if (may_be_line(peak, cycle))
                ++*(is_subharmonic(peak, cycle, divisor) ? &on : &off);
        for (struct peak *peak = peaks; on > 3 * (off + 1) && peak < end; peak++)
            if (is_subharmonic(peak, cycle, divisor))
                adopt(families, cycle, peak, PEAK_HARMONIC);
            else if (peak->kind == PEAK_RESONANCE && peak_is_inaudible(peak, peak->share))
                adopt(families, cycle, peak, PEAK_SIDEBAND);
    }
}

/* The peaks are in order of power, and a combination is fainter than both its tones. */
static void adopt_combinations(struct families *families, const struct twin_config *config,
                               struct peak *cycle)
{
    struct peak *peaks = families->result->peaks, *end = peaks + families->result->count;
    for (struct peak *peak = cycle + 1; peak < end; peak++) {
        if (peak->kind == PEAK_RESONANCE && !is_cycle(families, peak) &&
            is_sideband(families, config, peak, cycle))
            adopt(families, cycle, peak, PEAK_SIDEBAND);
        for (const struct peak *other = peaks; peak->kind == PEAK_RESONANCE && other < peak;
             other++) {
            bool oscillates = other->kind == PEAK_SIDEBAND || is_cycle(families, other);
            if (other != cycle && (other->kind == PEAK_RESONANCE || other->kind == PEAK_SIDEBAND) &&
                is_combination(peak, cycle, other, oscillates ? MIXING_ORDER : 1))
                adopt(families, cycle, peak, PEAK_COMBINATION);
        }
    }
}

static struct peak *next_higher(struct survey_result *result, double frequency)
{
    struct peak *next = NULL;
    for (struct peak *peak = result->peaks; peak < result->peaks + result->count; peak++)
        if (peak->frequency > frequency && (!next || peak->frequency < next->frequency))
            next = peak;
    return next;
}

/* A forcing G spreads the phase of a limit cycle at G / 4 A^2, and a driven mode has G = 2 d A^2.
 */
static bool is_unforced(const struct survey_result *result, const struct peak *peak)
{
    const double narrowest = FORCING_RATIO * (peak->damping + 2 * peak->damping_sd) * peak->power;
    for (const struct peak *other = result->peaks;
         peak_is_tone(peak) && other < result->peaks + result->count; other++)
        if (other->kind == PEAK_RESONANCE && !is_sharp(other) && other->contrast > CLEAR_CONTRAST &&
            other->damping * other->power / 2 > narrowest)
            return true;
    return false;
}

static void assign_foreign(struct survey_result *result, const struct twin_config *config)
{
    struct peak *peaks = result->peaks, *end = peaks + result->count;
    for (struct peak *peak = peaks; peak < end; peak++)
        peak->kind = is_ignored(config, peak)                                  ? PEAK_IGNORED
                     : peak->incoherent && peak_least_damping(peak, 1) > SHARP ? PEAK_NOISE
                                                                               : PEAK_RESONANCE;
    assign_hum(result, 50);
    assign_hum(result, 60);

    result->rig_power = result->floor_power;
    result->foreign_power = result->rumble;
    for (struct peak *peak = peaks; peak < end; peak++) {
        bool foreign = peak->kind == PEAK_IGNORED || peak->kind == PEAK_HUM;
        *(foreign ? &result->foreign_power : &result->rig_power) += peak->power;
    }
    for (struct peak *peak = peaks; peak < end; peak++) {
        peak->share = peak->power / result->rig_power;
        peak->unforced = is_unforced(result, peak);
    }
}

void family_assign(struct survey_result *result, const struct twin_config *config,
                   uint64_t sustained)
{
    struct families families = {result, sustained, {}};
    struct peak *peaks = result->peaks, *end = peaks + result->count;
    assign_foreign(result, config);
    if (result->count > 0 && peaks->kind == PEAK_RESONANCE && is_sharp(peaks))
        adopt_subharmonics(&families, peaks);
    for (struct peak *peak = next_higher(result, 0); peak;
         peak = next_higher(result, peak->frequency))
        if (peak->kind == PEAK_RESONANCE)
            adopt_harmonics(&families, peak);
    for (struct peak *peak = peaks; peak < end; peak++)
        if (peak->kind == PEAK_RESONANCE && is_cycle(&families, peak))
            adopt_combinations(&families, config, peak);

    /* The noise that drives the other modes would give so weak a limit cycle a skirt. */
    for (struct peak *peak = peaks; peak < end; peak++)
        if (peak->kind == PEAK_RESONANCE && peak->pure && peak->share < WEAK_SHARE)
            peak->kind = PEAK_MACHINERY;
    for (struct peak *peak = peaks; peak < end; peak++) {
        if (families.parents[peak - peaks] &&
            families.parents[peak - peaks]->kind == PEAK_MACHINERY)
            peak->kind = PEAK_MACHINERY;
        peak->unforced = is_unforced(result, peak); /* not by its own family */
    }
}
