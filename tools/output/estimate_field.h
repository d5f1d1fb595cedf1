/* The index in estimate_fields of a member of struct estimate. */
#pragma once

#include "filter/estimate.h"

#define FIELD_OF(member)                                                                           \
    ((int)((offsetof(struct estimate, member) - offsetof(struct estimate, nu)) / sizeof(double)))
