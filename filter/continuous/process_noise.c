#include "filter/continuous/process_noise.h"

#include "dsp/arithmetic.h"
#include "filter/continuous/constants.h"
#include "filter/model/growth_rate.h"
#include "filter/model/saturation.h"
#include "filter/rules.h"

/*
 * A limit cycle saturates at its own amplitude. A mode that noise drives is far below saturation,
 * and a kappa that was allowed to matter there would be fitted to the noise.
 */
static void set_kappa_prior(struct process_noise *process)
{
    const bool driven = process->regime == REGIME_DRIVEN || process->age < YOUNG_TIME;
    /* Narrow forcing, too, makes large amplitudes rarer, and would pass for saturation. */
    double doubt = greater(process->damped, driven * clamp(process->colour / COLOURED - 1, 0, 1));
    double headroom = process->regime == REGIME_SUSTAINED
                          ? 0
                          : greater(DRIVEN_HEADROOM * driven, DAMPED_HEADROOM * doubt);
    double unit = 1 / (STANDING_SATURATION *
                       greater(process->peak, RULE(driven_kappa) * headroom * process->power));
    process->prior[KAPPA] = unit * KAPPA_PRIOR * process->least_prior;
    process->walk[KAPPA] = unit * KAPPA_WALK;
}

void process_noise_init(struct process_noise *process, struct moments *moments, unsigned components,
                        double omega, double interval)
{
    double growth = lesser(NU_PRIOR, NU_PRIOR_PER_BLOCK / interval), pair = components - 1;
    double omega_scale =
        omega / clamp(omega, 2 * M_PI * OMEGA_SCALED_BELOW, 2 * M_PI * OMEGA_SCALED_ABOVE);
    double power = state_power(moments->mean) + moments->covariance[0][0] + LEAST_POWER;
    *process = (struct process_noise){
        .prior = {[NU] = growth,
                  RESISTIVE_PRIOR * growth * pair,
                  RESISTIVE_PRIOR * growth * pair,
                  OMEGA_PRIOR * omega_scale,
                  REACTIVE_PRIOR * pair,
                  REACTIVE_PRIOR * pair},
        .walk = {[NU] = NU_WALK,
                 RESISTIVE_WALK * pair,
                 RESISTIVE_WALK * pair,
                 OMEGA_WALK * omega_scale,
                 REACTIVE_WALK * pair,
                 REACTIVE_WALK * pair},
        .components = components,
        .least_prior = growth,
        .q_scale = 1,
        .wander = 1,
        .omega_last_seen = omega,
        .saturation = saturation_of(moments->mean),
        .peak = power,
        .power = power,
    };
    set_kappa_prior(process);
    process->kappa_prior_max = process->prior[KAPPA];
    for (int variable = STATES; variable < VARIABLES; variable++)
        moments->covariance[variable][variable] = square(process->prior[variable]);
    moments->mean[OMEGA] = omega;
    moments->mean[KAPPA] = process->prior[KAPPA] * 0.5;
}

void process_noise_resume(const struct process_noise *process, struct moments *moments,
                          const struct posterior *earlier)
{
    for (int variable = STATES; variable < VARIABLES; variable++) {
        if (process->prior[variable] == 0)
            continue;
        moments->mean[variable] = earlier->mean[variable];
        /* The operating point may be another, but the rig's asymmetry and flames are the same. */
        if (variable != NU && variable != OMEGA)
            moments->covariance[variable][variable] =
                earlier->covariance[variable][variable] +
                square(process->prior[variable] * RESUMED_PRIOR);
    }
}

void process_noise_add(const struct process_noise *process, struct moments *moments, double elapsed)
{
    for (int variable = STATES; variable < VARIABLES; variable++) {
        double *variance = &moments->covariance[variable][variable];
        if (*variance < square(process->prior[variable]))
            *variance += square(process->walk[variable]) * elapsed *
                         (variable == OMEGA ? square(process->wander) : process->q_scale);
    }
}

void process_noise_scale_kappa(struct process_noise *process, struct moments *moments, double scale)
{
    /* nu gives up as much as it owed to the saturation, so that the net growth stays. */
    double (*covariance)[PADDED_VARIABLES] = moments->covariance;
    double owed = clamp(covariance[NU][KAPPA] / covariance[KAPPA][KAPPA], 0,
                        STANDING_SATURATION * state_power(moments->mean));
    double shift = (1 - scale) * owed;
    process->kappa_prior_max *= scale;
    process->last_nu -= shift * moments->mean[KAPPA];
    moments->mean[NU] -= shift * moments->mean[KAPPA];
    process->last_kappa -= (1 - scale) * moments->mean[KAPPA];
    moments->mean[KAPPA] *= scale;
    for (int other = 0; other < VARIABLES; other++) {
        covariance[NU][other] -= shift * covariance[KAPPA][other];
        covariance[KAPPA][other] *= scale;
    }
    for (int other = 0; other < VARIABLES; other++) {
        covariance[other][NU] -= shift * covariance[other][KAPPA];
        covariance[other][KAPPA] *= scale;
    }
}

