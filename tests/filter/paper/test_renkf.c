#include "filter/paper/renkf.h"
#include "tests/support/every_isa.h"
#include "tests/support/plain_analysis.h"
#include "tests/support/reference.h"

#include <lapacke.h>
#include <string.h>

enum {
    MOST = 40 /* members or microphones in these tests */
};

struct example {
    struct plain_problem error;
    double shapes[MOST][2], forecast[VARIABLES * MOST], observables[MOST * MOST];
    double data[MOST * MOST], bias[MOST], jacobian[MOST * MOST], variances[MOST];
};

static void set_up(struct example *e, int microphones, int members, double gamma, double variance)
{
    e->error =
        (struct plain_problem){VARIABLES, microphones, members,     e->forecast,  e->observables,
                               e->data,   e->bias,     e->jacobian, e->variances, gamma};
    for (int k = 0; k < microphones; k++)
        e->variances[k] = variance;
}

static void read_example(const json_t *reference, struct example *e)
{
    int microphones = reference_numbers(reference, "bias", e->bias);
    int members = reference_numbers(reference, "forecast", e->forecast) / VARIABLES;
    reference_numbers(reference, "observables", e->observables);
    reference_numbers(reference, "perturbed_observations", e->data);
    reference_numbers(reference, "jacobian", e->jacobian);
    set_up(e, microphones, members, reference_number(reference, "gamma"),
           reference_number(reference, "observation_variance"));

    /* The file has no angles, but two members tell them. */
    const double *a = e->forecast + ETA_A * members, *b = e->forecast + ETA_B * members;
    for (int k = 0; k < microphones; k++) {
        const double *q = e->observables + k * members;
        e->shapes[k][0] = (q[0] * b[1] - q[1] * b[0]) / (a[0] * b[1] - a[1] * b[0]);
        e->shapes[k][1] = (a[0] * q[1] - a[1] * q[0]) / (a[0] * b[1] - a[1] * b[0]);
    }
}

static void draw_example(struct example *e, int microphones, int members, int order)
{
    struct random random;
    random_seed(&random, microphones, members);
    set_up(e, microphones, members, random_uniform(&random, 0, 5), random_uniform(&random, 0.1, 3));
    random_normals(&random, e->forecast, (size_t)VARIABLES * members);
    random_normals(&random, e->data, (size_t)microphones * members);
    random_normals(&random, e->bias, microphones);
    for (int k = 0; k < microphones * microphones; k++)
        e->jacobian[k] = random_uniform(&random, -0.3, 0.3);
    for (int k = 0; k < microphones; k++) {
        double angle = order * random_uniform(&random, 0, 2 * M_PI);
        e->shapes[k][0] = cos(angle);
        e->shapes[k][1] = sin(angle);
        for (int j = 0; j < members; j++)
            e->observables[k * members + j] = cos(angle) * e->forecast[ETA_A * members + j] +
                                              sin(angle) * e->forecast[ETA_B * members + j];
    }
}

/* The fast analysis, with each member's data as its perturbation of a sample of 1. */
static void fast_analysis(const struct example *e, double *analysis)
{
    const int microphones = e->error.observations, members = e->error.members;
    struct ensemble *ensemble = ensemble_create(members);
    struct normal_equations equations = {.variance = e->variances[0], .gamma = e->error.gamma};
    for (int variable = 0; variable < VARIABLES; variable++)
        memcpy(ensemble_row(ensemble, variable), e->forecast + variable * members,
               members * sizeof(double));
    for (int k = 0; k < microphones; k++) {
        double slope[2] = {0};
        for (int mode = 0; mode < 2; mode++) {
            for (int other = 0; other < microphones; other++)
                slope[mode] += e->jacobian[k * microphones + other] * e->shapes[other][mode];
            for (int j = 0; j < members; j++)
                ensemble->perturbations[mode * ensemble->stride + j] +=
                    (e->shapes[k][mode] + slope[mode]) * (e->data[k * members + j] - 1);
        }
        normal_equations_add(&equations, e->shapes[k], slope, 1, e->bias[k]);
    }

    struct ensemble_moments moments;
    renkf_moments(ensemble, &moments);
    renkf_propose(ensemble, &moments, &equations);
    for (int variable = 0; variable < VARIABLES; variable++)
        memcpy(analysis + variable * members, ensemble->proposal + variable * ensemble->stride,
               members * sizeof(double));
    ensemble_destroy(ensemble);
}

