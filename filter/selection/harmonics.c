#include "filter/selection/harmonics.h"

#include <math.h>

/*
 * A duct's modes lie near multiples of each other, so the frequency alone proves nothing. A limit
 * cycle's harmonic may be the louder at a node of the fundamental. A damped mode's is far fainter.
 */
static const double OF_CYCLE = 25, OF_DAMPED = 0.003; /* the most power, against the mode's */
static const double MISTUNING = 0.003; /* of the frequency, besides the peak's width */

enum {
    HIGHEST_MULTIPLE = 4, /* that may be louder than the mode; any multiple may be fainter */
    COMBINATION_ORDER = 2 /* the most multiples of the limit cycle in a combination */
};

static bool is_cycle(const struct followed_mode *mode)
{
    return mode->report->stability > 0 || mode->report->sustained;
}

static bool is_at(const struct tone *peak, double frequency)
{
    return fabs(peak->frequency - fabs(frequency)) < peak->width / 4 + MISTUNING * peak->frequency;
}

static bool is_harmonic(const struct followed_mode *base, const struct tone *peak)
{
    double multiple = round(peak->frequency / base->report->sounding_frequency);
    double most = !is_cycle(base) ? OF_DAMPED : multiple <= HIGHEST_MULTIPLE ? OF_CYCLE : 1;
    return multiple >= 2 && is_at(peak, multiple * base->report->sounding_frequency) &&
           peak->power < most * followed_mode_power(base) &&
           (is_cycle(base) || multiple <= HIGHEST_MULTIPLE);
}

static bool is_combination(const struct followed_mode *cycle, const struct followed_mode *other,
                           const struct tone *peak)
{
    if (!is_cycle(cycle) ||
        peak->power > fmin(followed_mode_power(cycle), followed_mode_power(other)))
        return false;
    for (int multiple = -COMBINATION_ORDER; multiple <= COMBINATION_ORDER; multiple++)
        if (multiple != 0 && is_at(peak, multiple * cycle->report->sounding_frequency +
                                             other->report->sounding_frequency))
            return true;
    return false;
}

enum other_kind harmonic_kind(const struct mode_table *table, const struct tone *peak,
                              const struct followed_mode *own)
{
    enum other_kind kind = OTHER_UNEXPLAINED;
    for (unsigned first = 0; first < table->count; first++) {
        const struct followed_mode *base = table->modes[first];
        if (base == own || base->detection != DETECTION_RESONANCE)
            continue;
        if (is_harmonic(base, peak))
            return OTHER_HARMONIC;
        for (unsigned second = 0; second < table->count; second++)
            if (second != first && table->modes[second] != own &&
                is_combination(base, table->modes[second], peak))
                kind = OTHER_COMBINATION;
    }
    return kind;
}
