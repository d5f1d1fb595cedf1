/* The envelope equations, with a member in each lane. */
#include "filter/continuous/forecast_kernels.h"
#include "dsp/vector.h"

#include <math.h>

struct wave {
    vector real, imaginary;
};

struct mode {
    struct wave a, b;
};

/* The equations' coefficients, times the step. */
struct coefficients {
    vector growth;                  /* nu */
    struct wave diagonal, coupling; /* P, C */
    vector saturation;              /* 3 kappa / 32 */
};

KERNEL_INLINE struct wave times(struct wave x, struct wave y)
{
    return (struct wave){x.real * y.real - x.imaginary * y.imaginary,
                         x.real * y.imaginary + x.imaginary * y.real};
}

/* The change of `own` in a step. The two components differ only in the sign of P. */
KERNEL_INLINE struct wave change(struct wave own, struct wave other, struct wave linear,
                                 struct wave coupling, struct wave squares)
{
    return (struct wave){(linear.real - squares.real) * own.real -
                             (linear.imaginary + squares.imaginary) * own.imaginary +
                             coupling.real * other.real - coupling.imaginary * other.imaginary,
                         (linear.real + squares.real) * own.imaginary +
                             (linear.imaginary - squares.imaginary) * own.real +
                             coupling.real * other.imaginary + coupling.imaginary * other.real};
}

/* `from`, plus `part` of a step with the slope at `at`. */
KERNEL_INLINE struct mode move(struct mode from, struct mode at, const struct coefficients *c,
                               double part)
{
    vector reals = at.a.real * at.a.real + at.b.real * at.b.real;
    vector imaginaries = at.a.imaginary * at.a.imaginary + at.b.imaginary * at.b.imaginary;
    vector mixed = at.a.real * at.a.imaginary + at.b.real * at.b.imaginary;
    vector twice = c->saturation + c->saturation;
    vector growth = c->growth - twice * (reals + imaginaries);
    struct wave squares = {c->saturation * (reals - imaginaries), twice * mixed};

    struct wave linear_a = {growth + c->diagonal.real, c->diagonal.imaginary};
    struct wave linear_b = {growth - c->diagonal.real, -c->diagonal.imaginary};
    struct wave a = change(at.a, at.b, linear_a, c->coupling, squares);
    struct wave b = change(at.b, at.a, linear_b, c->coupling, squares);
    return (struct mode){{from.a.real + part * a.real, from.a.imaginary + part * a.imaginary},
                         {from.b.real + part * b.real, from.b.imaginary + part * b.imaginary}};
}

/* Each member's own rotation: the stride's, and a series for the small angle that is left. */
KERNEL_INLINE struct wave rotation_of(vector omega, const struct stride *stride)
{
    vector angle = (omega - stride->omega) * stride->time, squared = angle * angle;
    struct wave rest = {1 - squared * (0.5 - squared * (1.0 / 24 - squared * (1.0 / 720))),
                        angle * (1 - squared * (1.0 / 6 - squared * (1.0 / 120)))};
    return times(rest, (struct wave){vector_fill(creal(stride->rotation)),
                                     vector_fill(cimag(stride->rotation))});
}

/* One midpoint step, and then the rotation that the envelope leaves out. */
KERNEL_INLINE void step(vector member[VARIABLES], const struct stride *stride)
{
    double half = stride->time / 2;
    vector turn = member[OMEGA] * half;
    struct coefficients coefficients = {
        .growth = member[NU] * stride->time,
        .diagonal = {member[RESISTIVE_COS] * half, member[REACTIVE_COS] * turn},
        .coupling = {member[RESISTIVE_SIN] * half, member[REACTIVE_SIN] * turn},
        .saturation = member[KAPPA] * (3.0 / 32 * stride->time),
    };
    struct mode start = {{member[A_REAL], member[A_IMAGINARY]},
                         {member[B_REAL], member[B_IMAGINARY]}};
    struct mode end = move(start, move(start, start, &coefficients, 0.5), &coefficients, 1);

    struct wave rotation = rotation_of(member[OMEGA], stride);
    struct wave a = times(end.a, rotation), b = times(end.b, rotation);
    member[A_REAL] = a.real;
    member[A_IMAGINARY] = a.imaginary;
    member[B_REAL] = b.real;
    member[B_IMAGINARY] = b.imaginary;
}

