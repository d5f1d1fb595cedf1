#include "filter/continuous/block_mean.h"

#include "dsp/arithmetic.h"

static void finish(struct block_mean *mean, const struct block *last, unsigned microphones)
{
    struct block_fit *fit = &mean->fit;
    for (unsigned m = 0; m < microphones; m++) {
        const double share = mean->counts[m] > 0 ? 1 / mean->counts[m] : 0;
        const double complex phasor = share * mean->sums[m];
        fit->real[m] = creal(phasor);
        fit->imaginary[m] = cimag(phasor);
        fit->residual[m] = share * mean->powers[m] - power_of(phasor) / 2;
    }
    fit->real_variance = fit->imaginary_variance = 1; /* the turning mixes the two parts */
    mean->block.fit = fit;
    mean->block.gains = last->gains;
    mean->block.quiet = last->quiet;
    mean->block.most_damping = last->most_damping;
    mean->block.regime = last->regime;
    mean->block.pace = last->pace;
    mean->blocks = 0;
}

const struct block *block_mean_add(struct block_mean *mean, const struct block *block,
                                   const struct block_timing *timing, unsigned microphones)
{
    if (timing->blocks == 1)
        return block;
    struct block *whole = &mean->block;
    /* If any block is assimilated, the others are left out. */
    const bool begun = mean->blocks > 0,
               keeps = begun && block->skipped == 0 && block->assimilate <= whole->assimilate;
    const uint32_t usable =
        block->observable && block->assimilate >= (keeps && whole->assimilate) ? block->usable : 0;
    if (!begun)
        *whole = (struct block){};
    if (!keeps) {
        whole->usable = 0;
        whole->observable = whole->assimilate = false;
        for (unsigned m = 0; m < microphones; m++)
            mean->sums[m] = mean->powers[m] = mean->counts[m] = 0;
    }
    whole->length += block->length;
    whole->skipped += block->skipped;
    whole->regained |= block->regained;
    whole->usable |= usable;
    whole->observable |= block->observable;
    whole->assimilate |= block->assimilate;

    mean->turn = begun ? mean->turn * conj(timing->block.rotation) : timing->to_last.rotation;
    for (uint32_t left = usable; left; left &= left - 1) {
        const int m = __builtin_ctz(left);
        const double complex phasor = CMPLX(block->fit->real[m], block->fit->imaginary[m]);
        mean->sums[m] += mean->turn * phasor;
        mean->powers[m] += block->fit->residual[m] + power_of(phasor) / 2;
        mean->counts[m]++;
    }
    if (++mean->blocks < timing->blocks)
        return NULL;
    finish(mean, block, microphones);
    return whole;
}
