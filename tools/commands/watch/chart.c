#include "tools/commands/watch/chart.h"

#include "tools/commands/watch/modes.h"

#include <math.h>
#include <string.h>

enum {
    MIN_HEIGHT = 4,
    MAX_HEIGHT = 12,
    MIN_WIDTH = 10,
};
static const double LEAST_RANGE = 5; /* 1/s on each side of zero */

/* Its index, or MAX_MODES. */
static unsigned find_trace(const struct growth_chart *chart, double mode)
{
    unsigned index = 0;
    while (index < MAX_MODES && chart->traces[index].mode != mode)
        index++;
    return index;
}

static void begin_trace(struct growth_trace *trace, double mode)
{
    trace->mode = mode;
    for (int i = 0; i < DISPLAY_COLUMNS; i++)
        trace->growth[i] = NAN;
}

static void assign_traces(struct growth_chart *chart, const struct client_state *client)
{
    for (struct growth_trace *trace = chart->traces; trace < chart->traces + MAX_MODES; trace++)
        if (!client_mode(client, trace->mode))
            trace->mode = 0;
    for (size_t i = 0; i < json_array_size(client_modes(client)); i++) {
        double mode = member_number(json_array_get(client_modes(client), i), "mode");
        unsigned vacant = find_trace(chart, 0);
        if (find_trace(chart, mode) == MAX_MODES && vacant < MAX_MODES)
            begin_trace(&chart->traces[vacant], mode);
    }
}

void chart_advance(struct growth_chart *chart, const struct client_state *client)
{
    assign_traces(chart, client);
    for (struct growth_trace *trace = chart->traces; trace < chart->traces + MAX_MODES; trace++) {
        memmove(trace->growth + 1, trace->growth, sizeof trace->growth - sizeof *trace->growth);
        /* A twin that runs free repeats its last growth rate, whatever the rig does. */
        const json_t *mode = client_mode(client, trace->mode);
        bool measured =
            client_link(client) == LINK_CURRENT && !strcmp(member_text(mode, "state"), "tracking");
        trace->growth[0] = measured ? member_number(mode, "growth_rate") : NAN;
    }
}

/* From the zero line, in half rows. */
static void draw_bars(const double *growth, int width, int height, struct display *display)
{
    double low = -LEAST_RANGE, high = LEAST_RANGE;
    for (int i = 0; i < width; i++) {
        low = fmin(low, growth[i]);
        high = fmax(high, growth[i]);
    }
    /* Two rows above zero at least, so that the zero line has a label of its own. */
    int above = (int)fmax(2, fmin(height - 1, round(height * high / (high - low))));
    double step = ceil(fmax(high / above, -low / (height - above)));
    for (int row = above - 1; row >= above - height; row--) {
        display_line(display, CHART);
        if (row == above - 1 || row == above - height)
            display_print(display, FAINT, " %+9.0f 1/s", step * (row < 0 ? row : row + 1));
        else if (row == 0)
            display_print(display, FAINT, " growth rate 0");
        display_tab(display, PLAIN, VALUE_COLUMN);
        for (int i = width - 1; i >= 0; i--) {
            double filled = row < 0 ? -growth[i] / step + row + 1 : growth[i] / step - row;
            const char *half = row < 0 ? "▀" : "▄";
            bool at_zero = row == 0 || row == -1;
            if (filled > (at_zero ? 0 : 0.25))
                display_print(display, row < 0 ? GOOD : BAD, "%s", filled > 0.75 ? "█" : half);
            else
                display_print(display, FAINT, "%s", row == 0 ? "_" : " ");
        }
    }
}

void chart_draw(const struct growth_chart *chart, const struct client_state *client, int lines,
                struct display *display)
{
    const json_t *mode = urgent_mode(client);
    bool titled = json_array_size(client_modes(client)) > 1;
    int height = (int)fmin(MAX_HEIGHT, lines - titled);
    int width = (int)display->columns - VALUE_COLUMN - 1;
    if (height < MIN_HEIGHT || width < MIN_WIDTH)
        return;
    if (titled) {
        display_line(display, CHART);
        display_tab(display, PLAIN, VALUE_COLUMN);
        display_print(display, FAINT, "growth rate of mode %s, at %s Hz",
                      number_text(member_number(mode, "mode"), 0).text,
                      number_text(member_number(mode, "frequency"), 0).text);
    }
    struct growth_trace empty;
    begin_trace(&empty, 0);
    unsigned index = find_trace(chart, member_number(mode, "mode"));
    draw_bars(index < MAX_MODES ? chart->traces[index].growth : empty.growth, width, height,
              display);
}
