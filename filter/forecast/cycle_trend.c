#include "filter/forecast/cycle_trend.h"

#include "dsp/arithmetic.h"

/* What an operator may have done in the last seconds. Each is tried at each time. */
enum operator_move {
    RAMP_BEGUN,
    RAMP_ENDED,
    STEP_MADE,
    MOVES,
};

enum {
    WINDOW = 6 * SAMPLES_PER_SECOND, /* states */
    SPACING = 4,                     /* states between those times */
    MOST_TRIED = MOVES * WINDOW / SPACING,
};
static constexpr double MOVE_ODDS = 0.02; /* of each, against a hold throughout */
static constexpr double USUAL_SLOPE = 4;  /* 1/s^2 */
static constexpr double USUAL_STEP = 8;   /* 1/s */

/* The regression of A^2 on a move's shape, which is 0 now. */
struct move_fit {
    enum operator_move move;
    double shape, power;    /* their means */
    double spread, product; /* the shape's sum of squares about its mean, and its sum with A^2 */
    double residual;        /* the sum of squares that is left */
};

/* `when` is an age, in states. */
static struct move_fit fit_move(const struct recent_states *recent, unsigned count,
                                enum operator_move move, unsigned when)
{
    double x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (unsigned age = 0; age < count; age++) {
        double power = square(recent_state(recent, age)[QUANTITY_AMPLITUDE]);
        double ramped = move == RAMP_BEGUN ? lesser(age, when) : greater(age, when) - when;
        double shape = move == STEP_MADE ? age > when : -ramped / SAMPLES_PER_SECOND;
        x += shape;
        y += power;
        xx += shape * shape;
        xy += shape * power;
        yy += power * power;
    }
    double spread = xx - x * x / count, product = xy - x * y / count;
    double residual = greater(yy - y * y / count - square(product) / spread, 1e-12 * yy);
    return (struct move_fit){move, x / count, y / count, spread, product, residual};
}

/* Given a move: the logarithm of its odds against a hold, and the results, in Pa^2 and Pa^2/s. */
struct move_outcome {
    double evidence;
    struct cycle_trend trend;
};

/* `variance` is that of a state, and `per_rate` the A^2 of a growth rate of 1 1/s. */
static struct move_outcome outcome_of(const struct move_fit *fit, unsigned count, double variance,
                                      double per_rate)
{
    double prior = square(per_rate * (fit->move == STEP_MADE ? USUAL_STEP : USUAL_SLOPE));
    double doubt = 1 / (fit->spread / variance + 1 / prior), size = doubt * fit->product / variance;
    double lasts = fit->move == RAMP_BEGUN;
    return (struct move_outcome){log(MOVE_ODDS) + (square(size) / doubt + log(doubt / prior)) / 2,
                                 {fit->power - size * fit->shape,
                                  sqrt(variance / count + square(fit->shape) * doubt), lasts * size,
                                  lasts * sqrt(doubt)}};
}

/* Bayes's average over a hold and the moves, whose sizes have normal priors. */
struct cycle_trend cycle_trend_of(const struct recent_states *recent, double growth_rate)
{
    const unsigned count = recent->count < WINDOW ? recent->count : WINDOW;
    if (count < 3 * SPACING)
        return (struct cycle_trend){};
    const unsigned tried = MOVES * (count / SPACING - 1);
    struct move_fit fits[MOST_TRIED];
    double least = INFINITY, best = 0;
    for (unsigned index = 0; index < tried; index++) {
        fits[index] = fit_move(recent, count, index % MOVES, SPACING * (index / MOVES + 1));
        least = lesser(fits[index].residual, least);
    }
    /* The amplitude recovers at twice the growth rate, so neighbouring states are alike. */
    double variance = least / greater(count * tanh(growth_rate / SAMPLES_PER_SECOND), 3);
    struct move_outcome outcomes[MOST_TRIED + 1];
    outcomes[tried] = (struct move_outcome){0, {fits->power, sqrt(variance / count), 0, 0}};
    for (unsigned index = 0; index < tried; index++) {
        outcomes[index] = outcome_of(&fits[index], count, variance, fits->power / growth_rate);
        best = greater(outcomes[index].evidence, best);
    }

    double total = 0, power = 0, powers = 0, slope = 0, slopes = 0;
    for (const struct move_outcome *outcome = outcomes; outcome <= outcomes + tried; outcome++) {
        double odds = exp(outcome->evidence - best);
        total += odds;
        power += odds * outcome->trend.power;
        powers += odds * (square(outcome->trend.power) + square(outcome->trend.power_sd));
        slope += odds * outcome->trend.slope;
        slopes += odds * (square(outcome->trend.slope) + square(outcome->trend.slope_sd));
    }
    return (struct cycle_trend){
        power / total, sqrt(greater(powers * total - square(power), 0)) / total,
        growth_rate * slope / power,
        growth_rate * sqrt(greater(slopes * total - square(slope), 0)) / power};
}
