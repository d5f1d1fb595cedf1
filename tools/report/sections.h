/* The parts of a report, and what they share. */
#pragma once

#include "tools/output/svg/plot.h"
#include "tools/report/report_data.h"

struct report_page {
    struct page page;
    const struct replay *replay;
    const struct run_result *result;
    const struct report_data *data;
    bool has_reference; /* whether there is a reference */
    struct plot plot;
};

/* The microphones that one figure shows. */
struct microphone_group {
    unsigned first, count;
};

/* These need no `data`. */
void write_verdict(struct report_page *report);
void write_margins(struct report_page *report);
void draw_closing_forecast(struct report_page *report); /* from the end of assimilation */

void write_modes(struct report_page *report);
void draw_modes_over_time(struct report_page *report);
void draw_stability(struct report_page *report);
void draw_levels(struct report_page *report);
void draw_close_ups(struct report_page *report, struct microphone_group group);
void draw_parameters(struct report_page *report);
void draw_biases(struct report_page *report, struct microphone_group group);
void draw_histograms(struct report_page *report, struct microphone_group group);
void draw_quaternion(struct report_page *report);
void draw_state_statistics(struct report_page *report);
void draw_spectra(struct report_page *report, struct microphone_group group);

/* Widens the axis to the values, but for those more than five deviations out. */
void histogram_extend(struct axis *axis, struct sampled_values values);
/* Adds their density over the plot's x axis. */
void histogram_add(struct plot *plot, const struct pen *pen, struct sampled_values values);

/* The Bloch sphere, with a dot for some of the states. Orientations are multiplied by `order`. */
void draw_sphere(struct figure *figure, const char *title, struct sampled_values orientation,
                 struct sampled_values nature, double order, const char *colour);

/* The names and units of the first SPREAD_FIELDS pairs of the estimate_fields. */
extern const struct axis parameter_axes[SPREAD_FIELDS];
extern const struct axis pressure_axis, amplitude_axis, orientation_axis, nature_axis;
extern const struct pen trace_pens[TRACES];

/* The pens of the traces that this report has, for a legend. */
const struct pen *const *trace_legend(const struct report_page *report);

/* A table's cell of numbers, with true minus signs and powers of ten. */
void write_typeset(struct page *page, const char *text);

/* Shades every bin in which the rig was ever "unstable", so that no brief verdict is lost. */
void add_unstable_times(struct report_page *report);
extern const struct pen unstable_pen;

/*
 * A simulation's truth in one of the estimate_fields: the leading mode's, or every mode's. Each
 * legend is NULL if there is no such truth.
 */
void add_truth(struct report_page *report, int field);
void add_modes_truth(struct report_page *report, int field);
const struct pen *truth_legend(const struct report_page *report);
const struct pen *modes_truth_legend(const struct report_page *report);

/* Its number, angle and name, as markup. */
const char *microphone_title(const struct report_page *report, unsigned microphone,
                             char title[LABEL_ROOM]);

/* Begins a plot against the whole recording's time, with the window marked. */
struct plot *begin_over_time(struct report_page *report, const char *title, struct axis y);

enum statistic {
    STATISTIC_MEAN,
    STATISTIC_LAST,
    STATISTIC_ROOT,     /* of the mean */
    STATISTIC_ERROR,    /* the root of the sum over that of SERIES_ERROR_SCALE */
    STATISTIC_ENVELOPE, /* from the least of a SERIES_LOW to the greatest of its SERIES_HIGH */
};

/* Adds a series of the trend to the plot, with at least `steps` analyses to a point. */
struct curve *add_trend(struct report_page *report, const struct pen *pen, unsigned series,
                        enum statistic statistic, unsigned steps);

/* The same for the means of a series that has REPORTS_PER_SECOND, and the frames for each point. */
void add_reported(struct report_page *report, const struct pen *pen, const struct trend *trend,
                  unsigned series);
double reported_spacing(const struct report_page *report, const struct trend *trend);
