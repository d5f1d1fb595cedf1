/* A span of the history in words. */
#pragma once

#include "tools/archive/overview.h"

enum {
    VERDICT_SIZE = 320,
    TIME_SHARES = 5,
};

/* The verdict on the whole span. Returns `text`. */
char *history_verdict(const struct overview *overview, char text[VERDICT_SIZE]);

/* How long an alarm stood, and when it cleared. Returns `text`. */
char *history_alarm_end(const struct archive_entry *alarm, char text[VERDICT_SIZE]);

/* How the span divides among the verdicts and the time without a record. */
struct time_share {
    const char *name;
    double seconds;
};
void history_time_shares(const struct overview *overview, struct time_share shares[TIME_SHARES]);

void history_print_summary(FILE *out, const struct overview *overview, const char *path);
