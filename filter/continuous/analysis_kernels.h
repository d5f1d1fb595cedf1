#pragma once

#include "filter/continuous/ensemble.h"

struct analysis_kernels {
    void (*analyse)(struct moments *moments, const struct observations *observations);
};
KERNELS_DECLARE(analysis_kernels);
