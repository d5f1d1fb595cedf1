#include "tools/commands/watch/panel.h"

#include "ipc/conditions.h"
#include "rt/base/text.h"
#include "tools/commands/watch/modes.h"
#include "tools/output/forecast_words.h"
#include "tools/output/words.h"

#include <math.h>
#include <string.h>

enum {
    UNIT_COLUMN = 41,
    TRUTH_COLUMN = 54,
    LINES_BESIDE_CHART = 20, /* with one mode and no conditions */
    CONDITIONS_SIZE = MAX_CONDITIONS * (CONDITION_NAME_SIZE + 24), /* with their values */
};

static const struct parameter_row {
    const char *field, *label, *unit;
    enum line_rank rank;
    int decimals; /* -1 for three significant digits */
    bool azimuthal;
} rows[] = {
    {"growth_rate", "growth rate", "1/s", ESSENTIAL, 1, false},
    {"amplitude", "amplitude", "Pa", ESSENTIAL, -1, false},
    {"frequency", "frequency", "Hz", HEALTH, 1, false},
    {"nu", "nu", "1/s", PARAMETER, 1, false},
    {"kappa", "kappa", "1/(Pa^2 s)", PARAMETER, -1, false},
    {"c2beta", "c2beta", "1/s", PARAMETER, 1, true},
    {"theta_beta", "theta_beta", "rad", DETAIL, 2, true},
    {"epsilon", "epsilon", "", PARAMETER, -1, true},
    {"theta_epsilon", "theta_epsilon", "rad", DETAIL, 2, true},
};

static struct short_text why_no_data(const struct client_state *client)
{
    struct short_text result = {"waiting for the daemon: is azitwind running?"};
    if (client_link(client) == LINK_STARVED)
        snprintf(result.text, sizeof result.text, "the daemon is running, but gets no samples");
    else if (client_link(client) == LINK_BEHIND)
        snprintf(result.text, sizeof result.text, "stale: %s is %.1f s behind",
                 client_behind_text(client), client->lag);
    else if (client_link(client) == LINK_LOST)
        snprintf(result.text, sizeof result.text, "stale: nothing from the daemon for %.0f s",
                 client_clock() - fmax(client->parameters_at, client->status_at));
    return result;
}

/* `mode` is the parameters, or an entry of the modes. */
static struct estimate truth_of(const struct panel *panel, const json_t *mode)
{
    struct estimate truth = {0};
    panel->options->truth(panel->options->context, member_number(panel->client.parameters, "time"),
                          member_number(mode, "frequency"), &truth);
    return truth;
}

static double field_of(const struct estimate *estimate, const char *name)
{
    for (int i = 0; i < ESTIMATE_FIELDS; i++)
        if (!strcmp(estimate_fields[i].name, name))
            return estimate_value(estimate, i);
    return NAN;
}

/* The names of those that are raised, or nothing. */
static struct short_text raised_alarms(const struct client_state *client)
{
    struct short_text names = {""};
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++)
        if (client_has_alarm(client, kind))
            text_append(names.text, sizeof names.text, "%s%s", *names.text ? ", " : "",
                        alarm_names[kind]);
    for (char *underscore; (underscore = strchr(names.text, '_'));)
        *underscore = ' ';
    return names;
}

static size_t mode_count(const struct client_state *client)
{
    return json_array_size(client_modes(client));
}

static void draw_banner(const struct client_state *client, struct display *display)
{
    display_line(display, VERDICT);
    enum display_style style = PLAIN_BANNER;
    if (client_link(client) == LINK_CURRENT) {
        const struct verdict_banner *verdict = rig_banner(client);
        const json_t *soonest = soonest_mode(client);
        bool alarmed = *raised_alarms(client).text;
        style = verdict->banner == GOOD_BANNER && alarmed ? WARNING_BANNER : verdict->banner;
        display_print(display, style, " %s %s", verdict->sign, verdict->capitals);
        if (verdict->reason)
            display_print(display, style, ": %s", verdict->reason);
        if (client->status && !member_flag(client->status, "assimilating"))
            display_print(display, style, "   assimilation is off: the twin runs free");
        else if (client_is_forecast(client))
            display_print(display, style, "   the numbers are a forecast, not measured");
        if (alarmed)
            display_print(display, style, "   ALARM: %s", raised_alarms(client).text);
        if (soonest)
            display_print(display, style, "   %.0f Hz: unstable in %.1f s",
                          member_number(soonest, "frequency"), member_number(soonest, "time_left"));
    } else {
        display_print(display, style, " NO DATA   %s", why_no_data(client).text);
    }
    display_tab(display, style, display->columns);
}

