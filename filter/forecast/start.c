#include "filter/forecast/start.h"

#include "dsp/random.h"
#include "filter/continuous/ensemble.h"
#include "filter/model/growth_rate.h"
#include "filter/model/saturation.h"

#include <string.h>

static constexpr double SLOWEST_RECOVERY = 2; /* 1/s: noise and saturation bound it at the limit */
static constexpr int LEVEL_MEMORY = 4;        /* s of amplitudes that give a limit cycle's trend */
static constexpr double LEAST_PACE = 0.2;     /* of a limit cycle's rates, against their estimate */
static constexpr double LEVEL_ERROR = 0.07;   /* of a limit cycle's power, after a second */
static constexpr int CYCLE_MEMORY = 1;        /* s of amplitudes that give a limit cycle's level */
static constexpr double SETTLED = 0.2;        /* their scatter, as a fraction of their mean */
/* 1/s, times the growth rate's error: the slope of a ramp that is too slow or too new to be seen.
 */
static constexpr double UNSEEN_SLOPE = 0.35;
static constexpr double UNSEEN_STEP = 3; /* 1/s by which a level may hide a drift */
static constexpr double CLEAR_RISE =
    2; /* standard deviations, at which half of a rise is believed */
static constexpr double LEAST_SATURATION = 0.25; /* of the growth rate: half the amplitude */
static constexpr double UNFORCED_MEMORY = 2;     /* s of amplitudes that stand in for a forcing */

static unsigned components_of(const struct forecast_start *start)
{
    return start->order > 0 ? 2 : 1;
}

/* A linear mode that a forcing G holds at A^2 = components G / 2d, in any state of that level. */
static void assume_linear(struct forecast_start *start, const struct mode_estimate *mode)
{
    struct posterior *posterior = &start->posterior;
    double power = square(mode->amplitude) / components_of(start);
    posterior->mean[NU] = mode->growth_rate;
    posterior->mean[OMEGA] = 2 * M_PI * mode->frequency;
    posterior->forcing = 2 * greater(-mode->growth_rate, SLOWEST_RECOVERY) * power;
    for (unsigned state = 0; state < 2 * components_of(start); state++)
        posterior->covariance[state][state] = power / 2;
}

/*
 * For a model without forcing, whose ensemble need not hold the state either. The amplitude
 * recovers at 2 |growth rate| on either side of the limit, and G / 2 is its diffusion, so its
 * variance is close to G / (8 |growth rate|).
 */
static void imply_forcing(struct forecast_start *start, const struct recent_states *recent)
{
    struct posterior *posterior = &start->posterior;
    double variance;
    recent_amplitude(recent, UNFORCED_MEMORY, &start->level, &variance);
    start->slope_sd = UNSEEN_STEP / LEVEL_MEMORY;
    start->level_error /= sqrt(UNFORCED_MEMORY);
    posterior->forcing = 8 * greater(fabs(start->growth_rate), SLOWEST_RECOVERY) * variance;

    const float *newest = recent_state(recent, 0);
    double angle = start->order > 0 ? start->order * newest[QUANTITY_ORIENTATION] : 0;
    double standing = newest[QUANTITY_AMPLITUDE] * cos((double)newest[QUANTITY_NATURE]);
    double spinning = newest[QUANTITY_AMPLITUDE] * sin((double)newest[QUANTITY_NATURE]);
    memcpy(posterior->mean,
           (double[STATES]){standing * cos(angle), spinning * sin(angle), standing * sin(angle),
                            -spinning * cos(angle)},
           sizeof(double[STATES]));
    for (int state = 0; state < STATES; state++)
        for (int variable = 0; variable < VARIABLES; variable++)
            posterior->covariance[state][variable] = posterior->covariance[variable][state] = 0;
}

/* A settled limit cycle's amplitude over the last seconds, as a line. */
struct cycle_course {
    double mean; /* Pa; 0 if it has not settled for so long */
    double rise; /* Pa, from the middle of that time to now: as much as stands out of the scatter */
};

