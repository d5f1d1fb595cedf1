/* The stability boundary: where the map of the growth rates passes zero. */
#pragma once

#include "tools/commands/identify/campaign.h"

/* Sets the campaign's boundaries, after campaign_match(). False without memory. */
bool boundaries_find(struct campaign *campaign);

/* One as a sentence, which holds the user's text. Returns `text`. */
const char *boundary_describe(const struct campaign *campaign,
                              const struct stability_boundary *boundary, char *text, size_t size);