/* Adds variance along a constant net growth, which the data do not constrain. */
static void widen_kappa(struct process_noise *process, struct moments *moments)
{
    double prior = process->prior[KAPPA], nu_per_kappa = process->saturation * process->power;
    double variance = square(prior) - square(process->kappa_prior_max);
    moments->covariance[KAPPA][KAPPA] += variance;
    moments->covariance[KAPPA][NU] += variance * nu_per_kappa;
    moments->covariance[NU][KAPPA] += variance * nu_per_kappa;
    moments->covariance[NU][NU] += variance * square(nu_per_kappa);
    double more = greater(0.5 * prior - moments->mean[KAPPA], 0) * variance /
                  moments->covariance[KAPPA][KAPPA];
    process->last_kappa = moments->mean[KAPPA] += more;
    process->last_nu = moments->mean[NU] += more * nu_per_kappa;
    process->kappa_prior_max = prior;
}

/* kappa's prior moves with the amplitude, and its posterior is rescaled to match. */
static void follow_level(struct process_noise *process, struct moments *moments, double elapsed)
{
    process->age += elapsed;
    double gain = elapsed / greater(lesser(process->age + LEVEL_START_TIME, LEVEL_TIME), elapsed);
    process->power += gain * (state_power(moments->mean) + LEAST_POWER - process->power);
    process->saturation += gain * (saturation_of(moments->mean) - process->saturation);
    /* A steady cycle has no rare peaks: a high one is from a bang, or from a louder past. */
    bool outdated =
        process->regime == REGIME_SUSTAINED && process->peak > CYCLE_CREST * process->power;
    double decay = lesser(elapsed / (outdated ? LEVEL_TIME : PEAK_TIME), 1);
    process->peak = greater(process->peak * (1 - decay), process->power);
    double growth = growth_rate_of(moments->mean);
    process->damped = process->regime == REGIME_SUSTAINED ? 0 : clamp(-growth / DAMPED - 1, 0, 1);
    set_kappa_prior(process);

    double widest = KAPPA_NARROW * process->prior[KAPPA],
           variance = moments->covariance[KAPPA][KAPPA];
    if (process->regime == REGIME_DRIVEN) /* what was fitted before that was known is no evidence */
        variance = greater(variance, square(moments->mean[KAPPA] / KAPPA_WIDEN));
    if (process->prior[KAPPA] > KAPPA_WIDEN * process->kappa_prior_max) {
        widen_kappa(process, moments);
    } else if (variance > square(widest)) {
        /* An onset looks like a driven mode for a moment, but is neither damped nor in a lull. */
        const bool lull = process->regime == REGIME_DRIVEN && !process->has_steadied &&
                          RISING * state_power(moments->mean) < process->power;
        double time = process->damped > 0 || lull ? DAMPED_NARROW_TIME
                                                  : lesser(process->age, KAPPA_NARROW_TIME);
        double scale = 1 - lesser(elapsed / time, 1) * (1 - widest / sqrt(variance));
        process_noise_scale_kappa(process, moments, scale);
        process->kappa_prior_max = greater(process->kappa_prior_max, widest);
    }
}

/*
 * A walk fast enough for a ramp would take the amplitude's slow swings for changes of the rig, and
 * overrate the saturation. So the walk is slower, and nu has a damped linear trend, fitted to its
 * increments. A jump counts as no more than a large one. What a change of kappa takes back is left
 * out, since the data hardly constrain that, and the trend would swing about it.
 */
static void follow_trend(struct process_noise *process, struct moments *moments, double elapsed)
{
    double *nu = &moments->mean[NU], most = MAX_TREND * process->walk[NU];
    double largest = LARGEST_INCREMENT * process->walk[NU] * sqrt(elapsed);
    double saturated =
        process->saturation * process->power * (moments->mean[KAPPA] - process->last_kappa);
    double increment = clamp(*nu - process->last_nu - saturated, -largest, largest);
    process->last_kappa = moments->mean[KAPPA];
    process->trend += (increment - TREND_DAMPING * process->trend * elapsed) / TREND_TIME;
    process->trend = clamp(process->trend, -most, most);
    if (moments->covariance[NU][NU] > square(SETTLED_SPREAD * process->walk[NU]))
        process->trend = 0; /* nu is still settling, after a start or a jump */
    process->last_nu = *nu += process->trend * elapsed;
}

/* A large damping is less certain, and can change by more. */
static void follow_damping(struct process_noise *process, const struct moments *moments)
{
    process->walk[NU] = greater(NU_WALK, -DAMPED_WALK * moments->mean[NU]);
    process->prior[NU] = greater(process->least_prior, -DAMPED_PRIOR * moments->mean[NU]);
}