static struct cycle_course cycle_course_of(const struct recent_states *recent, double seconds)
{
    const double samples = seconds * SAMPLES_PER_SECOND;
    double mean, variance, later, unused;
    recent_amplitude(recent, seconds, &mean, &variance);
    recent_amplitude(recent, seconds / 2, &later, &unused);
    if (recent->count < samples || !(variance > 0 && variance < square(SETTLED * mean)))
        return (struct cycle_course){};
    /* A steady rise alone has the variance rise^2 / 3, and noise gives rise^2 = 4 variance / n. */
    double rise = 2 * (later - mean), scatter = greater(variance - square(rise) / 3, 0);
    double doubt = square(CLEAR_RISE) * 4 * scatter / samples;
    return (struct cycle_course){mean, rise * square(rise) / (square(rise) + doubt)};
}

/* Its amplitude says more of its level and its trend than nu and kappa do: A^2 follows the rate. */
static void follow_cycle(struct forecast_start *start, const struct recent_states *recent)
{
    for (int seconds = CYCLE_MEMORY; seconds <= LEVEL_MEMORY; seconds *= 2) {
        struct cycle_course course = cycle_course_of(recent, seconds);
        double level = course.mean + course.rise;
        if (course.mean == 0)
            return;
        /* A longer stretch gives the level too, unless the cycle has moved away from it. */
        if (seconds == CYCLE_MEMORY || fabs(level / start->level - 1) < LEVEL_ERROR)
            start->level = level;
        start->slope = 4 * start->growth_rate * course.rise / seconds / level;
        start->slope_sd = hypot(UNSEEN_STEP / seconds, start->slope / 2);
    }
}

/* The judge may hear a limit cycle before the model has learnt its saturation. */
static bool is_saturated(const struct mode_estimate *mode, const struct posterior *posterior)
{
    const double *mean = posterior->mean;
    double growth_rate = growth_rate_of(mean);
    return mode->extrapolated > 0 && mode->growth_rate > 0 && growth_rate > 0 &&
           STANDING_SATURATION * mean[KAPPA] * state_power(mean) > LEAST_SATURATION * growth_rate;
}

/* The wide error bar of a broad peak that is judged stable lies on the side of more damping. */
static double spread_of(const struct mode_estimate *mode)
{
    bool broad = mode->stability < 0 && mode->growth_rate_sd > KNOWN_SPREAD;
    return broad ? lesser(mode->growth_rate_sd, fabs(mode->growth_rate) / 4) : mode->growth_rate_sd;
}

static void set_trend(struct forecast_start *start, const struct mode_estimate *mode)
{
    start->slope = mode->slope;
    start->slope_sd = hypot(mode->slope_sd, UNSEEN_SLOPE * start->growth_rate_sd);
}

struct forecast_start forecast_start_of(const struct mode_estimate *mode,
                                        const struct posterior *posterior,
                                        const struct recent_states *recent)
{
    struct forecast_start start = {
        .order = mode->order,
        .growth_rate = mode->growth_rate,
        .growth_rate_sd = spread_of(mode),
        .level_error = LEVEL_ERROR,
        .tracked = posterior,
        .change = {.growth_rate = NAN},
    };
    for (int parameter = 0; parameter < CHANGED_PARAMETERS; parameter++)
        start.change.parameters[parameter] = NAN;
    set_trend(&start, mode);
    if (!posterior) {
        assume_linear(&start, mode);
        return start;
    }
    start.posterior = *posterior;
    start.on_limit_cycle = is_saturated(mode, posterior);
    if (posterior->forcing == 0 && recent)
        imply_forcing(&start, recent);
    if (start.on_limit_cycle && recent)
        follow_cycle(&start, recent);
    return start;
}

void forecast_start_scale(struct forecast_start *start, double factor)
{
    struct posterior *posterior = &start->posterior;
    posterior->forcing *= start->on_limit_cycle ? 1 : square(factor);
    posterior->mean[KAPPA] /= square(factor);
    for (int variable = 0; variable < VARIABLES; variable++) {
        posterior->covariance[KAPPA][variable] /= square(factor);
        posterior->covariance[variable][KAPPA] /= square(factor);
    }
}

bool forecast_start_knows_saturation(const struct forecast_start *start)
{
    return start->on_limit_cycle || !isnan(start->change.parameters[CHANGED_KAPPA]);
}

