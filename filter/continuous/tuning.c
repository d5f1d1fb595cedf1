#include "filter/continuous/tuning.h"

#include "dsp/arithmetic.h"

#include <math.h>

/* A block's length in cycles. Near three quarters, its sine and cosine are measured equally well.
 */
static const double CYCLES = 0.745;

/* How far the frequency and the length may be from the best, as fractions. */
static const double FREQUENCY_SLACK = 0.003, LENGTH_SLACK = 0.06;

static struct stride stride_of(double frames, double rate, double omega)
{
    return (struct stride){frames / rate, omega, cexp(I * omega * frames / rate)};
}

static void retune(struct tuning *tuning, const struct twin_config *config, double omega)
{
    double best = CYCLES * config->rate * 2 * M_PI / omega;
    if (config->decimation > 0)
        tuning->length = config->decimation;
    else if (fabs(best - tuning->length) > 0.5 + LENGTH_SLACK * best)
        tuning->length = (unsigned)lround(best);
    tuning->omega = omega;
    tuning->stride = stride_of(tuning->length, config->rate, omega);
    if (tuning->last_length == 0)
        tuning->last_length = tuning->length;
    tuning->to_newest = stride_of((tuning->last_length - 1) / 2.0, config->rate, omega);
}

void tuning_init(struct tuning *tuning, const struct twin_config *config, double omega)
{
    *tuning = (struct tuning){0};
    retune(tuning, config, omega);
}

struct stride tuning_advance(struct tuning *tuning, const struct twin_config *config)
{
    if (tuning->last_length == tuning->length)
        return tuning->stride;
    double frames = (tuning->last_length + tuning->length) / 2.0;
    tuning->last_length = tuning->length;
    retune(tuning, config, tuning->omega);
    return stride_of(frames, config->rate, tuning->omega);
}

void tuning_follow(struct tuning *tuning, const struct twin_config *config, double omega)
{
    if (fabs(omega - tuning->omega) > FREQUENCY_SLACK * omega)
        retune(tuning, config, omega);
}

double complex tuning_rotation(const struct stride *stride, double omega)
{
    return stride->rotation * small_turn((omega - stride->omega) * stride->time);
}