/* Forgets the first estimates of nu, which rest on noises and a bias that were not yet learnt. */
static void forget_start(const struct process_noise *process, struct moments *moments,
                         double elapsed)
{
    double growth =
        lesser(START_FORGETTING * elapsed / (process->age + LEVEL_START_TIME), MAX_FORGETTING);
    if (moments->covariance[NU][NU] > square(process->prior[NU]) ||
        moments->covariance[KAPPA][KAPPA] > square(KAPPA_WIDEN * process->prior[KAPPA]))
        return;
    double column[VARIABLES];
    for (int row = STATES; row < VARIABLES; row++)
        column[row] = moments->covariance[row][NU];
    for (int row = STATES; row < VARIABLES; row++)
        for (int other = STATES; other < VARIABLES; other++)
            moments->covariance[row][other] += growth * column[row] * column[other] / column[NU];
}

/* Takes a share off `first` + `weight` `second`, and moves the correlated parameters with it. */
static void shrink(struct moments *moments, int first, int second, double weight, double share)
{
    double column[VARIABLES];
    for (int row = STATES; row < VARIABLES; row++)
        column[row] = moments->covariance[row][first] + weight * moments->covariance[row][second];
    double change = share * (moments->mean[first] + weight * moments->mean[second]) /
                    (column[first] + weight * column[second] + LEAST_POWER);
    for (int row = STATES; row < VARIABLES; row++)
        moments->mean[row] -= change * column[row];
}

/*
 * A mode that only spins has no counter-rotating wave, so nothing shows how the asymmetries would
 * scatter that wave into it. Left free, that coupling is fitted to gain errors and to wander.
 */
static void relax_hidden_coupling(const struct process_noise *process, struct moments *moments,
                                  double elapsed)
{
    const double *mean = moments->mean;
    double share = process_noise_spinning(process) * lesser(elapsed / COUPLING_TIME, 1);
    if (share == 0)
        return;
    double omega = copysign(mean[OMEGA], cimag(conj(complex_at(mean, 0)) * complex_at(mean, 1)));
    shrink(moments, RESISTIVE_COS, REACTIVE_SIN, omega, share);
    shrink(moments, RESISTIVE_SIN, REACTIVE_COS, -omega, share);
}

void process_noise_update(struct process_noise *process, struct moments *moments, double elapsed,
                          double forcing, const struct block *block)
{
    process->has_steadied |= block->regime == REGIME_SUSTAINED ||
                             (process->regime == REGIME_DRIVEN && block->regime != REGIME_DRIVEN);
    process->regime = block->regime;
    follow_level(process, moments, elapsed);
    process->log_forcing += lesser(elapsed / lesser(process->age, JITTER_TIME), 1) *
                            (log(forcing) - process->log_forcing);
    process->usual_forcing = exp(process->log_forcing);
    if (RULE(large_damping))
        follow_damping(process, moments);
    if (RULE(forget_start))
        forget_start(process, moments, elapsed);
    double crossover = process->walk[NU] * sqrt(2 * process->power / forcing);
    process->crossover = RULE(slow_walk) ? lesser(crossover, WALK_CROSSOVER) : crossover;
    process->q_scale = square(process->crossover / crossover);
    process->self_sustained = power_exceeds_forcing(state_power(moments->mean), forcing);
    if (RULE(hidden_coupling))
        relax_hidden_coupling(process, moments, elapsed);
    if (RULE(nu_trend))
        follow_trend(process, moments, elapsed);
    process_noise_add(process, moments, elapsed);
    double *omega = &moments->mean[OMEGA];
    if (block->quiet)
        *omega += lesser(elapsed / OMEGA_RETURN_TIME, 1) * (process->omega_last_seen - *omega);
    else
        process->omega_last_seen = *omega;
}

void process_noise_note_peak(struct process_noise *process, const struct moments *moments)
{
    process->peak = greater(state_power(moments->mean), process->peak);
}

double process_noise_saturation(const struct process_noise *process, const struct moments *moments)
{
    return process->saturation * moments->mean[KAPPA] * process->power;
}

double process_noise_damping(const struct process_noise *process, const struct moments *moments)
{
    return greater(2 * process_noise_saturation(process, moments) - moments->mean[NU], 0);
}

/*
 * The walk takes the amplitude's swings below the crossover c for changes of nu. What is left has
 * the variance of a cycle that recovers faster by c, and a cycle recovers at twice its saturation.
 * While nu rises, the filter's lag offsets that.
 */
double process_noise_saturation_bias(const struct process_noise *process,
                                     const struct moments *moments)
{
    double recovery = 2 * process_noise_saturation(process, moments) + LEAST_POWER;
    return process->crossover / (process->crossover + recovery) *
           clamp(1 - process->trend / RISING_TREND, 0, 1);
}

double process_noise_spinning(const struct process_noise *process)
{
    return greater(1 - (process->saturation / ENVELOPE_SATURATION - 2) / SPINNING, 0);
}
