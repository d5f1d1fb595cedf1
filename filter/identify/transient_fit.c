#include "filter/identify/transient_fit.h"

#include "filter/identify/drift.h"

#include <assert.h>
#include <lapacke.h>
#include <stdlib.h>

/* The prior sds of the law's terms, over the rough rate. Each size of bend is equally likely. */
static const double PARABOLA_SD = 3, BEND_SIZES[] = {0.03, 0.2, 1, 5};
static const double BEND_DECAY = 2.5; /* the power of its number by which a cosine's sd falls */
static const double BEND_REACH = 1.5; /* over the top: the longest cosine's half period */

static const double NOISE_WEIGHT = 8;   /* steps: how well the record's noise tells a span's */
static const double LEAST_ERROR = 0.01; /* of a rate: from the filter, and the sensors' errors */
static const double MISFIT = 6; /* in chi-squared, beyond the free law's: a law is rejected */

/* Terms of the growth rate, as functions of u = (A / top)^2, and the steps themselves. */
enum {
    BENDS = 5,
    PART_RATE = 0,
    PART_PARABOLA,
    PART_BEND,
    PART_SQUARE = PART_BEND + BENDS, /* u^2 */
    PART_DEPTH,                      /* the arctan law, at each depth */
    LAW_TERMS = PART_DEPTH + ARCTAN_DEPTHS,
    STEPS = LAW_TERMS,
    SUMS,
    SIZES = sizeof BEND_SIZES / sizeof *BEND_SIZES
};

/* Minus the log-likelihood of a span is (|steps - terms x|^2 / variance) / 2 + jacobian . x. */
struct span_sums {
    double products[SUMS][SUMS], jacobian[LAW_TERMS], steps;
};

struct transient_problem {
    const struct transient_span *spans;
    struct span_sums *sums;
    size_t count;
    unsigned components;
    double top, rate; /* the highest, Pa, and the mean of the rough ones, 1/s */
    double variance;  /* of the steps, over what the record's noise gives */
};

/* The posterior of a law. The terms that it lacks are zero. */
struct law_fit {
    double mean[LAW_TERMS], covariance[LAW_TERMS][LAW_TERMS];
    double gain, evidence; /* logarithms: of the likelihood over no law's, and marginal */
};

static void law_terms(double u, double terms[LAW_TERMS])
{
    terms[PART_RATE] = 1;
    terms[PART_PARABOLA] = u;
    for (int bend = 0; bend < BENDS; bend++)
        terms[PART_BEND + bend] = 1 - cos((bend + 1) * M_PI * sqrt(u) / BEND_REACH);
    terms[PART_SQUARE] = square(u);
    for (int depth = 0; depth < ARCTAN_DEPTHS; depth++)
        terms[PART_DEPTH + depth] = arctan_loss(depth, u);
}

/* A cubic flame saturates a standing mode half again as much as a spinning one of the same A. */
static double saturating(const struct transient_problem *problem,
                         const struct amplitude_sample *sample)
{
    return sample->amplitude * (problem->components > 1 ? sqrt(1 + sample->standing / 2.0) : 1);
}

/* Each term's dA/dt, and its derivative by A. */
static void drift_at(const struct transient_problem *problem, const struct amplitude_sample *sample,
                     double drift[LAW_TERMS], double slope[LAW_TERMS])
{
    const double change = 1e-4;
    double scaled = saturating(problem, sample) / problem->top;
    law_terms(square(scaled), drift);
    law_terms(square(scaled * (1 + change)), slope);
    for (int term = 0; term < LAW_TERMS; term++) {
        slope[term] = ((1 + change) * slope[term] - drift[term]) / change;
        drift[term] *= sample->amplitude;
    }
}

/* Cholesky's factor of the steps' banded covariance, row by row, and the last rows it whitened. */
struct whitener {
    double own[2], next; /* the last two diagonals, and the factor between their rows */
    double rows[2][SUMS];
};

static void whiten(struct whitener *state, const struct amplitude_scale *scale, double row[SUMS])
{
    double far = amplitude_step_covariance(scale, 2) / state->own[1];
    double near = (amplitude_step_covariance(scale, 1) - far * state->next) / state->own[0];
    double own = sqrt(amplitude_step_covariance(scale, 0) - square(near) - square(far));
    for (int column = 0; column < SUMS; column++) {
        row[column] =
            (row[column] - near * state->rows[0][column] - far * state->rows[1][column]) / own;
        state->rows[1][column] = state->rows[0][column];
        state->rows[0][column] = row[column];
    }
    state->own[1] = state->own[0];
    state->own[0] = own;
    state->next = near;
}

