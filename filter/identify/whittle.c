#include "filter/identify/whittle.h"

#include <lapacke.h>
#include <string.h>

static const double FITTED_WIDTHS = 40; /* half widths on each side: more hardly tell the floor */
static const double LEAST_FITTED_REACH = 30; /* Hz on each side, however sharp the line */
static const double GROUP_WIDTH = 0.1;       /* of the distance from the pole: a bias of 0.3 % */
static const double COLOUR_GAIN = 6;   /* in log-likelihood: chance gives it once in 4000 fits */
static const double STRAY_SCORE = 5;   /* standard deviations that mark another tone in a group */
static const double CONVERGED = 0.005; /* in log-likelihood */

/* The skirts begin so many half widths and Hz from the line, and end so many times as far. */
static const double SKIRT_WIDTHS = 5, SKIRT_MARGIN = 10, SKIRT_REACH = 6;

enum {
    /* The linear terms come first. */
    SHIFT = LINEAR_TERMS, /* of the pole from the band's centre, rad/s */
    LOG_FORCING,
    LOG_FLOOR,
    FORCING_TILT, /* of the logarithm, from the centre to the edge */
    FLOOR_TILT,
    COLOUR, /* the edge, over the half width of the forcing, squared */
    WANDER, /* times (core / detuning)^2: what a wandering frequency adds to the skirts */
    FORCING_SHAPE,
    FLOOR_SHAPE = FORCING_SHAPE + AXES,
    UNKNOWNS = FLOOR_SHAPE + AXES,

    MAX_BIN_GROUPS = SPECTRUM_POINTS,
    FEWEST_GROUPS = 8,
    MAX_ITERATIONS = 40,
};

struct bin_group {
    double offset, weight; /* rad/s from the band's centre; independent values */
    struct stokes density;
};

struct whittle_problem {
    bool matrix;
    double edge, core; /* the largest offset, and the smallest */
    unsigned count;
    struct bin_group groups[MAX_BIN_GROUPS];

    /* Normal priors, which keep what the data do not show in bounds. An sd of 0 fixes one. */
    double x[UNKNOWNS], prior[UNKNOWNS], prior_sd[UNKNOWNS];
    double information[UNKNOWNS][UNKNOWNS];
};

/* Averages the bins in groups that widen with their distance from the line. All is in Hz. */
static void group_bins(struct whittle_problem *problem, const struct line_spectrum *periodogram,
                       const struct line_band *band, double line, double width)
{
    double reach =
        greater(FITTED_WIDTHS * width, greater(LEAST_FITTED_REACH, FITTED_WIDTHS * band->core));
    double low = greater(band->low, line - reach), high = lesser(band->high, line + reach);
    double scale = greater(width, reach / 300); /* which keeps them within MAX_BIN_GROUPS */
    size_t bin = (size_t)greater(ceil((low - periodogram->first) / periodogram->resolution), 0);
    problem->count = 0;
    problem->edge = 2 * M_PI * greater(band->centre - low, high - band->centre);
    problem->core = 2 * M_PI * band->core;
    struct bin_group sum = {0};
    for (double end = -INFINITY; problem->count < MAX_BIN_GROUPS; bin++) {
        double frequency = periodogram->first + (double)bin * periodogram->resolution;
        bool past = bin >= periodogram->bins || frequency > high;
        if (sum.weight > 0 && (past || frequency >= end)) {
            struct bin_group *group = &problem->groups[problem->count++];
            *group = (struct bin_group){.offset = sum.offset / sum.weight,
                                        .weight = sum.weight * periodogram->weight};
            stokes_add(&group->density, sum.density, 1 / sum.weight);
            sum = (struct bin_group){0};
        }
        if (past)
            break;
        if (fabs(frequency - band->centre) < band->core || band_has_hole(band, frequency))
            continue;
        if (sum.weight++ == 0)
            end = frequency + GROUP_WIDTH * hypot(frequency - line, scale);
        sum.offset += 2 * M_PI * (frequency - band->centre);
        stokes_add(&sum.density, periodogram->density[bin], 1);
    }
    for (unsigned index = 0; !problem->matrix && index < problem->count; index++) {
        struct bin_group *group = &problem->groups[index];
        group->density = (struct stokes){{group->density.s[0] / periodogram->components}};
    }
}

