/* Real-time safe, unlike LAPACK's. */
#pragma once

#include <math.h>
#include <stddef.h>

/* In place, on the lower triangle of `size` rows, `stride` apart. No pivot is below `floor` > 0. */
static inline void cholesky_factor(double *matrix, unsigned size, size_t stride, double floor)
{
    for (unsigned i = 0; i < size; i++) {
        double *row = matrix + i * stride;
        for (unsigned j = 0; j <= i; j++) {
            const double *above = matrix + j * stride;
            double sum = row[j];
            for (unsigned k = 0; k < j; k++)
                sum -= row[k] * above[k];
            row[j] = j < i ? sum / above[j] : sqrt(fmax(sum, floor));
        }
    }
}
