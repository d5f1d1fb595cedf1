/* Ridge regression for a network's W_out, summed in batches by OpenBLAS. Not real-time safe. */
#pragma once

#include "esn/esn.h"

struct ridge;

struct ridge *ridge_create(const struct esn *esn);
void ridge_destroy(struct ridge *ridge);
void ridge_clear(struct ridge *ridge);

/* Asks that the reservoir's present state should give `target[outputs]`. */
void ridge_add(struct ridge *ridge, const struct esn *esn, const double *target);

/* Adds to `to` all that was added to `from`. */
void ridge_merge(struct ridge *to, struct ridge *from);

/*
 * Sets W_out, with `tikhonov` added to the diagonal of the sums. More may be added afterwards.
 * False, with W_out unchanged, if there is no finite solution.
 */
bool ridge_solve(struct ridge *ridge, double tikhonov, struct esn *esn);