/* What the forcing adds to A in a step, on average. */
static double forced_step(const struct transient_problem *problem,
                          const struct transient_span *span, double amplitude)
{
    double spread = span->scale->diffusion * span->scale->step;
    return sqrt(square(amplitude) + (2 * problem->components - 1) * spread) - amplitude;
}

/* The trapezoid rule takes the drift at the step's end too, whence the Jacobian. */
static void gather(const struct transient_problem *problem, const struct transient_span *span,
                   struct span_sums *sums)
{
    double half = tanh(span->rate * span->scale->step / 2) / span->rate; /* exact at that rate */
    double before[LAW_TERMS], after[LAW_TERMS], slope[LAW_TERMS], row[SUMS];
    struct whitener whitener = {.own = {INFINITY, INFINITY}};
    drift_at(problem, span_sample(span, span->first), before, slope);
    for (size_t index = span->first + 1; index <= span->last; index++) {
        const struct amplitude_sample *sample = span_sample(span, index);
        drift_at(problem, sample, after, slope);
        for (int term = 0; term < LAW_TERMS; term++) {
            row[term] = half * (before[term] + after[term]);
            sums->jacobian[term] += half * slope[term];
            before[term] = after[term];
        }
        row[STEPS] = sample->amplitude - sample[-1].amplitude -
                     forced_step(problem, span, (sample->amplitude + sample[-1].amplitude) / 2.0);
        whiten(&whitener, span->scale, row);
        for (int first = 0; first < SUMS; first++)
            for (int second = 0; second < SUMS; second++)
                sums->products[first][second] += row[first] * row[second];
        sums->steps++;
    }
}

static double score_of(const struct transient_problem *problem, const struct span_sums *sums,
                       int term)
{
    return sums->products[term][STEPS] / problem->variance - sums->jacobian[term];
}

/* `sds` are those of the terms' priors, and 0 leaves a term out. Each span's rate is free. */
static void fit_law(const struct transient_problem *problem, const double sds[LAW_TERMS],
                    struct law_fit *fit)
{
    double scores[LAW_TERMS] = {}, (*matrix)[LAW_TERMS] = fit->covariance;
    *fit = (struct law_fit){};
    for (int row = 0; row < LAW_TERMS; row++) {
        matrix[row][row] = 1;
        for (const struct span_sums *sums = problem->sums; sums < problem->sums + problem->count;
             sums++) {
            const double *rate = sums->products[PART_RATE];
            double shared = rate[row] / rate[PART_RATE];
            scores[row] += sds[row] * (score_of(problem, sums, row) -
                                       shared * score_of(problem, sums, PART_RATE));
            for (int column = 0; column < LAW_TERMS; column++)
                matrix[row][column] += sds[row] * sds[column] *
                                       (sums->products[row][column] - shared * rate[column]) /
                                       problem->variance;
        }
    }
    bool solved = !LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', LAW_TERMS, *matrix, LAW_TERMS);
    for (int row = 0; row < LAW_TERMS; row++)
        fit->evidence -= solved ? log(matrix[row][row]) : NAN;
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', LAW_TERMS, *matrix, LAW_TERMS);
    for (int row = 0; row < LAW_TERMS; row++)
        for (int column = 0; column < row; column++)
            matrix[column][row] = matrix[row][column];
    for (int row = 0; row < LAW_TERMS; row++)
        for (int column = 0; column < LAW_TERMS; column++) {
            fit->gain += scores[row] * matrix[row][column] * scores[column] / 2;
            fit->mean[row] += sds[row] * matrix[row][column] * scores[column];
            matrix[row][column] *= sds[row] * sds[column];
        }
    fit->evidence += fit->gain;
}

