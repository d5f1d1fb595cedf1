#include "tools/archive/dates.h"

#include "rt/base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* "8h", "-8h", "8 hours" and "8 hours ago", or a Unix time. */
static bool parse_number(const char *text, int64_t now, int64_t *time)
{
    static const struct {
        const char *name; /* any beginning of it will do */
        double seconds;
    } units[] = {{"seconds", 1},  {"minutes", 60}, {"mins", 60},
                 {"hours", 3600}, {"days", 86400}, {"weeks", 604800}};
    char *unit;
    double number = strtod(text + (*text == '@'), &unit);
    if (unit == text || !(fabs(number) < greatest_unix_time))
        return false;
    if (!*unit) {
        *time = (int64_t)number;
        return number >= (*text == '@' ? 0 : least_unix_time);
    }
    unit += strspn(unit, " ");
    size_t length = strcspn(unit, " ");
    if (length == 0 || (unit[length] && strcmp(unit + length, " ago") != 0))
        return false;
    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        if (!strncasecmp(unit, units[i].name, length)) {
            *time = now - llround(fabs(number) * units[i].seconds);
            return true;
        }
    return false;
}

/* Reads HH:MM[:SS[.FFF]], and returns what follows, or NULL. */
static const char *parse_clock(const char *text, struct tm *date)
{
    text = strptime(text, "%H:%M", date);
    if (text && *text == ':')
        text = strptime(text, ":%S", date);
    return text && *text == '.' ? text + 1 + strspn(text + 1, "0123456789") : text;
}

/* Reads a day if there is one, and returns what follows. NULL for one such as 30 February. */
static const char *parse_day(const char *text, struct tm *date)
{
    if (!strncmp(text, "today", strlen("today")))
        return text + strlen("today");
    if (!strncmp(text, "yesterday", strlen("yesterday"))) {
        date->tm_mday--;
        return text + strlen("yesterday");
    }
    struct tm day = {0};
    const char *rest = strptime(text, "%Y-%m-%d", &day);
    if (!rest)
        return text;
    *date = day;
    timegm(&day);
    return day.tm_mday == date->tm_mday ? rest : NULL;
}

static int64_t local_time(struct tm date)
{
    date.tm_isdst = -1;
    return mktime(&date);
}

static bool parse_calendar(const char *text, int64_t now, int64_t *time)
{
    struct tm date;
    localtime_r(&(time_t){now}, &date);
    date.tm_hour = date.tm_min = date.tm_sec = 0;
    const char *rest = parse_day(text, &date);
    bool has_day = rest != text;
    if (rest && (*rest || !has_day))
        rest = parse_clock(rest + (has_day && strchr("T ", *rest)), &date);
    if (!rest)
        return false;
    if (*rest) {
        struct tm zone = {0};
        rest = strptime(rest, "%z", &zone);
        *time = timegm(&date) - zone.tm_gmtoff;
        return has_day && rest && !*rest;
    }
    date.tm_mday -= !has_day && local_time(date) > now; /* a time of day is the last such */
    *time = local_time(date);
    return true;
}

bool date_parse(const char *text, int64_t now, int64_t *time)
{
    *time = now;
    return !strcmp(text, "now") || parse_calendar(text, now, time) || parse_number(text, now, time);
}

char *date_format(double time, char text[DATE_SIZE])
{
    struct tm date;
    if (!(fabs(time) < greatest_unix_time) || !localtime_r(&(time_t){(time_t)time}, &date) ||
        !strftime(text, DATE_SIZE, "%F %T", &date))
        snprintf(text, DATE_SIZE, "?");
    return text;
}

static char *zone_at(int64_t time, char text[DATE_SIZE])
{
    struct tm date;
    if (!localtime_r(&(time_t){time}, &date))
        date = (struct tm){};
    long minutes = labs(date.tm_gmtoff) / 60;
    snprintf(text, DATE_SIZE, minutes ? "UTC%c%02ld:%02ld" : "UTC", date.tm_gmtoff > 0 ? '+' : '-',
             minutes / 60, minutes % 60);
    return text;
}

char *zone_format(int64_t since, int64_t until, char text[DATE_SIZE])
{
    char last[DATE_SIZE];
    if (strcmp(zone_at(since, text), zone_at(until, last)) != 0)
        text_append(text, DATE_SIZE, ", then %s", last);
    return text;
}

char *duration_format(double seconds, char text[DATE_SIZE])
{
    static const struct {
        const char *name;
        double seconds, from;
    } units[] = {{"days", 86400, 172800}, {"h", 3600, 3600}, {"min", 60, 60}, {"s", 1, 0}};
    if (!(seconds >= 1)) {
        snprintf(text, DATE_SIZE, "%.2g s", seconds);
        return text;
    }
    seconds = round(seconds);
    size_t unit = 0;
    while (seconds < units[unit].from)
        unit++;
    double rest = fmod(seconds, units[unit].seconds);
    int used = snprintf(text, DATE_SIZE, "%.9g %s", floor(seconds / units[unit].seconds),
                        units[unit].name);
    if (rest > 0 && rest >= units[unit + 1].seconds)
        snprintf(text + used, DATE_SIZE - used, " %g %s", floor(rest / units[unit + 1].seconds),
                 units[unit + 1].name);
    return text;
}