/* An asymmetry is held as (size / 2) cos 2 angle and (size / 2) sin 2 angle. */
static void change_asymmetry(double pair[2], double size, double angle)
{
    if (isnan(size) && isnan(angle))
        return;
    double radius = isnan(size) ? hypot(pair[0], pair[1]) : size / 2;
    double turn = isnan(angle) ? atan2(pair[1], pair[0]) : 2 * angle;
    pair[0] = radius * cos(turn);
    pair[1] = radius * sin(turn);
}

static void set_growth_rate(struct model_member *member, double growth_rate)
{
    member->values[NU] += growth_rate - growth_rate_of(member->values);
}

/* `error` is that of a new growth rate, in standard deviations. */
static void apply_change(const struct model_change *change, double error,
                         struct model_member *member)
{
    const double *given = change->parameters;
    double *values = member->values;
    if (!isnan(change->growth_rate)) {
        set_growth_rate(member, change->growth_rate + error * change->growth_rate_sd);
        member->slope = 0;
    }
    if (!isnan(given[CHANGED_NU])) {
        values[NU] = given[CHANGED_NU];
        member->slope = 0;
    }
    values[KAPPA] = isnan(given[CHANGED_KAPPA]) ? values[KAPPA] : given[CHANGED_KAPPA];
    member->forcing = isnan(given[CHANGED_FORCING]) ? member->forcing : given[CHANGED_FORCING];
    change_asymmetry(values + RESISTIVE_COS, given[CHANGED_C2BETA], given[CHANGED_THETA_BETA]);
    change_asymmetry(values + REACTIVE_COS, given[CHANGED_EPSILON], given[CHANGED_THETA_EPSILON]);
    values[NU] += change->added_growth_rate;
}

/*
 * The data fix a limit cycle's amplitude and nature far better than its growth rate. So another
 * growth rate scales the gains and the saturation together, which leaves the cycle where it is.
 */
static void set_pace(const struct forecast_start *start, double growth_rate,
                     struct model_member *member)
{
    const double *mean = start->posterior.mean;
    double pace = greater(growth_rate, LEAST_PACE * start->growth_rate) / growth_rate_of(mean);
    for (int variable = STATES; variable < VARIABLES; variable++)
        member->values[variable] = mean[variable] * (variable == OMEGA ? 1 : pace);
}

struct model_member forecast_start_best(const struct forecast_start *start)
{
    struct model_member member = {.forcing = start->posterior.forcing};
    memcpy(member.values, start->posterior.mean, sizeof member.values);
    /* A kappa that is not known may have a mean of 0: this is about the median of its size. */
    member.values[KAPPA] = greater(fabs(member.values[KAPPA]),
                                   2 * sqrt(start->posterior.covariance[KAPPA][KAPPA]) / 3);
    if (start->on_limit_cycle)
        set_pace(start, start->growth_rate, &member);
    else
        set_growth_rate(&member, start->growth_rate);
    apply_change(&start->change, 0, &member);
    return member;
}

void forecast_start_draw(const struct forecast_start *start, struct random *random,
                         struct model_member *members, unsigned count)
{
    const struct posterior *posterior = &start->posterior;
    double root[VARIABLES][VARIABLES];
    envelope_factor(posterior, root);

    for (struct model_member *member = members; member < members + count; member++) {
        double normals[VARIABLES], *values = member->values;
        random_normals(random, normals, VARIABLES);
        for (int row = 0; row < VARIABLES; row++) {
            values[row] = posterior->mean[row];
            for (int column = 0; column <= row; column++)
                values[row] += root[row][column] * normals[column];
        }
        values[KAPPA] = fabs(values[KAPPA]);
        values[OMEGA] = posterior->mean[OMEGA]; /* no amplitude depends on its error */
        member->forcing = posterior->forcing;
        member->slope = start->slope + start->slope_sd * random_normal(random);

        double growth_rate = start->growth_rate + start->growth_rate_sd * random_normal(random);
        if (start->on_limit_cycle) {
            set_pace(start, growth_rate, member);
            values[KAPPA] *= exp(start->level_error * random_normal(random));
        } else {
            set_growth_rate(member, growth_rate + ESTIMATE_LAG * member->slope);
        }
        apply_change(&start->change, random_normal(random), member);
    }
}