/* To a part in 1e8 of how far the analysis moves each variable. */
static void compare(const struct example *e, const double *analysis, const double *expected)
{
    const int members = e->error.members;
    for (int first = 0; first < VARIABLES * members; first += members) {
        double moved = 0;
        for (int at = first; at < first + members; at++)
            moved = fmax(moved, fabs(expected[at] - e->forecast[at]));
        for (int at = first; at < first + members; at++)
            assert_near(analysis[at], expected[at], 1e-8 * moved);
    }
}

static void both_analyses_match_the_authors(void **state)
{
    (void)state;
    json_t *cases = reference_load("tests/reference/analysis.json");
    for (size_t index = 0; index < json_array_size(cases); index++) {
        static struct example example;
        static double expected[VARIABLES * MOST], analysis[VARIABLES * MOST];
        read_example(json_array_get(cases, index), &example);
        reference_numbers(json_array_get(cases, index), "analysis", expected);
        plain_analysis(&example.error, analysis, NULL);
        compare(&example, analysis, expected);
        fast_analysis(&example, analysis);
        compare(&example, analysis, expected);
    }
    json_decref(cases);
}

static void the_fast_analysis_matches_the_plain_one_at_any_size(void **state)
{
    (void)state;
    for (int microphones = 1; microphones <= 32; microphones += 1 + microphones / 4) {
        for (int members = 2; members <= MOST; members += 3) {
            static struct example example;
            static double expected[VARIABLES * MOST], analysis[VARIABLES * MOST];
            draw_example(&example, microphones, members, members % 4);
            plain_analysis(&example.error, expected, NULL);
            fast_analysis(&example, analysis);
            compare(&example, analysis, expected);
        }
    }
}

/* The paper's cost for member j at `psi`, with the bias linear in the observables. */
static double cost(const struct example *e, const double *precision, int j, const double *psi)
{
    const int microphones = e->error.observations, members = e->error.members;
    double sum = 0, moved[VARIABLES], change[MOST];
    for (int row = 0; row < VARIABLES; row++)
        moved[row] = psi[row] - e->forecast[row * members + j];
    for (int at = 0; at < VARIABLES * VARIABLES; at++)
        sum += moved[at / VARIABLES] * precision[at] * moved[at % VARIABLES];
    for (int k = 0; k < microphones; k++)
        change[k] = e->shapes[k][0] * moved[ETA_A] + e->shapes[k][1] * moved[ETA_B];
    for (int k = 0; k < microphones; k++) {
        double bias = e->bias[k];
        for (int other = 0; other < microphones; other++)
            bias += e->jacobian[k * microphones + other] * change[other];
        double misfit =
            e->observables[k * members + j] + change[k] + bias - e->data[k * members + j];
        sum += (misfit * misfit + e->error.gamma * bias * bias) / e->variances[k];
    }
    return sum;
}

static void invert_covariance(const struct example *e, double *precision)
{
    double means[VARIABLES] = {0};
    lapack_int pivots[VARIABLES];
    for (int at = 0; at < VARIABLES * MOST; at++)
        means[at / MOST] += e->forecast[at] / MOST;
    for (int row = 0; row < VARIABLES; row++)
        for (int column = 0; column < VARIABLES; column++)
            for (int j = 0; j < MOST; j++)
                precision[row * VARIABLES + column] +=
                    (e->forecast[row * MOST + j] - means[row]) *
                    (e->forecast[column * MOST + j] - means[column]) / (MOST - 1);
    LAPACKE_dgetrf(LAPACK_COL_MAJOR, VARIABLES, VARIABLES, precision, VARIABLES, pivots);
    assert_int_equal(LAPACKE_dgetri(LAPACK_COL_MAJOR, VARIABLES, precision, VARIABLES, pivots), 0);
}

