/*
 * The estimator's rules, which go beyond its model. `make rules` switches each off in turn, and
 * shows the case that needs it: see tests/support/rules.py. In any other build they are all on.
 */
#pragma once

#ifdef AZITWIN_SWITCHED_RULES
#include <stdlib.h>
#include <string.h>

static inline bool rule_is_on(const char *name)
{
    const char *without = getenv("AZITWIN_WITHOUT");
    return !without || strcmp(without, name) != 0;
}

#define RULE(name) rule_is_on(#name)
#else
#define RULE(name) true
#endif
