/* Which condition the stability map runs along. */
#pragma once

#include "tools/commands/identify/conditions.h"

enum {
    NO_CONDITION = -1
};

/*
 * `against` is the user's choice, or NULL. `reason` gets sentences that name the column and say
 * why, or is left empty. Fails if two columns would give different maps with the same claim.
 */
bool map_axis_choose(const struct condition_table *table, const char *against, int *axis,
                     char reason[ERROR_SIZE], struct error *error);
