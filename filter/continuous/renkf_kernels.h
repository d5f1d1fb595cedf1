#pragma once

#include "filter/continuous/ensemble.h"

struct renkf_kernels {
    void (*analyse)(struct moments *moments, const struct observations *observations);
};
KERNELS_DECLARE(renkf_kernels);