static void draw_table(const struct panel *panel, struct display *display)
{
    const json_t *parameters = panel->client.parameters;
    bool has_truth = panel->options->truth, narrow = display->columns < TRUTH_COLUMN + 10;
    unsigned truth_column = narrow ? UNIT_COLUMN : TRUTH_COLUMN;
    struct estimate truth = has_truth ? truth_of(panel, parameters) : (struct estimate){0};
    bool several = mode_count(&panel->client) > 1;
    display_line(display, several ? ESSENTIAL : has_truth ? KEYS : SPACE);
    if (several)
        display_print(display, FAINT, " leading mode %.0f",
                      member_number(panel->client.modes, "leading"));
    if (has_truth) {
        display_tab(display, PLAIN, VALUE_COLUMN);
        display_print(display, FAINT, "%9s", "estimate");
        display_tab(display, PLAIN, truth_column);
        display_print(display, FAINT, "%9s", "truth");
    }
    for (const struct parameter_row *row = rows; row < rows + sizeof rows / sizeof *rows; row++) {
        if (row->azimuthal && !(member_number(parameters, "order") > 0))
            continue;
        char spread_field[32];
        snprintf(spread_field, sizeof spread_field, "%s_sd", row->field);
        double spread = member_number(parameters, spread_field);
        display_line(display, row->rank);
        display_print(display, PLAIN, " %s", row->label);
        display_tab(display, PLAIN, VALUE_COLUMN);
        display_print(display, row->rank == ESSENTIAL ? BOLD : PLAIN, "%9s",
                      number_text(member_number(parameters, row->field), row->decimals).text);
        if (isfinite(spread))
            display_print(display, FAINT, " ± %s", number_text(spread, row->decimals).text);
        if (row == rows && member_number(parameters, "extrapolated") > 0)
            display_print(display, FAINT, " *");
        display_tab(display, PLAIN, narrow ? 0 : UNIT_COLUMN - 1);
        if (!narrow || !has_truth)
            display_print(display, FAINT, " %s", row->unit);
        if (has_truth && isfinite(field_of(&truth, row->field))) {
            display_tab(display, PLAIN, truth_column);
            display_print(display, PLAIN, "%9s",
                          number_text(field_of(&truth, row->field), row->decimals).text);
        }
    }
}

static void begin_health(struct display *display, enum line_rank rank, const char *label)
{
    display_line(display, rank);
    display_print(display, PLAIN, " %s", label);
    display_tab(display, PLAIN, VALUE_COLUMN);
}

/* Their names and values, with `between` between them. */
static char *list_conditions(const struct client_state *client, const char *between,
                             char text[CONDITIONS_SIZE])
{
    json_t *conditions = client_conditions(client);
    *text = '\0';
    for (void *at = json_object_iter(conditions); at; at = json_object_iter_next(conditions, at)) {
        const char *name = json_object_iter_key(at);
        double value = member_number(conditions, name);
        text_append(text, CONDITIONS_SIZE, "%s%s ", *text ? between : "", name);
        text_append(text, CONDITIONS_SIZE, isnan(value) ? "-" : "%.5g", value);
    }
    return text;
}

static void draw_conditions(const struct client_state *client, struct display *display)
{
    char text[CONDITIONS_SIZE];
    if (!*list_conditions(client, " · ", text))
        return;
    begin_health(display, MODE, "conditions");
    display_print(display, PLAIN, "%s", text);

    struct margins margins = client_margins(client);
    for (unsigned index = 0; index < margins.count; index++) {
        const struct margin *margin = &margins.each[index];
        begin_health(display, isnan(margin->boundary) ? DETAIL : MODE, "margin");
        display_print(display, PLAIN, "%s", margin_words(margin, (char[SENTENCE_SIZE]){}));
    }
}

static void draw_health(const json_t *status, struct display *display)
{
    const char *state = member_text(status, "state"), *input = member_text(status, "input");
    begin_health(display, HEALTH, "twin");
    display_print(display, strcmp(state, "tracking") ? WARNING : PLAIN, "%s", state);
    display_print(display, PLAIN, " · network %s · innovation %s", member_text(status, "network"),
                  number_text(member_number(status, "innovation"), 2).text);

    begin_health(display, HEALTH, "microphones");
    const json_t *sensors = json_object_get(status, "sensors");
    size_t healthy = 0, count = json_array_size(sensors);
    for (size_t i = 0; i < count; i++)
        healthy += !strcmp(member_text(json_array_get(sensors, i), "health"), "ok");
    display_print(display, PLAIN, "%zu of %zu ok", healthy, count);
    for (size_t i = 0; i < count; i++) {
        const json_t *sensor = json_array_get(sensors, i);
        if (strcmp(member_text(sensor, "health"), "ok") != 0)
            display_print(display, BAD, " · %s %s", member_text(sensor, "name"),
                          member_text(sensor, "health"));
    }

    begin_health(display, PARAMETER, "input");
    display_print(display, strcmp(input, "running") ? BAD : PLAIN, "%s", input);
    display_print(display, member_number(status, "gaps") > 0 ? WARNING : PLAIN, " · %s gaps",
                  number_text(member_number(status, "gaps"), 0).text);
    display_print(display, PLAIN, " · latency %s ms · load %s %%%s",
                  number_text(1e3 * member_number(status, "latency"), 2).text,
                  number_text(100 * member_number(status, "load"), 1).text,
                  member_flag(status, "recording") ? " · recording" : "");
}