/* level (1 + shape . sigma), with the shape squeezed so that the matrix stays positive. */
static struct stokes shaped(double level, const double *shape)
{
    double scale = 2 * level / sqrt(1 + square(shape[0]) + square(shape[1]) + square(shape[2]));
    return (struct stokes){{2 * level, scale * shape[0], scale * shape[1], scale * shape[2]}};
}

/* T M T^H, for T = [aa ab; ba bb]. */
static struct stokes transformed(struct stokes matrix, double complex aa, double complex ab,
                                 double complex ba, double complex bb)
{
    double top = (matrix.s[0] + matrix.s[1]) / 2, bottom = (matrix.s[0] - matrix.s[1]) / 2;
    double complex lower = CMPLX(matrix.s[2], matrix.s[3]) / 2;
    double complex a_left = aa * top + ab * lower, a_right = aa * conj(lower) + ab * bottom;
    double complex b_left = ba * top + bb * lower, b_right = ba * conj(lower) + bb * bottom;
    double first = creal(a_left * conj(aa) + a_right * conj(ab));
    double second = creal(b_left * conj(ba) + b_right * conj(bb));
    double complex cross = 2 * (b_left * conj(aa) + b_right * conj(ab));
    return (struct stokes){{first + second, first - second, creal(cross), cimag(cross)}};
}

static struct stokes model_at(const struct whittle_problem *problem, const double *x, double offset)
{
    double place = offset / problem->edge, detuning = offset - x[SHIFT];
    double forcing = exp(x[LOG_FORCING] + x[FORCING_TILT] * place) /
                     (1 + fabs(x[COLOUR]) * square(detuning / problem->edge));
    if (x[WANDER] != 0)
        forcing *= 1 + fabs(x[WANDER]) * square(problem->core / detuning);
    double floor = exp(x[LOG_FLOOR] + x[FLOOR_TILT] * place);
    if (!problem->matrix)
        return (struct stokes){{forcing / (square(detuning) + square(x[TERM_NU])) + floor}};

    /* (u - m . sigma)^-1 = (u + m . sigma) / (u^2 - m . m) */
    double complex u = CMPLX(-x[TERM_NU], detuning), m[AXES];
    for (int axis = 0; axis < AXES; axis++)
        m[axis] = CMPLX(x[TERM_RESISTIVE + axis], x[TERM_REACTIVE + axis]);
    forcing /= power_of(u * u - linear_splitting_squared(x));
    struct stokes density = transformed(shaped(forcing, x + FORCING_SHAPE), u + m[0],
                                        m[1] - I * m[2], m[1] + I * m[2], u - m[0]);
    stokes_add(&density, shaped(floor, x + FLOOR_SHAPE), 1);
    return density;
}

/* L^-1 matrix L^-H, where model = L L^H, scaled so that its squares add up to Frobenius's norm. */
static struct stokes whitened(const struct whittle_problem *problem, struct stokes model,
                              struct stokes matrix)
{
    if (!problem->matrix)
        return (struct stokes){{matrix.s[0] / model.s[0]}};
    double top = (model.s[0] + model.s[1]) / 2;
    double complex slope = CMPLX(model.s[2], model.s[3]) / (2 * top);
    double rest = (model.s[0] - model.s[1]) / 2 - power_of(slope) * top;
    double first = 1 / sqrt(M_SQRT2 * top), second = 1 / sqrt(M_SQRT2 * rest);
    return transformed(matrix, first, 0, -slope * second, second);
}

/* Minus the logarithm of the posterior. */
static double cost_at(const struct whittle_problem *problem, const double *x)
{
    if (x[TERM_NU] + creal(principal_root(linear_splitting_squared(x))) >= 0)
        return INFINITY;
    double cost = 0;
    for (int unknown = 0; unknown < UNKNOWNS; unknown++)
        if (problem->prior_sd[unknown] > 0)
            cost += square((x[unknown] - problem->prior[unknown]) / problem->prior_sd[unknown]) / 2;
    for (const struct bin_group *group = problem->groups; group < problem->groups + problem->count;
         group++) {
        struct stokes model = model_at(problem, x, group->offset);
        double ratio = whitened(problem, model, group->density).s[0];
        cost += group->weight *
                (problem->matrix
                     ? log(square(model.s[0]) - square(stokes_length(model))) + M_SQRT2 * ratio
                     : log(model.s[0]) + ratio);
    }
    return cost;
}

