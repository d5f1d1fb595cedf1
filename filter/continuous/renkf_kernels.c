/*
 * The bias-regularised ensemble Kalman filter (r-EnKF). The observables q are H times the four
 * states x, so the whole analysis fits in four dimensions. With A = (I + J) H and R = Cdd = Cbb:
 *
 *     information = A' R^-1 A + gamma (J H)' R^-1 J H
 *     vector      = A' R^-1 innovation - gamma (J H)' R^-1 b
 *     mean       += P_.x (I + information P_xx)^-1 vector
 *     P          -= P_.x (I + information P_xx)^-1 information P_x.
 *
 * The forcing in a block is a random walk of variance q. Its average over the block, which is what
 * is observed, has variance q / 3, and covariance q / 2 with its end. Those go into P_xx and P_.x.
 */
#include "filter/continuous/renkf_kernels.h"

#include "dsp/simd/vector.h"

enum {
    ROW_VECTORS = (VARIABLES + LANES - 1) / LANES /* in a row of the covariance */
};

/* A row of a four-by-four matrix. */
typedef double quad __attribute__((vector_size(STATES * sizeof(double)), aligned(sizeof(double))));

KERNEL_INLINE void gather(const struct observations *observations, quad information[STATES],
                          quad *information_vector)
{
    vector products[STATES][STATES] = {0}, information_vectors[STATES] = {0};
    for (size_t first = 0; first < observations->count; first += LANES) {
        vector weight = vector_load(observations->weight + first);
        vector effective[STATES], slope[STATES];
        UNROLLED for (size_t row = 0; row < STATES; row++)
        {
            slope[row] =
                vector_load(observations->minus_jacobian_h + row * observations->count + first);
            effective[row] = vector_load(observations->h[row] + first) - slope[row];
            vector by_effective = weight * effective[row],
                   by_slope = observations->gamma * weight * slope[row];
            information_vectors[row] +=
                by_effective * vector_load(observations->innovation + first);
            information_vectors[row] += by_slope * vector_load(observations->bias + first);
            UNROLLED for (size_t column = 0; column <= row; column++)
            {
                products[row][column] += by_effective * effective[column];
                products[row][column] += by_slope * slope[column];
                products[column][row] = products[row][column];
            }
        }
    }
    UNROLLED for (int row = 0; row < STATES; row++)
        vector_sum_four(products[row], 1, (double *)&information[row]);
    vector_sum_four(information_vectors, 1, (double *)information_vector);
}

/* Element i of it is the signed minor of the three rows that leaves out column i. */
KERNEL_INLINE void cofactors(const quad *first, const quad *second, const quad *third, quad *result)
{
    const quad *rows[] = {first, second, third};
    quad x[3], y[3], z[3];
    UNROLLED for (int row = 0; row < 3; row++)
    {
        x[row] = SHUFFLE(*rows[row], *rows[row], 1, 0, 0, 0);
        y[row] = SHUFFLE(*rows[row], *rows[row], 2, 2, 1, 1);
        z[row] = SHUFFLE(*rows[row], *rows[row], 3, 3, 3, 2);
    }
    *result = (quad){1, -1, 1, -1} *
              (x[0] * (y[1] * z[2] - z[1] * y[2]) - y[0] * (x[1] * z[2] - z[1] * x[2]) +
               z[0] * (x[1] * y[2] - y[1] * x[2]));
}

/* The transposed inverse by Cramer's rule, which needs no pivots and a single division. */
KERNEL_INLINE void invert_transposed(const quad matrix[STATES], quad inverse[STATES])
{
    cofactors(&matrix[1], &matrix[2], &matrix[3], &inverse[0]);
    cofactors(&matrix[0], &matrix[3], &matrix[2], &inverse[1]);
    cofactors(&matrix[3], &matrix[0], &matrix[1], &inverse[2]);
    cofactors(&matrix[2], &matrix[1], &matrix[0], &inverse[3]);
    quad terms = matrix[0] * inverse[0];
    double scale = 1 / ((terms[0] + terms[1]) + (terms[2] + terms[3]));
    UNROLLED for (int row = 0; row < STATES; row++) inverse[row] *= scale;
}

KERNEL_INLINE void multiply(const quad left[STATES], const quad right[STATES], quad product[STATES])
{
    UNROLLED for (int row = 0; row < STATES; row++) product[row] =
        left[row][0] * right[0] + left[row][1] * right[1] + left[row][2] * right[2] +
        left[row][3] * right[3];
}

static void analyse(struct moments *moments, const struct observations *observations)
{
    quad information[STATES], information_vector, states[STATES];
    gather(observations, information, &information_vector);

    static const quad identity[STATES] = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};
    quad transposed[STATES], inverse[STATES];
    UNROLLED for (int row = 0; row < STATES; row++) states[row] =
        *(const quad *)moments->covariance[row] +
        identity[row] * (observations->forcing[row] * (1.0 / 3));
    multiply(states, information, transposed);
    UNROLLED for (int row = 0; row < STATES; row++) transposed[row] += identity[row];
    invert_transposed(transposed, inverse);

    quad inverse_innovation_covariance[STATES];
    double step[STATES], cross_covariance[STATES][PADDED_VARIABLES];
    multiply(inverse, information, inverse_innovation_covariance);
    UNROLLED for (int row = 0; row < STATES; row++)
    {
        quad terms = inverse[row] * information_vector;
        step[row] = (terms[0] + terms[1]) + (terms[2] + terms[3]);
    }
    UNROLLED for (int row = 0; row < STATES; row++)
    {
        UNROLLED for (int first = 0; first < VARIABLES; first += LANES) vector_store(
            cross_covariance[row] + first, vector_load(moments->covariance[row] + first));
        cross_covariance[row][row] += observations->forcing[row] / 2;
        moments->covariance[row][row] += observations->forcing[row];
    }

    vector reductions[ROW_VECTORS][STATES] = {};
    UNROLLED for (size_t part = 0; part < ROW_VECTORS; part++)
    {
        vector mean = vector_load(moments->mean + part * LANES);
        UNROLLED for (int state = 0; state < STATES; state++)
        {
            vector column = vector_load(cross_covariance[state] + part * LANES);
            mean += step[state] * column;
            UNROLLED for (int row = 0; row < STATES; row++) reductions[part][row] +=
                inverse_innovation_covariance[row][state] * column;
        }
        vector_store(moments->mean + part * LANES, mean);
    }
    for (int row = 0; row < VARIABLES; row++)
        UNROLLED for (size_t part = 0; part < ROW_VECTORS; part++)
        {
            vector value = vector_load(moments->covariance[row] + part * LANES);
            UNROLLED for (int state = 0; state < STATES; state++) value -=
                cross_covariance[state][row] * reductions[part][state];
            vector_store(moments->covariance[row] + part * LANES, value);
        }
}

KERNELS_DEFINE(renkf_kernels) = {.analyse = analyse};
