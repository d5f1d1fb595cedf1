/* Runs a group of tests once for each instruction set that this processor has. */
#pragma once

#include "dsp/simd/isa.h"
#include "tests/support/unit.h"

#include <stdlib.h>

#define run_on_every_isa(tests) run_group_on_every_isa(tests, sizeof(tests) / sizeof *(tests))

static inline int run_group_on_every_isa(const struct CMUnitTest *tests, size_t count)
{
    int failures = 0;
    for (enum isa isa = ISA_BASELINE, widest = isa_chosen(); isa <= widest; isa++) {
        setenv("AZITWIN_ISA", isa_name(isa), 1);
        failures += _cmocka_run_group_tests(isa_name(isa), tests, count, NULL, NULL);
    }
    return failures;
}