static double dot(struct stokes first, struct stokes second)
{
    double sum = 0;
    for (int index = 0; index < STOKES; index++)
        sum += first.s[index] * second.s[index];
    return sum;
}

static struct stokes residual_of(const struct whittle_problem *problem,
                                 const struct bin_group *group, struct stokes model)
{
    struct stokes difference = group->density;
    stokes_add(&difference, model, -1);
    return whitened(problem, model, difference);
}

/* Sets Fisher's information, and the score, which points to the lower cost. */
static void linearise(struct whittle_problem *problem, double score[UNKNOWNS])
{
    const double step = 1e-6;
    int free[UNKNOWNS], count = 0;
    memset(problem->information, 0, sizeof problem->information);
    for (int unknown = 0; unknown < UNKNOWNS; unknown++) {
        double sd = problem->prior_sd[unknown];
        problem->information[unknown][unknown] = sd > 0 ? 1 / square(sd) : 1;
        score[unknown] = sd > 0 ? (problem->prior[unknown] - problem->x[unknown]) / square(sd) : 0;
        if (sd > 0)
            free[count++] = unknown;
    }
    double x[UNKNOWNS];
    memcpy(x, problem->x, sizeof x);
    for (const struct bin_group *group = problem->groups; group < problem->groups + problem->count;
         group++) {
        struct stokes model = model_at(problem, x, group->offset), slopes[UNKNOWNS];
        struct stokes residual = residual_of(problem, group, model);
        for (int row = 0; row < count; row++) {
            x[free[row]] += step;
            struct stokes change = model_at(problem, x, group->offset);
            x[free[row]] = problem->x[free[row]];
            stokes_add(&change, model, -1);
            slopes[row] = whitened(problem, model, change);
            score[free[row]] += group->weight * dot(slopes[row], residual) / step;
            for (int column = 0; column <= row; column++)
                problem->information[free[row]][free[column]] +=
                    group->weight * dot(slopes[row], slopes[column]) / square(step);
        }
    }
}

/* Fisher's scoring, damped after Levenberg and Marquardt. Returns the cost. */
static double minimise(struct whittle_problem *problem)
{
    double cost = cost_at(problem, problem->x), damping = 1e-3, score[UNKNOWNS];
    linearise(problem, score);
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        double matrix[UNKNOWNS][UNKNOWNS], x[UNKNOWNS];
        memcpy(matrix, problem->information, sizeof matrix);
        memcpy(x, score, sizeof x);
        for (int unknown = 0; unknown < UNKNOWNS; unknown++)
            matrix[unknown][unknown] *= 1 + damping;
        if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', UNKNOWNS, 1, *matrix, UNKNOWNS, x, UNKNOWNS))
            break;
        for (int unknown = 0; unknown < UNKNOWNS; unknown++)
            x[unknown] += problem->x[unknown];
        x[COLOUR] = fabs(x[COLOUR]);
        x[WANDER] = fabs(x[WANDER]);
        double gain = cost - cost_at(problem, x);
        if (!(gain >= 0)) {
            damping *= 10;
            continue;
        }
        cost -= gain;
        damping /= 5;
        memcpy(problem->x, x, sizeof x);
        linearise(problem, score);
        if (gain < CONVERGED)
            break;
    }
    return cost;
}

static void set_prior(struct whittle_problem *problem, int first, int count, double mean, double sd)
{
    for (int unknown = first; unknown < first + count; unknown++) {
        problem->x[unknown] = problem->prior[unknown] = mean;
        problem->prior_sd[unknown] = sd;
    }
}