/* The mixture over the sizes of the bend, each weighted by its evidence. */
static void fit_free_law(const struct transient_problem *problem, struct law_fit *mixed)
{
    struct law_fit fits[SIZES];
    double sds[LAW_TERMS] = {[PART_PARABOLA] = PARABOLA_SD * problem->rate}, best = -INFINITY,
           total = 0;
    for (int size = 0; size < SIZES; size++) {
        for (int bend = 0; bend < BENDS; bend++)
            sds[PART_BEND + bend] = BEND_SIZES[size] * problem->rate * pow(bend + 1, -BEND_DECAY);
        fit_law(problem, sds, &fits[size]);
        best = greater(fits[size].evidence, best);
    }
    for (int size = 0; size < SIZES; size++)
        total += exp(fits[size].evidence - best);
    *mixed = (struct law_fit){};
    for (const struct law_fit *fit = fits; fit < fits + SIZES; fit++) {
        double weight = exp(fit->evidence - best) / total;
        mixed->gain += weight * fit->gain;
        for (int row = 0; row < LAW_TERMS; row++) {
            mixed->mean[row] += weight * fit->mean[row];
            for (int column = 0; column < LAW_TERMS; column++)
                mixed->covariance[row][column] +=
                    weight * (fit->covariance[row][column] + fit->mean[row] * fit->mean[column]);
        }
    }
    for (int row = 0; row < LAW_TERMS; row++)
        for (int column = 0; column < LAW_TERMS; column++)
            mixed->covariance[row][column] -= mixed->mean[row] * mixed->mean[column];
}

/* The common rate of some spans under a law. `scatter` is a factor on the noise's variance. */
static struct uncertain rate_of(const struct transient_problem *problem, const struct law_fit *law,
                                size_t first, size_t end, double scatter)
{
    double weights[LAW_TERMS] = {}, score = 0;
    for (const struct span_sums *sums = problem->sums + first; sums < problem->sums + end; sums++) {
        score += score_of(problem, sums, PART_RATE);
        for (int term = 0; term < LAW_TERMS; term++)
            weights[term] += sums->products[PART_RATE][term] / problem->variance;
    }
    double variance = scatter * weights[PART_RATE];
    for (int row = PART_PARABOLA; row < LAW_TERMS; row++) {
        score -= weights[row] * law->mean[row];
        for (int column = PART_PARABOLA; column < LAW_TERMS; column++)
            variance += weights[row] * law->covariance[row][column] * weights[column];
    }
    double rate = score / weights[PART_RATE];
    return (struct uncertain){rate, hypot(sqrt(variance) / weights[PART_RATE], LEAST_ERROR * rate)};
}

/* What the fit leaves of the steps corrects the noise that the whole record gave. */
static double residual_variance(const struct transient_problem *problem, const struct law_fit *law)
{
    const double law_freedom = 2;
    double squares = NOISE_WEIGHT, freedom = NOISE_WEIGHT - law_freedom;
    for (size_t index = 0; index < problem->count; index++) {
        double x[SUMS] = {rate_of(problem, law, index, index + 1, 1).value, [STEPS] = -1};
        for (int term = PART_PARABOLA; term < LAW_TERMS; term++)
            x[term] = law->mean[term];
        for (int row = 0; row < SUMS; row++)
            for (int column = 0; column < SUMS; column++)
                squares += x[row] * problem->sums[index].products[row][column] * x[column];
        freedom += problem->sums[index].steps - 1;
    }
    return greater(squares, NOISE_WEIGHT) / freedom;
}

/* Rates that differ by more than their noise, as at other operating points, widen the error bar. */
static struct uncertain mean_rate(const struct transient_problem *problem,
                                  const struct law_fit *law)
{
    double mean = rate_of(problem, law, 0, problem->count, 1).value, squares = 0;
    for (size_t index = 0; index < problem->count; index++)
        squares += square(rate_of(problem, law, index, index + 1, 1).value - mean) *
                   problem->sums[index].products[PART_RATE][PART_RATE] / problem->variance;
    return rate_of(problem, law, 0, problem->count,
                   greater(squares / greater((double)problem->count - 1, 1), 1));
}

