#include "filter/continuous/level_check.h"

#include "dsp/arithmetic.h"
#include "filter/continuous/constants.h"

bool level_has_jumped(struct level_check *check, const struct noise_estimator *noise,
                      const struct observation_operator *h, const double *state,
                      const struct block *block, double interval)
{
    const struct block_fit *fit = block->fit;
    double heard = 0, loudest = 0, unfitted = 0, expected = 0, chance = 0;
    for (unsigned m = 0; m < h->microphones; m++) {
        if (!(block->usable >> m & 1))
            continue;
        double power = square(fit->real[m]) + square(fit->imaginary[m]);
        heard += power;
        loudest = greater(loudest, power);
        unfitted += 2 * fit->residual[m];
        expected += power_of(observation_operator_apply(h, m, state));
        chance += 2 * (noise_variance(noise, m) + GUST_HEADROOM * noise->forcing);
    }
    /* One microphone alone is an outlier, and a jump of phase spoils the fit but not the level. */
    double others = __builtin_popcount(block->usable) > 1 ? heard - loudest : heard;
    double before = greater(expected, check->earlier[1]); /* the last block may hold half a jump */
    check->earlier[1] = check->earlier[0];
    check->earlier[0] = heard + unfitted;
    check->most_heard = greater(check->most_heard, heard + unfitted);
    /* A modulated cycle dips as deeply again and again. */
    const bool new_low = 2 * (heard + unfitted) < check->least_heard;
    check->least_heard =
        check->least_heard > 0
            ? lesser(heard + unfitted, check->least_heard * (1 + interval / DIP_TIME))
            : heard + unfitted;
    if (expected < PLAINLY_HEARD * chance)
        return others > FAINT_JUMPED * chance && others > JUMPED * before;
    return others > JUMPED * before || (new_low && expected > JUMPED * (heard + unfitted));
}

bool level_has_faded(struct level_check *check, const struct noise_estimator *noise, double power,
                     double mean_power, double elapsed)
{
    double variance = 1 / noise->whitening.precision;
    double noisiest = variance + GUST_HEADROOM * noise->forcing;
    double kept = 1 - elapsed / NOISE_LEARNING_TIME;
    check->most_noise = greater(kept * check->most_noise, variance);
    check->most_heard *= kept;
    /* On a clean cycle R also falls as the frequency is found, but the sound does not. */
    if (check->most_noise > NOISE_FADED * noisiest &&
        check->most_heard > JUMPED * check->earlier[0])
        return true;
    bool faded = mean_power > FADED * (power + noise->forcing + variance);
    check->faded = faded ? check->faded + elapsed : 0;
    return check->faded > FADED_TIME;
}
