#include "filter/identify/array_errors.h"

#include "filter/identify/band_filter.h"

#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

static const double USUAL_ERROR = 0.06;   /* RMS of a microphone's complex gain, relative */
static const double LARGEST_ERROR = 0.18; /* likewise: a regression that gives more is misled */
static const double SNAPSHOT = 0.01;      /* s: a band of 60 Hz, which holds most of a mode */
/* Of the power off the plane: how much may be coherent with the mode, as roar and neighbours are.
 */
static const double COHERENT_SHARE = 0.15;

enum {
    MOST_SNAPSHOTS = 1000
};

typedef double complex microphone_matrix[MAX_MICROPHONES][MAX_MICROPHONES];

/*
 * The microphones hear x = (1 + diag e) H z. With F, the projection on the plane of H, the errors
 * e are the regression of (1 - F) x on (1 - F) diag(F x).
 */
struct array_problem {
    unsigned count;
    double snapshots;
    microphone_matrix covariance, plane; /* of x, and F */
    microphone_matrix normal, factor;
    double complex right[MAX_MICROPHONES], errors[MAX_MICROPHONES];
    double off_plane; /* the power there */
};

static bool measure_covariance(const struct whole_record *record, double frequency,
                               struct array_problem *problem)
{
    size_t decimation = (size_t)round(ceil(SNAPSHOT * frequency) * record->rate / frequency);
    size_t hop = (size_t)greater((double)decimation, (double)record->usable / MOST_SNAPSHOTS);
    struct band_filter filter;
    if (!band_filter_triangle(&filter, decimation, 2 * M_PI * frequency / record->rate))
        return false;
    for (size_t index = 0; index < record->stretch_count; index++)
        for (size_t at = 0; at + filter.length <= record->stretches[index].count; at += hop) {
            double complex heard[MAX_MICROPHONES];
            band_filter_hear(&filter, record, record->stretches[index].offset + at, heard);
            for (unsigned row = 0; row < problem->count; row++)
                for (unsigned column = 0; column < problem->count; column++)
                    problem->covariance[row][column] += heard[row] * conj(heard[column]);
            problem->snapshots++;
        }
    free(filter.real);
    return true;
}

static void invert_pair(double complex matrix[COMPONENTS][COMPONENTS])
{
    double complex determinant = matrix[0][0] * matrix[1][1] - matrix[0][1] * matrix[1][0];
    double complex first = matrix[0][0];
    matrix[0][0] = matrix[1][1] / determinant;
    matrix[1][1] = first / determinant;
    matrix[0][1] /= -determinant;
    matrix[1][0] /= -determinant;
}

static void find_plane(const struct surveyed_peak *peak, struct array_problem *problem)
{
    const double complex(*patterns)[MAX_MICROPHONES] = peak->patterns;
    double complex gram[COMPONENTS][COMPONENTS] = {};
    for (int row = 0; row < COMPONENTS; row++)
        for (int column = 0; column < COMPONENTS; column++)
            for (unsigned live = 0; live < problem->count; live++)
                gram[row][column] += conj(patterns[row][live]) * patterns[column][live];
    invert_pair(gram);
    for (unsigned row = 0; row < problem->count; row++)
        for (unsigned column = 0; column < problem->count; column++)
            for (int part = 0; part < COMPONENTS; part++)
                problem->plane[row][column] +=
                    (patterns[0][row] * gram[0][part] + patterns[1][row] * gram[1][part]) *
                    conj(patterns[part][column]);
}

static void set_up_regression(struct array_problem *problem)
{
    const unsigned count = problem->count;
    double complex(*with_fit)[MAX_MICROPHONES] = problem->factor; /* <x (F x)^H> */
    for (unsigned row = 0; row < count; row++)
        for (unsigned column = 0; column < count; column++)
            for (unsigned inner = 0; inner < count; inner++)
                with_fit[row][column] +=
                    problem->covariance[row][inner] * problem->plane[inner][column];
    for (unsigned row = 0; row < count; row++) {
        problem->off_plane += creal(problem->covariance[row][row] - with_fit[row][row]);
        for (unsigned column = 0; column < count; column++) {
            double complex off = (row == column) - problem->plane[row][column], fitted = 0;
            for (unsigned inner = 0; inner < count; inner++)
                fitted += problem->plane[column][inner] * with_fit[inner][row];
            problem->normal[row][column] = off * fitted;
            problem->right[row] += off * with_fit[column][row];
        }
    }
}

/* Returns the mean variance of the errors, over the prior's; or NaN. */
static double solve_errors(struct array_problem *problem, double ridge)
{
    const int count = (int)problem->count;
    for (int row = 0; row < count; row++)
        for (int column = 0; column < count; column++)
            problem->factor[column][row] = problem->normal[row][column] + ridge * (row == column);
    if (LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'U', count, *problem->factor, MAX_MICROPHONES) ||
        LAPACKE_zpotri_work(LAPACK_COL_MAJOR, 'U', count, *problem->factor, MAX_MICROPHONES))
        return NAN;
    double variance = 0;
    for (int row = 0; row < count; row++) {
        problem->errors[row] = 0;
        for (int column = 0; column < count; column++)
            problem->errors[row] +=
                problem->right[column] *
                (row <= column ? problem->factor[column][row] : conj(problem->factor[row][column]));
        variance += ridge * creal(problem->factor[row][row]);
    }
    return fdim(variance, 1) / (count - 1); /* a gain that all share is unknown, and harmless */
}

/* What no errors explain of the power off the plane sets how far they are believed. */
static double find_errors(struct array_problem *problem)
{
    double power = 0;
    for (unsigned row = 0; row < problem->count; row++)
        power += creal(problem->covariance[row][row]);
    const double least = 1e-9 * power;
    if (problem->count <= COMPONENTS || isnan(solve_errors(problem, least)))
        return 1;
    double rest = problem->off_plane;
    for (unsigned row = 0; row < problem->count; row++)
        rest -= creal(conj(problem->errors[row]) * problem->right[row]);
    rest = fdim(rest, 0) / (problem->count - COMPONENTS);
    double variance =
        solve_errors(problem, least + rest * (square(COHERENT_SHARE) + 1 / problem->snapshots) /
                                          square(USUAL_ERROR));
    double size = 0;
    for (unsigned row = 0; row < problem->count; row++)
        size += power_of(problem->errors[row]) / problem->count;
    if (size < square(LARGEST_ERROR))
        return variance;
    memset(problem->errors, 0, sizeof problem->errors);
    return 1;
}

bool array_errors_measure(const struct whole_record *record, const struct surveyed_peak *peak,
                          double complex correction[COMPONENTS][COMPONENTS], double *doubt)
{
    struct array_problem *problem = calloc(1, sizeof *problem);
    if (!problem)
        return false;
    problem->count = record->live_count;
    bool done = measure_covariance(record, peak->band.centre, problem);
    find_plane(peak, problem);
    set_up_regression(problem);
    *doubt = USUAL_ERROR * sqrt(find_errors(problem) / (2 * problem->count));
    for (int row = 0; row < COMPONENTS; row++)
        for (int column = 0; column < COMPONENTS; column++) {
            correction[row][column] = 0;
            for (unsigned live = 0; live < problem->count; live++)
                correction[row][column] += peak->projection[row][live] *
                                           (1 + problem->errors[live]) *
                                           peak->patterns[column][live];
        }
    invert_pair(correction);
    free(problem);
    return done;
}
