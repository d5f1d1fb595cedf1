/* A simulation's true values, as curves. */
#include "tools/simulator/truth.h"

#include "filter/frequency.h"
#include "tools/report/sections.h"

#include <math.h>

enum {
    INSTANTS = CURVE_POINTS / MAX_SIMULATED_MODES - 1 /* so that one curve holds every mode */
};

static const struct pen truth_pen = {
    .label = "truth", .colour = "#d55e00", .width = 1.5, .dashes = "60 30"};
static const struct pen modes_truth_pen = {
    .label = "truth", .colour = "#555555", .width = 1, .dashes = "15 20"};

/* A table of modes, thinned out. */
struct true_modes {
    unsigned instants, count;
    double times[INSTANTS];
    struct mode_truth modes[INSTANTS][MAX_SIMULATED_MODES];
};

/* Past its header, or NULL. */
static FILE *open_truth(const struct report_page *report, bool *has_modes)
{
    const char *path = report->replay->truth_parameters;
    FILE *file = *path ? fopen(path, "re") : NULL;
    *has_modes = file && truth_has_modes(file);
    return file;
}

static void read_modes(FILE *file, double end, struct true_modes *table)
{
    *table = (struct true_modes){0};
    double time;
    unsigned mode;
    for (struct mode_truth truth; truth_read_mode(file, &time, &mode, &truth) && time <= end;) {
        if (mode == 0 && table->instants < INSTANTS &&
            time >= table->instants * end / (INSTANTS - 1))
            table->times[table->instants++] = time;
        if (table->instants > 0 && time == table->times[table->instants - 1]) {
            table->modes[table->instants - 1][mode] = truth;
            table->count = mode < table->count ? table->count : mode + 1;
        }
    }
}

static double field_of(const struct mode_truth *truth, int field)
{
    return field == FIELD_OF(frequency)     ? truth->frequency
           : field == FIELD_OF(growth_rate) ? truth->growth_rate
                                            : NAN;
}

/* The true mode that was leading at one of the table's instants, or NULL. */
static const struct mode_truth *leading_mode(const struct report_page *report,
                                             const struct true_modes *table, unsigned instant)
{
    const struct trend *trend = report->data->trend;
    double bin = table->times[instant] * report->result->config.rate / (double)trend_width(trend);
    struct trend_bin leading =
        trend_merged(trend, FIELD_OF(frequency), (unsigned)fmin(bin, TREND_BINS - 1), 1);
    const struct mode_truth *modes = table->modes[instant], *nearest = NULL;
    struct frequency_match match = {leading.count > 0 ? leading.last : NAN, NAMED_TOLERANCE};
    for (const struct mode_truth *mode = modes; mode < modes + table->count; mode++)
        if (frequency_match_offer(&match, mode->frequency))
            nearest = mode;
    return nearest;
}

static void add_leading_mode(struct report_page *report, FILE *file, int field)
{
    struct true_modes table;
    read_modes(file, report->plot.x.high, &table);
    struct curve *curve = plot_curve(&report->plot, &truth_pen);
    for (unsigned instant = 0; instant < table.instants; instant++) {
        const struct mode_truth *mode = leading_mode(report, &table, instant);
        curve_add(curve, table.times[instant], mode ? field_of(mode, field) : NAN, NAN);
    }
}

static void add_parameter(struct report_page *report, FILE *file, int field)
{
    struct curve *curve = plot_curve(&report->plot, &truth_pen);
    double end = report->plot.x.high, due = 0, time;
    for (struct estimate truth; truth_read(file, &time, &truth) && time <= end;)
        if (time >= due) {
            curve_add(curve, time, estimate_value(&truth, field), NAN);
            due = time + end / TREND_BINS;
        }
}

const struct pen *truth_legend(const struct report_page *report)
{
    return *report->replay->truth_parameters ? &truth_pen : NULL;
}

void add_truth(struct report_page *report, int field)
{
    bool has_modes;
    FILE *file = open_truth(report, &has_modes);
    if (!file)
        return;
    (has_modes ? add_leading_mode : add_parameter)(report, file, field);
    fclose(file);
}

const struct pen *modes_truth_legend(const struct report_page *report)
{
    bool has_modes;
    FILE *file = open_truth(report, &has_modes);
    if (file)
        fclose(file);
    return has_modes ? &modes_truth_pen : NULL;
}

void add_modes_truth(struct report_page *report, int field)
{
    bool has_modes;
    FILE *file = open_truth(report, &has_modes);
    struct true_modes table = {0};
    if (has_modes)
        read_modes(file, report->plot.x.high, &table);
    if (file)
        fclose(file);
    struct curve *curve = plot_curve(&report->plot, &modes_truth_pen);
    for (unsigned mode = 0; mode < table.count; mode++) {
        for (unsigned instant = 0; instant < table.instants; instant++)
            curve_add(curve, table.times[instant], field_of(&table.modes[instant][mode], field),
                      NAN);
        curve_add(curve, NAN, NAN, NAN);
    }
}
