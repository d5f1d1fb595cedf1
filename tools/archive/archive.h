/* Reads a stored history, whether or not a daemon is writing it. Times are Unix seconds. */
#pragma once

#include "daemon/history/schema.h"
#include "daemon/settings/settings.h"

enum {
    ARCHIVE_CONDITIONS = 2 * MAX_CONDITIONS, /* since the settings may have changed */
    LISTED_ENTRIES = 200,
    ENTRY_TEXT = 512,
};

struct time_span {
    int64_t since, until; /* the second `until` is outside it */
};

struct archive;

/* The file of the daemon that these settings describe: the user's own, or else the service's. */
void archive_find(const struct settings *settings, char path[PATH_MAX]);

/* It sees the file as it was at this call. */
struct archive *archive_open(const char *path, struct error *error);
void archive_close(struct archive *archive);
const char *archive_path(const struct archive *archive);

/*
 * From its first second or event to its last, but for those that a wrong clock dated in the future.
 * `since` and `until` are equal if it is empty. The second gives the end of them all.
 */
struct time_span archive_extent(const struct archive *archive);
int64_t archive_last_date(const struct archive *archive);

/* The same, with the time since the daemon last wrote, if it has stopped. */
struct time_span archive_extent_to_now(const struct archive *archive);

/* Whether the daemon that `started` then, as its status says, has written here. */
bool archive_has_start(struct archive *archive, double started);

/* Visits each period of `level` that begins within the span, in order. */
bool archive_scan(struct archive *archive, enum history_level level, struct time_span span,
                  void (*visit)(void *context, const struct period *period), void *context,
                  struct error *error);

/* The conditions that were stored in the hours of the span, in alphabetical order. */
struct archive_conditions {
    unsigned count;
    char names[ARCHIVE_CONDITIONS][CONDITION_NAME_SIZE];
};
bool archive_list_conditions(struct archive *archive, struct time_span span,
                             struct archive_conditions *conditions, struct error *error);
/* Its index, or their count if it is not among them. */
unsigned archive_condition_index(const struct archive_conditions *conditions, const char *name);

/* An alarm or an event. Its texts are safe to print. */
struct archive_entry {
    double time;
    double cleared; /* an alarm's; NaN if it was not seen to clear */
    char name[32];  /* an alarm's name, or an event's level */
    char text[ENTRY_TEXT];
    char snapshot[ENTRY_TEXT]; /* an alarm's; empty for none */
};

/* The newest, in the order of time. */
struct archive_list {
    unsigned count;
    uint64_t total;
    bool only_notable; /* the events were too many, so routine ones are not in it or its total */
    struct archive_entry entries[LISTED_ENTRIES];
};

/* The alarms that stood at any time in the span. */
bool archive_list_alarms(struct archive *archive, struct time_span span, struct archive_list *list,
                         struct error *error);
/* The events but for alarms. If they are too many, only warnings, errors, starts and stops. */
bool archive_list_events(struct archive *archive, struct time_span span, struct archive_list *list,
                         struct error *error);