/* The vector of one variable that starts at member `first`. */
KERNEL_INLINE double *lanes(struct member_group *groups, size_t first, int variable)
{
    return &groups[first / MAX_LANES].values[variable][first % MAX_LANES];
}

static void advance(struct member_group *groups, size_t count, const struct stride *stride)
{
    for (size_t first = 0; first < count; first += LANES) {
        vector member[VARIABLES];
        UNROLLED for (int variable = 0; variable < VARIABLES; variable++) member[variable] =
            vector_load(lanes(groups, first, variable));
        step(member, stride);
        UNROLLED for (int state = 0; state < STATES; state++)
            vector_store(lanes(groups, first, state), member[state]);
    }
}

/* Cholesky's, by way of L D L', which keeps the square roots off the chain of dependent steps. */
static void factor(const struct moments *moments, double root[VARIABLES][VARIABLES])
{
    double unit[VARIABLES][VARIABLES], scaled[VARIABLES][VARIABLES];
    UNROLLED for (int column = 0; column < VARIABLES; column++)
    {
        UNROLLED for (int row = column; row < VARIABLES; row++)
        {
            double rest = moments->covariance[row][column];
            UNROLLED for (int earlier = 0; earlier < column; earlier++) rest -=
                unit[row][earlier] * scaled[column][earlier];
            scaled[row][column] = rest;
        }
        double pivot = scaled[column][column], inverse = 0, spread = 0;
        if (pivot > 1e-12 * moments->covariance[column][column]) {
            inverse = 1 / pivot;
            spread = sqrt(pivot);
        }
        root[column][column] = spread;
        UNROLLED for (int row = column + 1; row < VARIABLES; row++)
        {
            unit[row][column] = scaled[row][column] * inverse;
            root[row][column] = unit[row][column] * spread;
        }
    }
}

/* Lays the members out and steps them. Keeps their states, and their parameters' anomalies. */
KERNEL_INLINE void step_members(struct envelope_ensemble *ensemble, struct moments *moments,
                                double root[VARIABLES][VARIABLES], const struct stride *stride)
{
    vector sums[STATES] = {0};
    for (size_t first = 0; first < ensemble->members; first += LANES) {
        vector member[VARIABLES];
        UNROLLED for (int row = 0; row < VARIABLES; row++)
        {
            vector anomaly = root[row][0] * vector_load(lanes(ensemble->pattern, first, 0));
            UNROLLED for (int column = 1; column <= row; column++) anomaly +=
                root[row][column] * vector_load(lanes(ensemble->pattern, first, column));
            if (row >= STATES)
                vector_store(lanes(ensemble->anomalies, first, row), anomaly);
            member[row] = moments->mean[row] + anomaly;
        }
        step(member, stride);
        UNROLLED for (int state = 0; state < STATES; state++)
        {
            vector_store(lanes(ensemble->anomalies, first, state), member[state]);
            sums[state] += member[state] * vector_load(ensemble->present + first);
        }
    }
    vector_sum_four(sums, 1.0 / ensemble->members, moments->mean);
}

/* The forecast leaves the parameters as they were, so only the states' rows are taken anew. */
static void forecast(struct envelope_ensemble *ensemble, struct moments *moments,
                     const struct stride *stride)
{
    double root[VARIABLES][VARIABLES];
    factor(moments, root);
    step_members(ensemble, moments, root, stride);

    for (size_t first = 0; first < ensemble->members; first += LANES)
        UNROLLED for (int state = 0; state < STATES; state++)
        {
            double *values = lanes(ensemble->anomalies, first, state);
            vector_store(values, (vector_load(values) - moments->mean[state]) *
                                     vector_load(ensemble->present + first));
        }

    double weight = 1.0 / (ensemble->members - 1);
    for (int row = 0; row < VARIABLES; row++) {
        vector sums[STATES] = {0};
        for (size_t first = 0; first < ensemble->members; first += LANES) {
            vector own = vector_load(lanes(ensemble->anomalies, first, row));
            UNROLLED for (int state = 0; state < STATES; state++) sums[state] +=
                own * vector_load(lanes(ensemble->anomalies, first, state));
        }
        vector_sum_four(sums, weight, moments->covariance[row]);
    }
    UNROLLED for (int state = 0; state < STATES; state++)
        UNROLLED for (int row = STATES; row < VARIABLES; row++)
            moments->covariance[state][row] = moments->covariance[row][state];
}

KERNELS_DEFINE(forecast_kernels) = {.factor = factor, .advance = advance, .forecast = forecast};
