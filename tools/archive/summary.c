/* The summary of a span, for the terminal. */
#include "tools/archive/summary.h"
#include "rt/base/text.h"
#include "tools/archive/dates.h"
#include "tools/output/words.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    PRINTED_ENTRIES = 10 /* the newest alarms, and the newest warnings */
};

void history_time_shares(const struct overview *overview, struct time_share shares[TIME_SHARES])
{
    const struct rig_row *total = &overview->total;
    shares[0] = (struct time_share){verdict_words(RIG_UNSTABLE), total->unstable};
    shares[1] = (struct time_share){verdict_words(RIG_NEAR_LIMIT), total->near_limit};
    shares[2] = (struct time_share){verdict_words(RIG_STABLE), total->stable};
    shares[3] = (struct time_share){verdict_words(RIG_NOT_KNOWN), total->not_known};
    shares[4] = (struct time_share){"no record", overview->no_record};
}

/* Why nothing is known of some seconds. */
static void explain_unknown(const struct overview *overview, char text[VERDICT_SIZE])
{
    double unjudged = overview->total.not_known;
    if (unjudged > 0 && overview->no_record > 0)
        text_append(text, VERDICT_SIZE,
                    " The twin could not judge the rig for %s, and there is no record of %s.",
                    DURATION(unjudged), DURATION(overview->no_record));
    else if (unjudged > 0)
        text_append(text, VERDICT_SIZE, " The twin ran, but could not judge the rig.");
    else if (overview->no_record > 0)
        text_append(text, VERDICT_SIZE, " Nothing is stored for that time.");
}

char *history_verdict(const struct overview *overview, char text[VERDICT_SIZE])
{
    const struct rig_row *total = &overview->total;
    double unknown = total->not_known + overview->no_record;
    *text = '\0';
    if (total->unstable > 0)
        text_append(text, VERDICT_SIZE, "The rig was UNSTABLE for %s.", DURATION(total->unstable));
    else if (total->near_limit > 0)
        text_append(text, VERDICT_SIZE,
                    "The rig was near the limit for %s, and never judged unstable.",
                    DURATION(total->near_limit));
    else if (total->stable > 0)
        text_append(text, VERDICT_SIZE, "The rig was stable %s.",
                    unknown > 0 ? "whenever the twin could judge it" : "throughout");
    if (!*text)
        text_append(text, VERDICT_SIZE, "Nothing is known of the rig's stability in this time.");
    else if (unknown > 0)
        text_append(text, VERDICT_SIZE, " For %s nothing is known.", DURATION(unknown));
    explain_unknown(overview, text);
    /* An alarm on the amplitude or a fault may stand while the rig is judged stable. */
    uint64_t alarms = overview->alarms.total;
    if (alarms > 0 && !(total->unstable > 0))
        text_append(text, VERDICT_SIZE, " There %s %" PRIu64 " alarm%s.",
                    alarms > 1 ? "were" : "was", alarms, alarms > 1 ? "s" : "");
    return text;
}

char *history_alarm_end(const struct archive_entry *alarm, char text[VERDICT_SIZE])
{
    if (isfinite(alarm->cleared))
        snprintf(text, VERDICT_SIZE, "for %s, until %s", DURATION(alarm->cleared - alarm->time),
                 DATE(alarm->cleared));
    else
        snprintf(text, VERDICT_SIZE, "not seen to clear");
    return text;
}

static void print_number(FILE *out, int width, const char *format, double value)
{
    char text[32] = "-";
    if (isfinite(value))
        snprintf(text, sizeof text, format, value);
    fprintf(out, "%*s", width, text);
}

static void print_modes(FILE *out, const struct overview *overview)
{
    if (overview->mode_count > 0)
        fputs("\n frequency  order       growth rate (1/s)          amplitude (Pa)\n"
              "      (Hz)            least     mean  greatest       mean  greatest\n",
              out);
    for (unsigned i = 0; i < overview->mode_count; i++) {
        const struct mode_row *mode = &overview->modes[i]->total;
        print_number(out, 10, "%.1f", mode->frequency);
        print_number(out, 7, "%.0f", mode->order);
        print_number(out, 10, "%+.1f", mode->growth_rate_min);
        print_number(out, 9, "%+.1f", mode->growth_rate);
        print_number(out, 10, "%+.1f", mode->growth_rate_max);
        print_number(out, 11, "%.4g", mode->amplitude);
        print_number(out, 10, "%.4g", mode->amplitude_max);
        fputs(mode->stability > 0 ? "  was unstable\n" : "\n", out);
    }
}

static void print_conditions(FILE *out, const struct overview *overview)
{
    const char *before = "\nConditions\n";
    for (unsigned i = 0; i < overview->names.count; i++) {
        const struct condition_row *row = &overview->conditions[i].total;
        if (row->results == 0)
            continue;
        fprintf(out, "%s  %s: %.5g to %.5g, mean %.5g\n", before, overview->names.names[i],
                row->value_min, row->value_max, row->value);
        before = "";
    }
}

static void print_alarms(FILE *out, const struct archive_list *alarms)
{
    unsigned first = alarms->count > PRINTED_ENTRIES ? alarms->count - PRINTED_ENTRIES : 0;
    if (alarms->total == 0)
        fputs("\nNo alarms.\n", out);
    else
        fprintf(out, "\nAlarms: %" PRIu64 "%s\n", alarms->total,
                first > 0 ? ", of which these are the last. --report lists more" : "");
    for (const struct archive_entry *alarm = alarms->entries + first;
         alarm < alarms->entries + alarms->count; alarm++) {
        fprintf(out, "  %s  %s, %s\n      %s\n", DATE(alarm->time), alarm->name,
                history_alarm_end(alarm, (char[VERDICT_SIZE]){0}), alarm->text);
        if (*alarm->snapshot)
            fprintf(out, "      snapshot: %s\n", alarm->snapshot);
    }
}

static void print_warnings(FILE *out, const struct archive_list *events)
{
    const struct archive_entry *newest[PRINTED_ENTRIES];
    unsigned count = 0;
    bool more = events->total > events->count;
    for (unsigned i = events->count; i-- > 0;) {
        if (!strcmp(events->entries[i].name, "info"))
            continue;
        if (count < PRINTED_ENTRIES)
            newest[count++] = &events->entries[i];
        else
            more = true;
    }
    if (count > 0 || more)
        fputs(more ? "\nThe last warnings. --report lists more\n" : "\nWarnings\n", out);
    while (count-- > 0)
        fprintf(out, "  %s  %s\n", DATE(newest[count]->time), newest[count]->text);
}

void history_print_summary(FILE *out, const struct overview *overview, const char *path)
{
    struct time_span span = overview->span;
    fprintf(out, "%s\nFrom %s to %s (%s). Times are in %s.\n\n%s\n", SHOWN_PATH(path),
            DATE(span.since), DATE(span.until), DURATION(span.until - span.since), ZONE(span),
            history_verdict(overview, (char[VERDICT_SIZE]){0}));
    struct time_share shares[TIME_SHARES];
    history_time_shares(overview, shares);
    for (int i = 0; i < TIME_SHARES; i++)
        if (shares[i].seconds > 0)
            fprintf(out, "  %-16s%s\n", shares[i].name, DURATION(shares[i].seconds));
    print_modes(out, overview);
    print_conditions(out, overview);
    print_alarms(out, &overview->alarms);
    print_warnings(out, &overview->events);
}