/* The growth in each bin of the amplitude, by the steps of A^2 less what the forcing adds. */
static void measure_growth(const struct transient_problem *problem, struct saturation_fit *fit)
{
    struct {
        double exposure, amplitude, gain, variance;
    } bins[GROWTH_BINS] = {};
    for (const struct transient_span *span = problem->spans; span < problem->spans + problem->count;
         span++) {
        const struct amplitude_scale *scale = span->scale;
        for (size_t index = span->first + 1; index <= span->last; index++) {
            const struct amplitude_sample *sample = span_sample(span, index);
            double middle = (sample->amplitude + sample[-1].amplitude) / 2.0;
            double diffusion = problem->variance * scale->diffusion,
                   exposure = square(middle) * scale->step;
            int bin = (int)lesser(GROWTH_BINS * middle / fit->reach, GROWTH_BINS - 1);
            bins[bin].exposure += exposure;
            bins[bin].amplitude += exposure * middle;
            bins[bin].gain += middle * (sample->amplitude - sample[-1].amplitude) -
                              problem->components * diffusion * scale->step;
            bins[bin].variance +=
                exposure * (diffusion + problem->variance * scale->noise / scale->step);
        }
    }
    for (int bin = 0; bin < GROWTH_BINS; bin++) {
        fit->amplitudes[bin] = bins[bin].amplitude / bins[bin].exposure;
        fit->growth[bin] = (struct uncertain){bins[bin].gain / bins[bin].exposure,
                                              sqrt(bins[bin].variance) / bins[bin].exposure};
    }
}

/* `shape` is the mean of saturating() over A. */
static void set_law(const struct transient_problem *problem, const struct law_fit *fitted,
                    double free_gain, double shape, enum saturation_law law,
                    struct saturation_fit *fit)
{
    fit->laws[law] = mean_rate(problem, fitted);
    fit->allowed[law] = 2 * (free_gain - fitted->gain) < MISFIT;
    for (int point = 0; point < LAW_POINTS; point++) {
        double terms[LAW_TERMS];
        law_terms(square(shape * fit->reach * point / (LAW_POINTS - 1) / problem->top), terms);
        fit->curves[law][point] = fit->laws[law].value;
        for (int term = PART_PARABOLA; term < LAW_TERMS; term++)
            fit->curves[law][point] += fitted->mean[term] * terms[term];
    }
}

static void compare_laws(const struct transient_problem *problem, double free_gain,
                         struct saturation_fit *fit)
{
    const double wide = 10 * PARABOLA_SD * problem->rate;
    double shape = 0;
    *fit = (struct saturation_fit){};
    for (const struct transient_span *span = problem->spans; span < problem->spans + problem->count;
         span++) {
        const struct amplitude_sample *last = span_sample(span, span->last);
        fit->reach = greater(fit->reach, span->top);
        shape += saturating(problem, last) / last->amplitude / (double)problem->count;
    }
    measure_growth(problem, fit);

    struct law_fit fitted;
    fit_law(problem, (double[LAW_TERMS]){[PART_PARABOLA] = wide}, &fitted);
    set_law(problem, &fitted, free_gain, shape, LAW_CUBIC, fit);
    fit_law(problem, (double[LAW_TERMS]){[PART_PARABOLA] = wide, [PART_SQUARE] = wide}, &fitted);
    set_law(problem, &fitted, free_gain, shape, LAW_QUINTIC, fit);
    double best = -INFINITY;
    for (int depth = 0; depth < ARCTAN_DEPTHS; depth++) {
        double sds[LAW_TERMS] = {};
        sds[PART_DEPTH + depth] = wide;
        fit_law(problem, sds, &fitted);
        if (!(fitted.gain <= best))
            set_law(problem, &fitted, free_gain, shape, LAW_ARCTAN, fit);
        best = greater(best, fitted.gain);
    }
}

bool transient_fit(const struct transient_span *spans, size_t count, unsigned components,
                   struct uncertain *rates, struct uncertain *mean, struct saturation_fit *law)
{
    assert(count > 0);
    const int passes = 3; /* of the law and the noise in turn */
    struct transient_problem problem = {spans, calloc(count, sizeof *problem.sums), count,
                                        components, .variance = 1};
    if (!problem.sums)
        return false;
    for (const struct transient_span *span = spans; span < spans + count; span++) {
        problem.rate += fabs(span->rate) / (double)count;
        for (size_t index = span->first; index <= span->last; index++)
            problem.top = greater(problem.top, saturating(&problem, span_sample(span, index)));
    }
    for (size_t index = 0; index < count; index++)
        gather(&problem, &spans[index], &problem.sums[index]);

    struct law_fit fitted;
    for (int pass = 0; pass < passes; pass++) {
        if (pass > 0)
            problem.variance = residual_variance(&problem, &fitted);
        fit_free_law(&problem, &fitted);
    }
    for (size_t index = 0; index < count; index++)
        rates[index] = rate_of(&problem, &fitted, index, index + 1, 1);
    *mean = mean_rate(&problem, &fitted);
    if (law)
        compare_laws(&problem, fitted.gain, law);
    free(problem.sums);
    return true;
}
