#pragma once

#include "esn/weights.h"

struct esn_kernels {
    /* Moves the reservoir on from `input`. */
    void (*advance)(struct esn *esn);
    void (*output)(const struct esn *esn, double *output);
    void (*jvp)(const struct esn *esn, double *jvp);
};

KERNELS_DECLARE(esn_kernels);
