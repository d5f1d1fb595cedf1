#include "filter/model/calibration.h"

#include "dsp/arithmetic.h"
#include "filter/config.h"

#include <assert.h>
#include <complex.h>
#include <math.h>

static double complex logarithm_at(const struct calibration_point *point)
{
    return CMPLX(point->log_gain, point->phase);
}

static double complex interpolate(const struct calibration_point *low,
                                  const struct calibration_point *high, double frequency)
{
    if (frequency <= low->frequency)
        return logarithm_at(low);
    if (!(frequency < high->frequency))
        return logarithm_at(high);
    while (high - low > 1) {
        const struct calibration_point *middle = low + (high - low) / 2;
        if (middle->frequency <= frequency)
            low = middle;
        else
            high = middle;
    }
    double share = (frequency - low->frequency) / ((double)high->frequency - low->frequency);
    return (1 - share) * logarithm_at(low) + share * logarithm_at(high);
}

double complex microphone_response(const struct twin_config *config, unsigned microphone,
                                   double frequency)
{
    assert(microphone < MAX_MICROPHONES);
    const struct calibration_curve *curve = &config->calibration.curves[microphone];
    assert(curve->first + curve->count <= CALIBRATION_POINTS);
    const struct calibration_point *points = config->calibration.points + curve->first;

    /* A microphone that is sampled late holds p(t + delay), which leads. */
    double complex logarithm = CMPLX(0, 2 * M_PI * frequency * config->delays[microphone]);
    if (curve->count)
        logarithm += interpolate(points, points + curve->count - 1, frequency);
    return cexp(logarithm);
}
