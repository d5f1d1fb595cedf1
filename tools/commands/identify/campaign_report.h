/* `identify --report`: the stability map, and each recording's fits, as one HTML page. */
#pragma once

#include "tools/commands/identify/campaign.h"
#include "tools/output/svg/plot.h"

/* At least one recording must have worked. False without memory. */
bool identify_report(FILE *out, const struct campaign *campaign);

/* Its figures. `plot` is room to draw in. */
void draw_stability_map(struct page *page, struct plot *plot, const struct campaign *campaign);
void draw_mode_fits(struct page *page, struct plot *plot, const struct identified_mode *mode,
                    unsigned number, double duration);
void draw_transients(struct page *page, struct plot *plot, const struct mode_transients *found,
                     unsigned number);
void draw_nature(struct page *page, struct plot *plot, const struct identified_mode *mode,
                 unsigned number);
