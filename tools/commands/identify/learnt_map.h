/* A campaign's growth rates as the map that the twin learns. */
#pragma once

#include "filter/forecast/section.h"
#include "tools/commands/identify/campaign.h"

#include <stdio.h>

/* One series along the campaign's axis. False if too few of its recordings differ in that. */
bool campaign_section(const struct campaign *campaign, const struct campaign_series *series,
                      struct map_section *section);

/* Whether the plan has conditions that a map can hold. */
bool campaign_has_map(const struct campaign *campaign, struct error *error);

/* The file that twin.map takes. False without memory. */
bool campaign_write_map(FILE *out, const struct campaign *campaign);