/* Starts from a Lorentzian of the guessed width that holds the power above the lowest level. */
static void start_scalar(struct whittle_problem *problem, const struct line_band *band,
                         enum line_kind kind)
{
    double damping = 2 * M_PI * band->width, lowest = INFINITY, power = 0, response = 0;
    for (unsigned index = 0; index < problem->count; index++) {
        const struct bin_group *group = &problem->groups[index];
        double allowance = 1 + 8 / group->weight; /* few values may lie low by chance */
        lowest = lesser(lowest, group->density.s[0] * allowance);
        power += group->weight * group->density.s[0];
        response += group->weight / (square(group->offset) + square(damping));
    }
    set_prior(problem, TERM_NU, 1, -damping, band->core > 0 ? damping / 2 : problem->edge);
    set_prior(problem, LOG_FORCING, 1, log(power / response), 10);
    set_prior(problem, LOG_FLOOR, 1, log(lowest / 2), 4);
    if (kind == LINE_REAL)
        return;
    set_prior(problem, SHIFT, 1, 0, band->core > 0 ? damping / 2 : problem->edge / 4);
    set_prior(problem, FORCING_TILT, 1, 0, 0.5);
    set_prior(problem, FLOOR_TILT, 1, 0, 2);
}

/* Leaves out the groups on the skirts that stand far above the fit. Returns whether it did. */
static bool drop_strays(struct whittle_problem *problem)
{
    unsigned kept = 0, count = problem->count;
    for (unsigned index = 0; index < count; index++) {
        struct bin_group group = problem->groups[index];
        double ratio = group.density.s[0] / model_at(problem, problem->x, group.offset).s[0];
        bool skirt = fabs(group.offset - problem->x[SHIFT]) > 4 * fabs(problem->x[TERM_NU]);
        if (!skirt || ratio < 2 ||
            2 * group.weight * (ratio - 1 - log(ratio)) < square(STRAY_SCORE))
            problem->groups[kept++] = group;
    }
    problem->count = kept;
    return kept < count;
}

static void try_colour(struct whittle_problem *problem, double cost)
{
    struct whittle_problem coloured = *problem;
    set_prior(&coloured, COLOUR, 1, 0, square(problem->edge / problem->x[TERM_NU]) / 4);
    if (minimise(&coloured) < cost - COLOUR_GAIN)
        *problem = coloured;
}

/* Chi-squared for each degree of freedom. */
static double misfit_of(const struct whittle_problem *problem)
{
    double sum = 0;
    for (unsigned index = 0; index < problem->count; index++) {
        const struct bin_group *group = &problem->groups[index];
        struct stokes residual =
            residual_of(problem, group, model_at(problem, problem->x, group->offset));
        sum += group->weight * dot(residual, residual);
    }
    return sum / (problem->count * (problem->matrix ? STOKES : 1));
}

/* Turns the lower half of `information` into the covariance. */
static bool invert_information(struct whittle_problem *problem)
{
    return problem->count >= FEWEST_GROUPS &&
           !LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', UNKNOWNS, *problem->information, UNKNOWNS) &&
           !LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', UNKNOWNS, *problem->information, UNKNOWNS);
}

static bool describe(struct whittle_problem *problem, double centre, struct line_fit *fit)
{
    if (!invert_information(problem))
        return false;
    const double inflation = greater(misfit_of(problem), 1);
    double (*covariance)[UNKNOWNS] = problem->information;
    for (int row = 0; row < LINEAR_TERMS; row++) {
        fit->terms.value[row] = problem->x[row];
        for (int column = 0; column <= row; column++)
            fit->terms.covariance[row][column] = fit->terms.covariance[column][row] =
                problem->prior_sd[row] > 0 ? inflation * covariance[row][column] : 0;
    }
    fit->frequency = (struct uncertain){centre + problem->x[SHIFT] / (2 * M_PI),
                                        sqrt(inflation * covariance[SHIFT][SHIFT]) / (2 * M_PI)};
    fit->forcing = exp(problem->x[LOG_FORCING]);
    fit->floor = exp(problem->x[LOG_FLOOR]);
    for (fit->trace.count = 0; fit->trace.count < problem->count; fit->trace.count++) {
        const struct bin_group *group = &problem->groups[fit->trace.count];
        fit->trace.frequency[fit->trace.count] = (float)(centre + group->offset / (2 * M_PI));
        fit->trace.measured[fit->trace.count] = (float)group->density.s[0];
        fit->trace.fitted[fit->trace.count] =
            (float)model_at(problem, problem->x, group->offset).s[0];
    }
    return isfinite(fit->forcing + fit->floor + fit->terms.covariance[0][0]);
}

