#include "tools/replay/chronicle.h"

#include "tools/replay/field.h"

#include <math.h>

const int averaged_fields[] = {FIELD_OF(nu),       FIELD_OF(c2beta),  FIELD_OF(frequency),
                               FIELD_OF(kappa),    FIELD_OF(epsilon), FIELD_OF(growth_rate),
                               FIELD_OF(amplitude)};

void chronicle_finish(struct chronicle *chronicle, uint64_t frames)
{
    if (frames < chronicle->since) /* within a gap */
        return;
    chronicle->stability_frames[chronicle->stability + 1] += frames - chronicle->since;
    chronicle->since = frames;
}

void chronicle_gap(struct chronicle *chronicle, uint64_t frame, uint64_t lost)
{
    chronicle_finish(chronicle, frame);
    chronicle->stability_frames[1] += lost;
    chronicle->since += lost;
}

void chronicle_event(struct chronicle *chronicle, const struct twin_event *event)
{
    if (chronicle->counts[event->kind]++ < KEPT_OF_A_KIND)
        chronicle->events[chronicle->kept++] = *event;
    if (event->kind == EVENT_STATE)
        chronicle->state = (enum twin_state)event->value;
    if (event->kind == EVENT_STABILITY) {
        chronicle_finish(chronicle, event->frame);
        chronicle->stability = (int)event->value;
        if (chronicle->stability > 0 && !chronicle->first_unstable)
            chronicle->first_unstable = event->frame;
    }
}

void chronicle_sample(struct chronicle *chronicle, const struct estimate *estimate)
{
    chronicle->samples++;
    for (int index = 0; index < AVERAGED_FIELDS; index++)
        chronicle->sums[index] += estimate_value(estimate, averaged_fields[index]);
}

double chronicle_mean(const struct chronicle *chronicle, int field)
{
    for (int index = 0; index < AVERAGED_FIELDS && chronicle->samples; index++)
        if (averaged_fields[index] == field)
            return chronicle->sums[index] / (double)chronicle->samples;
    return NAN;
}

uint64_t chronicle_left_out(const struct chronicle *chronicle)
{
    uint64_t all = 0;
    for (int kind = 0; kind < EVENT_KINDS; kind++)
        all += chronicle->counts[kind];
    return all - chronicle->kept;
}
