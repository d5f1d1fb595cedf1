/* A grid of values as colours, in the next cell of a figure. */
#pragma once

#include "tools/output/svg/plot.h"

/*
 * Both axes of `plot` have categories. `values` run up each column in turn, and NaN leaves a blank.
 * `key` names them on the colour bar.
 */
void map_draw(const struct plot *plot, struct figure *figure, const double *values,
              unsigned columns, unsigned rows, struct axis key);