/* The cost of the best sloping floor with no line on it. */
static double cost_without_line(const struct whittle_problem *problem)
{
    struct whittle_problem bare = *problem;
    double mean = 0;
    for (unsigned index = 0; index < bare.count; index++)
        mean += bare.groups[index].density.s[0] / bare.count;
    set_prior(&bare, TERM_NU, LOG_FLOOR, 0, 0);
    set_prior(&bare, TERM_NU, 1, -1, 0);
    set_prior(&bare, LOG_FORCING, 1, -INFINITY, 0);
    set_prior(&bare, LOG_FLOOR, 1, log(mean), 10);
    return minimise(&bare);
}

/* Fits the forcing and the floor again, without the core of the line, whose poles are held. */
static struct uncertain fit_skirts(const struct whittle_problem *whole,
                                   const struct line_spectrum *periodogram,
                                   const struct line_band *band, double line, double width)
{
    struct whittle_problem problem = *whole;
    struct line_band skirts = *band;
    skirts.core = SKIRT_WIDTHS * width + SKIRT_MARGIN;
    skirts.low = greater(band->low, line - SKIRT_REACH * skirts.core);
    skirts.high = lesser(band->high, line + SKIRT_REACH * skirts.core);
    group_bins(&problem, periodogram, &skirts, line, width);
    for (int unknown = 0; unknown <= SHIFT; unknown++)
        problem.prior_sd[unknown] = 0;
    set_prior(&problem, COLOUR, 1, 0, 0);
    try_colour(&problem, minimise(&problem));
    drop_strays(&problem);

    /* A wander reaches into the skirts about half as far as it raises the line above them. */
    set_prior(&problem, WANDER, 1, 0, fdim(whole->x[LOG_FORCING], problem.x[LOG_FORCING]) / 2);
    minimise(&problem);
    if (!invert_information(&problem))
        return (struct uncertain){NAN, NAN};
    double forcing = exp(problem.x[LOG_FORCING]);
    double variance =
        greater(misfit_of(&problem), 1) * problem.information[LOG_FORCING][LOG_FORCING];
    return (struct uncertain){forcing, forcing * sqrt(variance)};
}

bool whittle_fit(const struct line_spectrum *periodogram, const struct line_band *band,
                 enum line_kind kind, struct line_fit *fit)
{
    struct whittle_problem problem = {0};
    double line = band->centre, width = band->width, cost = 0;

    /* The groups and the reach follow the line, which each pass knows better. */
    for (int pass = 0; pass < 3; pass++) {
        group_bins(&problem, periodogram, band, line, width);
        if (problem.count < FEWEST_GROUPS)
            return false;
        if (pass == 0)
            start_scalar(&problem, band, kind);
        cost = minimise(&problem);
        if (!isfinite(cost))
            return false;
        line = clamp(band->centre + problem.x[SHIFT] / (2 * M_PI), band->low, band->high);
        width = -problem.x[TERM_NU] / (2 * M_PI);
    }
    fit->gain = cost_without_line(&problem) - cost;

    if (kind == LINE_MATRIX && periodogram->components > 1) {
        problem.matrix = true;
        group_bins(&problem, periodogram, band, line, width);
        set_prior(&problem, TERM_RESISTIVE, 2 * AXES, 0, 2 * M_PI * (width + 1));
        set_prior(&problem, FORCING_SHAPE, AXES, 0, 0.1); /* as the microphones' errors make it */
        set_prior(&problem, FLOOR_SHAPE, AXES, 0, 1);
        cost = minimise(&problem);
    }
    if (drop_strays(&problem))
        cost = minimise(&problem);
    if (band->core == 0)
        try_colour(&problem, cost);
    fit->skirt_forcing = kind == LINE_MATRIX ? fit_skirts(&problem, periodogram, band, line, width)
                                             : (struct uncertain){NAN, NAN};
    return describe(&problem, band->centre, fit);
}
