/* Why something was refused, in words for the user: the cause, then the remedy. */
#pragma once

#include <stdbool.h>

struct problem {
    char text[768];
    const char *key; /* the setting at fault, such as "rig.angles", or NULL */
};

/* Both return false, so that a check can end in `return problem_set(...)`. Not real-time safe. */
bool problem_set(struct problem *problem, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
bool problem_blame(struct problem *problem, const char *key, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
