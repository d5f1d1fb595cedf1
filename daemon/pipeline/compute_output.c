#include "daemon/pipeline/compute.h"

#include <string.h>
#include <sys/eventfd.h>

static size_t report_size(size_t values)
{
    return sizeof(struct report) + values * sizeof(double);
}

static struct report *begin_report(struct compute *compute, enum report_kind kind, uint64_t frame,
                                   size_t values)
{
    struct report *report = ring_reserve(compute->pipeline->reports, report_size(values));
    compute->reported = true;
    if (report)
        *report =
            (struct report){kind, compute->ahead, frame, compute->clock.origin, compute->arrival};
    else
        compute->messages_dropped += kind != REPORT_END;
    return report;
}

void compute_report_pressure(struct compute *compute, const struct pressure *pressure)
{
    size_t microphones = compute->pipeline->map.microphones;
    size_t values = 1 + PRESSURE_ARRAYS * microphones;
    struct report *report = begin_report(compute, REPORT_PRESSURE, pressure->frame, values);
    if (!report)
        return;
    const double *arrays[PRESSURE_ARRAYS] = {pressure->p, pressure->quadrature, pressure->model,
                                             pressure->bias, pressure->shift};
    report->values[0] = pressure->frequency;
    for (size_t k = 0; k < PRESSURE_ARRAYS; k++)
        memcpy(report->values + 1 + k * microphones, arrays[k], microphones * sizeof(double));
    ring_commit(compute->pipeline->reports, report_size(values));
}

void compute_report_parameters(struct compute *compute, const struct estimate *estimate)
{
    struct report *report =
        begin_report(compute, REPORT_PARAMETERS, estimate->frame, ESTIMATE_FIELDS);
    if (!report)
        return;
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        report->values[field] = estimate_value(estimate, field);
    ring_commit(compute->pipeline->reports, report_size(ESTIMATE_FIELDS));
}

bool compute_report_end(struct compute *compute)
{
    if (!begin_report(compute, REPORT_END, compute->frame, 0))
        return false;
    ring_commit(compute->pipeline->reports, report_size(0));
    return true;
}

void compute_flush(struct compute *compute)
{
    if (compute->reported)
        bell_ring(&compute->pipeline->stages[STAGE_DELIVERY].bell);
    compute->reported = false;
}

bool compute_tell(struct compute *compute, const struct news *news)
{
    bool told = ring_push(compute->pipeline->news, news, sizeof *news);
    compute->messages_dropped += !told && news->kind != NEWS_LESSON;
    eventfd_write(compute->pipeline->parts.doorbell, 1);
    return told;
}

void compute_tell_events(struct compute *compute)
{
    for (struct twin_event event; twin_next_event(compute->twin, &event);) {
        if (event.kind == EVENT_STATE)
            compute->state = (enum twin_state)event.value;
        /* Whoever asks for the status on hearing of the event must find it there. */
        compute_show_view(compute);
        compute_tell(compute, &(struct news){NEWS_TWIN, event.frame, .event = event});
    }
}

const struct view *compute_show_view(struct compute *compute)
{
    struct pipeline *pipeline = compute->pipeline;
    struct view *view = &pipeline->views[pipeline->back];
    twin_estimate(compute->twin, &view->estimate);
    twin_status(compute->twin, &view->twin);
    view->has_posterior = twin_posterior(compute->twin, &view->posterior);
    for (int kind = 0; kind < ALARMS; kind++)
        view->alarms[kind] = compute->alarms[kind].raised;

    /* The twin has no clock, so it cannot know that its verdict is going stale. */
    if (compute->input == SOURCE_SILENT || compute->input == SOURCE_ABSENT) {
        view->estimate.stability = 0;
        if (view->has_posterior && view->twin.assimilating)
            view->twin.state = TWIN_GAP;
    }
    view->input = compute->input;
    view->ahead = compute->ahead;
    view->newest = compute->frame - (compute->frame > pipeline->config.first_frame);
    view->processed = compute->processed;
    view->lost = compute->lost;
    view->gaps = compute->gaps;
    view->dropped = compute->dropped;
    view->messages_dropped = compute->messages_dropped;
    view->measured_rate = compute->clock.measured_rate;
    pipeline->back = atomic_exchange(&pipeline->middle, pipeline->back | VIEW_FRESH) & ~VIEW_FRESH;
    return view;
}