static void draw_events(const struct panel *panel, struct display *display)
{
    for (int i = 0; i < PANEL_EVENTS; i++) {
        const json_t *event = panel->events[i];
        display_line(display, i ? EXTRA : DETAIL);
        if (!event)
            continue;
        display_print(display, FAINT, " %s s", number_text(member_number(event, "time"), 1).text);
        display_tab(display, PLAIN, VALUE_COLUMN);
        display_print(display, strcmp(member_text(event, "level"), "info") ? WARNING : FAINT, "%s",
                      member_text(event, "text"));
    }
}

static void draw_keys(const struct panel *panel, struct display *display)
{
    display_line(display, KEYS);
    if (*panel->notice) {
        display_print(display, BAD, " %s", panel->notice);
        return;
    }
    display_print(display, BOLD, " q");
    display_print(display, PLAIN, " quit   ");
    if (client_link(&panel->client) != LINK_LOST && panel->client.status) {
        display_print(display, BOLD, "a");
        display_print(display, PLAIN, " assimilation %s   ",
                      member_flag(panel->client.status, "assimilating") ? "off" : "on ");
    }
    if (panel->options->page)
        display_print(display, PLAIN, "live page: %s", panel->options->page);
}

static int lines_for_chart(const struct client_state *client, const struct display *display)
{
    int modes = (int)mode_count(client);
    return (int)display->rows - LINES_BESIDE_CHART - (modes > 1 ? modes + 2 : 0) -
           (json_object_size(client_conditions(client)) > 0) - (int)client_margins(client).count;
}

void panel_draw(const struct panel *panel, struct display *display)
{
    const struct client_state *client = &panel->client;
    enum link_state state = client_link(client);
    display_line(display, DETAIL);
    display_print(display, BOLD, " azitwin  ");
    if (state == LINK_CURRENT)
        display_print(display, PLAIN, "%.0f s  ", floor(member_number(client->parameters, "time")));
    display_print(display, FAINT, "%s",
                  panel->options->title ? panel->options->title
                                        : member_text(client->status, "source"));
    draw_banner(client, display);
    /* Old numbers are not shown at all, so that nobody takes them for the present. */
    if (state == LINK_CURRENT) {
        draw_conditions(client, display);
        chart_draw(&panel->chart, client, lines_for_chart(client, display), display);
        draw_modes(client, display);
        draw_table(panel, display);
    }
    display_line(display, SPACE);
    if (client->status && state != LINK_LOST)
        draw_health(client->status, display);
    display_line(display, EXTRA);
    draw_events(panel, display);
    display_line(display, SPACE);
    draw_keys(panel, display);
}

void panel_print_line(const struct panel *panel, FILE *out)
{
    const struct client_state *client = &panel->client;
    const json_t *now = urgent_mode(client);
    if (client_link(client) != LINK_CURRENT) {
        fprintf(out, "no data: %s\n", why_no_data(client).text);
        return;
    }
    fprintf(out, "%7.1f s  %-14s  growth rate %5s +- %s 1/s",
            member_number(client->parameters, "time"), verdict_words(rig_banner(client)->verdict),
            number_text(member_number(now, "growth_rate"), 1).text,
            number_text(member_number(now, "growth_rate_sd"), 1).text);
    if (panel->options->truth && now)
        fprintf(out, " (truth %s)", number_text(truth_of(panel, now).growth_rate, 1).text);
    fprintf(out, "  amplitude %s Pa  frequency %s Hz  ",
            number_text(member_number(now, "amplitude"), -1).text,
            number_text(member_number(now, "frequency"), 1).text);
    fputs(SHOWN(member_text(client->status, "state")), out);
    char conditions[CONDITIONS_SIZE];
    if (*list_conditions(client, "  ", conditions))
        fprintf(out, "  %s", text_clean((char[CONDITIONS_SIZE]){}, CONDITIONS_SIZE, conditions));
    if (client_is_forecast(client))
        fputs("  a forecast, not measured", out);
    if (mode_count(client) > 1)
        fprintf(out, "  one of %zu modes", mode_count(client));
    if (member_number(now, "extrapolated") > 0)
        fputs("  extrapolated from a limit cycle", out);
    if (rig_banner(client)->reason)
        fputs("  unexplained sound", out);
    if (now && now == soonest_mode(client))
        fprintf(out, "  %.1f s left", member_number(now, "time_left"));
    fputs(*raised_alarms(client).text ? "  ALARM\n" : "\n", out);
}
