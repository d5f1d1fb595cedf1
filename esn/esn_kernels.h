#pragma once

#include "esn/weights.h"

struct esn_kernels {
    /* Moves the reservoir on from `input`. */
    void (*advance)(struct esn *esn);
    void (*output)(const struct esn *esn, double *output);
    void (*slopes)(const struct esn *esn, double *slopes);
};

KERNELS_DECLARE(esn_kernels);