static void the_cost_is_least_at_the_analysis_with_unequal_variances(void **state)
{
    (void)state;
    static struct example example;
    double analysis[VARIABLES * MOST], precision[VARIABLES * VARIABLES] = {0};
    draw_example(&example, 5, MOST, 1);
    for (int k = 0; k < 5; k++)
        example.variances[k] = 0.1 * pow(3, k);
    invert_covariance(&example, precision);
    plain_analysis(&example.error, analysis, NULL);

    for (int j = 0; j < MOST; j++) {
        for (int along = 0; along < VARIABLES; along++) {
            double up[VARIABLES], down[VARIABLES];
            for (int row = 0; row < VARIABLES; row++) {
                up[row] = analysis[row * MOST + j] + (row == along);
                down[row] = analysis[row * MOST + j] - (row == along);
            }
            assert_near(cost(&example, precision, j, up), cost(&example, precision, j, down),
                        1e-10);
        }
    }
}

static void perturbations_have_the_covariance_of_every_microphones_own(void **state)
{
    enum {
        MEMBERS = 40000
    };
    (void)state;
    struct ensemble *ensemble = ensemble_create(MEMBERS);
    struct normal_equations equations = {.variance = 4};
    struct random random;
    random_seed(&random, 1, 0);
    normal_equations_add(&equations, (double[]){1, 0}, (double[]){0, 0.5}, 0, 0);
    normal_equations_add(&equations, (double[]){0.5, 1}, (double[]){0.5, 1}, 0, 0);
    renkf_perturb(ensemble, &equations, &random);

    /* G = [1 0.5; 1 2], and the covariance is 4 G'G. */
    const double *a = ensemble->perturbations, *b = a + ensemble->stride;
    double aa = 0, ab = 0, bb = 0;
    for (int j = 0; j < MEMBERS; j++) {
        aa += a[j] * a[j] / MEMBERS;
        ab += a[j] * b[j] / MEMBERS;
        bb += b[j] * b[j] / MEMBERS;
    }
    assert_near(aa, 8, 0.25);
    assert_near(ab, 10, 0.3);
    assert_near(bb, 17, 0.5);
    ensemble_destroy(ensemble);
}

/* The mean stays far inside the bounds, so only a check of every member can refuse these. */
static void no_member_leaves_the_bounds(void **state)
{
    (void)state;
    enum {
        MEMBERS = 21
    };
    static const double inside[VARIABLES] = {[NU] = 10, 5, 5, 6850, 1e-3, 1e-3, 1e-4};
    static const double outside[VARIABLES] = {[NU] = -11, 26, -26, 9000, 0.6, NAN, -1e-9};
    const struct resolved_config resolved = {.order = 1,
                                             .settings = {.nu_bounds = {-10, 30},
                                                          .c2beta_bounds = {0, 50},
                                                          .frequency_bounds = {1000, 1300}}};
    struct ensemble *ensemble = ensemble_create(MEMBERS);
    for (size_t stray = 0; stray <= MEMBERS; stray++) {
        for (int changed = STATES; changed < VARIABLES; changed++) {
            for (int row = 0; row < VARIABLES; row++)
                for (size_t member = 0; member < MEMBERS; member++)
                    ensemble->proposal[row * ensemble->stride + member] =
                        member == stray && row == changed ? outside[row] : inside[row];
            assert_int_equal(ensemble_accept(ensemble, &resolved), stray == MEMBERS);
        }
    }
    ensemble_destroy(ensemble);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_member_leaves_the_bounds),
        cmocka_unit_test(both_analyses_match_the_authors),
        cmocka_unit_test(the_fast_analysis_matches_the_plain_one_at_any_size),
        cmocka_unit_test(the_cost_is_least_at_the_analysis_with_unequal_variances),
        cmocka_unit_test(perturbations_have_the_covariance_of_every_microphones_own),
    };
    return run_on_every_isa(tests);
}
