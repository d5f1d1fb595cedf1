#include "tools/commands/watch/watch.h"

#include "ipc/control_client.h"
#include "tools/cli/commands.h"
#include "tools/commands/watch/modes.h"
#include "tools/commands/watch/terminal.h"

#include <stdlib.h>
#include <string.h>

/* Seconds. Numbers that change more often than twice a second cannot be read. */
static const double TICK = 0.05, COLUMN = 1.0 / CHART_COLUMNS_A_SECOND, NOTICE = 6;
static const double REPLY_TIMEOUT = 3;                   /* s */
static const double FIRST_DRAW = 0.2, LINE_INTERVAL = 1; /* s */

struct watch {
    struct panel panel;
    struct display display;
    bool full_screen, quit;
    double due;        /* when the next column or line is */
    double notice_end; /* when the notice goes */
};

/* Takes messages for one tick. True if one of them calls for a redraw at once. */
static bool receive(struct panel *panel, struct subscriber *subscriber)
{
    bool urgent = false;
    struct message message;
    double end = client_clock() + TICK, left;
    while ((left = end - client_clock()) > 0 && subscriber_receive(subscriber, left, &message)) {
        const struct verdict_banner *verdict = rig_banner(&panel->client);
        json_t *parsed = client_state_update(&panel->client, &message);
        if (parsed && !strcmp(message.topic, "event")) {
            json_decref(panel->events[PANEL_EVENTS - 1]);
            for (int i = PANEL_EVENTS - 1; i > 0; i--)
                panel->events[i] = panel->events[i - 1];
            panel->events[0] = json_incref(parsed);
        }
        urgent |= !strcmp(message.topic, "status") || verdict != rig_banner(&panel->client);
        json_decref(parsed);
    }
    return urgent;
}

static void toggle_assimilation(struct watch *watch)
{
    struct panel *panel = &watch->panel;
    if (!panel->client.status)
        return;
    bool on = member_flag(panel->client.status, "assimilating");
    struct error error = {.text = ""};
    char *text = control_request(
        panel->options->daemon, on ? "assimilation off" : "assimilation on", REPLY_TIMEOUT, &error);
    json_t *reply = text ? json_loads(text, 0, NULL) : NULL;
    snprintf(panel->notice, sizeof panel->notice, "%s",
             text ? member_text(reply, "error") : error.text);
    watch->notice_end = client_clock() + NOTICE;
    json_decref(reply);
    free(text);
}

/* True once in each `interval`, with no catching up after a suspension. */
static bool is_due(struct watch *watch, double interval)
{
    double now = client_clock();
    if (now < watch->due)
        return false;
    watch->due = now < watch->due + interval ? watch->due + interval : now + interval;
    return true;
}

static void update_display(struct watch *watch, bool urgent)
{
    struct panel *panel = &watch->panel;
    int key = terminal_key();
    watch->quit = key == 'q' || key == 'Q';
    if (key == 'a' || key == 'A')
        toggle_assimilation(watch);
    if (client_clock() > watch->notice_end)
        *panel->notice = '\0';
    if (is_due(watch, COLUMN))
        chart_advance(&panel->chart, &panel->client);
    else if (!urgent && !key)
        return;
    display_begin(&watch->display);
    panel_draw(panel, &watch->display);
    display_show(&watch->display);
}

static bool is_finished(const struct watch *watch)
{
    const struct watch_options *options = watch->panel.options;
    double time = member_number(watch->panel.client.parameters, "time");
    return watch->quit || terminal_interrupted() || ferror(stdout) ||
           (options->finished && options->finished(options->context, time));
}

static void run(struct watch *watch, struct subscriber *subscriber)
{
    watch->due = client_clock() + (watch->full_screen ? FIRST_DRAW : LINE_INTERVAL);
    terminal_open(watch->full_screen);
    while (!is_finished(watch)) {
        bool urgent = receive(&watch->panel, subscriber);
        if (watch->full_screen) {
            update_display(watch, urgent);
        } else if (is_due(watch, LINE_INTERVAL)) {
            panel_print_line(&watch->panel, stdout);
            fflush(stdout);
        }
    }
    terminal_close();
}

int watch_run(const struct watch_options *options)
{
    struct error error;
    struct subscriber *subscriber = subscriber_create(options->daemon, client_topics, &error);
    if (!subscriber)
        return command_error(&error);
    struct watch *watch = calloc(1, sizeof *watch);
    if (!watch) {
        subscriber_destroy(subscriber);
        return command_fail(EXIT_FAILURE, "out of memory");
    }
    watch->panel.options = options;
    watch->full_screen = terminal_usable();
    run(watch, subscriber);
    int status = terminal_output_status();

    for (int i = 0; i < PANEL_EVENTS; i++)
        json_decref(watch->panel.events[i]);
    client_state_clear(&watch->panel.client);
    display_free(&watch->display);
    free(watch);
    subscriber_destroy(subscriber);
    return status;
}
