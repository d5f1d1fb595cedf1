#include "filter/frontend/mode_shape.h"

#include "dsp/arithmetic.h"
#include "filter/model/geometry.h"

#include <string.h>

/* Shares of the peak's power. Gains 7 % and phases 5 degrees off leave 1 % unexplained. */
static const double FITS = 0.85, FITS_CLOSELY = 0.96;
static const double AS_GOOD = 0.04; /* a lower order that is so near the best is preferred */

enum {
    HIGHEST_ORDER = 16 /* half of the most microphones */
};

void cross_spectrum_clear(struct cross_spectrum *cross, unsigned microphones)
{
    cross->microphones = microphones;
    cross->samples = 0;
    memset(cross->excess, 0, microphones * sizeof cross->excess[0]);
}

void cross_spectrum_add(struct cross_spectrum *cross, const double complex *phasors, double weight)
{
    for (unsigned m = 0; m < cross->microphones; m++)
        for (unsigned n = 0; n <= m; n++)
            cross->excess[m][n] += weight * phasors[m] * conj(phasors[n]);
}

void cross_spectrum_count(struct cross_spectrum *cross, double samples)
{
    cross->samples += samples;
}

static double share_of(const struct cross_spectrum *cross, const struct twin_config *config,
                       uint32_t usable, unsigned order)
{
    struct geometry geometry;
    geometry_init(&geometry, config, order);
    const double *cosine = geometry.cosine, *sine = geometry.sine;
    struct gram hth = {0}, htch = {0};
    double power = 0;
    for (unsigned m = 0; m < cross->microphones; m++) {
        if (!(usable >> m & 1))
            continue;
        power += creal(cross->excess[m][m]);
        gram_add(&hth, cosine[m], sine[m], cosine[m], sine[m]);
        for (unsigned n = 0; n <= m; n++) {
            double product = usable >> n & 1 ? (n < m ? 2 : 1) * creal(cross->excess[m][n]) : 0;
            gram_add(&htch, cosine[m], sine[m], product * cosine[n], product * sine[n]);
        }
    }
    if (!(power > 0))
        return 0;
    /* Where the microphones observe one component only, H'H has rank one. */
    bool both = order > 0 && geometry_observes(&geometry, usable);
    return (both ? gram_explained(&hth, &htch) : (htch.aa + htch.bb) / (hth.aa + hth.bb)) / power;
}

/* tr C^2 / (tr C)^2 is at least 1/2 for a mode's two components, and 1/M for M separate noises. */
static bool is_coherent(const struct cross_spectrum *cross, uint32_t usable)
{
    double power = 0, squares = 0, count = __builtin_popcount(usable);
    for (unsigned m = 0; m < cross->microphones; m++)
        for (unsigned n = 0; usable >> m & 1 && n <= m; n++) {
            power += n == m ? creal(cross->excess[m][m]) : 0;
            squares += usable >> n & 1 ? (n < m ? 2 : 1) * power_of(cross->excess[m][n]) : 0;
        }
    return count <= 2 || squares / square(power) - 1 / cross->samples > (0.5 + 1 / count) / 2;
}

static bool fits_all_but_one(const struct cross_spectrum *cross, const struct twin_config *config,
                             uint32_t usable, int order)
{
    for (unsigned m = 0; order > 0 && __builtin_popcount(usable) > 3 && m < cross->microphones; m++)
        if (share_of(cross, config, usable & ~(1U << m), order) >= FITS_CLOSELY)
            return true;
    return false;
}

struct mode_shape mode_shape_fit(const struct cross_spectrum *cross,
                                 const struct twin_config *config, uint32_t usable, int expected)
{
    /* Among many orders, some would fit a few microphones by chance. */
    const int count = __builtin_popcount(usable),
              highest = count < HIGHEST_ORDER ? count : HIGHEST_ORDER;
    double shares[2 * HIGHEST_ORDER + 1], best = 0;
    for (int order = 0; order <= 2 * highest; order++) {
        shares[order] = lesser(share_of(cross, config, usable, order), 1);
        best = order <= highest ? greater(best, shares[order]) : best;
    }
    struct mode_shape shape = {NO_ORDER, 0, true};
    if (best < FITS_CLOSELY && fits_all_but_one(cross, config, usable, expected))
        return (struct mode_shape){expected, 0, true};
    if (best < FITS) {
        shape.coherent = is_coherent(cross, usable);
        return shape;
    }
    double enough = count > 2 ? greater(best - AS_GOOD, FITS) : FITS;
    for (int order = 2 * highest; order >= 0; order--)
        if (shares[order] >= enough)
            shape =
                (struct mode_shape){order, shape.order > 0 && count > 1 ? shape.order : 0, true};
    return shape;
}

bool mode_shape_allows(const struct cross_spectrum *cross, const struct twin_config *config,
                       uint32_t usable, unsigned order)
{
    return share_of(cross, config, usable, order) >= FITS;
}

/* The loudest microphone's column. */
void cross_spectrum_gains(const struct cross_spectrum *cross, double complex gains[MAX_MICROPHONES])
{
    unsigned loudest = 0;
    for (unsigned m = 0; m < cross->microphones; m++)
        loudest = creal(cross->excess[m][m]) > creal(cross->excess[loudest][loudest]) ? m : loudest;
    double power = creal(cross->excess[loudest][loudest]);
    for (unsigned m = 0; m < cross->microphones; m++) {
        double complex product =
            m < loudest ? conj(cross->excess[loudest][m]) : cross->excess[m][loudest];
        gains[m] = power > 0 ? product / power : 0;
    }
}
