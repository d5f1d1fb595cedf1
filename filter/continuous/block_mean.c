#include "filter/continuous/block_mean.h"

#include "dsp/arithmetic.h"

static void finish(struct block_mean *mean, const struct block_timing *timing, unsigned microphones)
{
    struct block_fit *fit = &mean->fit;
    for (unsigned m = 0; m < microphones; m++) {
        const double share = mean->counts[m] > 0 ? 1 / mean->counts[m] : 0;
        const double complex phasor = share * conj(timing->to_last.rotation) * mean->sums[m];
        fit->real[m] = creal(phasor);
        fit->imaginary[m] = cimag(phasor);
        fit->residual[m] = share * mean->powers[m] - power_of(phasor) / 2;
    }
    fit->real_variance = fit->imaginary_variance = 1; /* the turning mixes the two parts */
    mean->block.fit = fit;
    mean->blocks = 0;
}

const struct block *block_mean_add(struct block_mean *mean, const struct block *block,
                                   const struct block_timing *timing, unsigned microphones)
{
    if (timing->blocks == 1)
        return block;
    const struct block before = mean->blocks > 0 ? mean->block : (struct block){};
    /* If any block is assimilated, the others are left out. */
    const bool keeps =
        mean->blocks > 0 && block->skipped == 0 && block->assimilate <= before.assimilate;
    const uint32_t usable =
        block->observable && block->assimilate >= (keeps && before.assimilate) ? block->usable : 0;
    struct block *whole = &mean->block;
    *whole = *block;
    whole->length += before.length;
    whole->skipped += before.skipped;
    whole->regained |= before.regained;
    whole->usable = usable | (keeps ? before.usable : 0);
    whole->observable |= keeps && before.observable;
    whole->assimilate |= keeps && before.assimilate;

    for (unsigned m = 0; m < microphones; m++) {
        mean->sums[m] = keeps ? timing->block.rotation * mean->sums[m] : 0;
        mean->powers[m] *= keeps;
        mean->counts[m] *= keeps;
        if (!(usable >> m & 1))
            continue;
        const double complex phasor = CMPLX(block->fit->real[m], block->fit->imaginary[m]);
        mean->sums[m] += phasor;
        mean->powers[m] += block->fit->residual[m] + power_of(phasor) / 2;
        mean->counts[m]++;
    }
    if (++mean->blocks < timing->blocks)
        return NULL;
    finish(mean, timing, microphones);
    return whole;
}
