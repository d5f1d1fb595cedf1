/* What `azitwin history` writes. */
#pragma once

#include "tools/history/overview.h"

enum {
    VERDICT_SIZE = 256,
    TIME_SHARES = 5,
};

/* One sentence on the whole span. Returns `text`. */
char *history_verdict(const struct overview *overview, char text[VERDICT_SIZE]);

/* How the span divides among the verdicts and the time without a record. */
struct time_share {
    const char *name;
    double seconds;
};
void history_time_shares(const struct overview *overview, struct time_share shares[TIME_SHARES]);

void history_print_summary(FILE *out, const struct overview *overview, const char *path);

/* False without memory. */
bool history_write_report(FILE *out, const struct overview *overview, const char *path);

/* A row for each mode and second, and one for a second without modes. */
bool history_write_table(FILE *out, struct archive *archive, const struct overview *overview,
                         struct error *error);
