/* A network as a flat list of numbers, laid out as docs/paper.md says. Not real-time safe. */
#pragma once

#include "esn/esn.h"

/* Returns how many numbers there are, and writes them unless `numbers` is NULL. */
size_t esn_to_numbers(const struct esn *esn, double *numbers);

/* NULL unless they are exactly one valid network, and there is memory for it. */
struct esn *esn_from_numbers(const double *numbers, size_t count);

/* Whether `number` is a whole one from `low` to `high`. If so it is stored in `whole`. */
bool number_is_whole(double number, unsigned low, unsigned high, unsigned *whole);
