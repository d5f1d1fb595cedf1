#include "tools/engine/run_stats.h"

#include <math.h>
#include <string.h>

const int averaged_fields[] = {FIELD_OF(nu),       FIELD_OF(c2beta),  FIELD_OF(frequency),
                               FIELD_OF(kappa),    FIELD_OF(epsilon), FIELD_OF(growth_rate),
                               FIELD_OF(amplitude)};

uint64_t run_stats_frames(const struct run_stats *stats, int stability, uint64_t frames)
{
    bool goes_on = stability == stats->stability && frames > stats->since;
    return stats->stability_frames[stability + 1] + (goes_on ? frames - stats->since : 0);
}

static void advance(struct run_stats *stats, uint64_t frames)
{
    if (frames < stats->since) /* within a gap */
        return;
    stats->stability_frames[stats->stability + 1] += frames - stats->since;
    stats->since = frames;
}

void run_stats_add_gap(struct run_stats *stats, uint64_t frame, uint64_t lost)
{
    advance(stats, frame);
    stats->stability_frames[1] += lost;
    stats->since += lost;
}

static void keep(struct run_stats *stats, const struct run_event *event)
{
    if (stats->counts[event->kind]++ >= MAX_EVENTS_PER_KIND)
        return;
    /* An alarm has the frame of its estimate, which may be a little older than the last event. */
    unsigned place = stats->kept++;
    for (; place > 0 && stats->events[place - 1].frame > event->frame; place--)
        stats->events[place] = stats->events[place - 1];
    stats->events[place] = *event;
}

void run_stats_add_event(struct run_stats *stats, const struct run_event *event)
{
    keep(stats, event);
    if (event->kind == EVENT_STATE)
        stats->state = (enum twin_state)event->twin.value;
    if (event->kind == EVENT_STABILITY) {
        advance(stats, event->frame);
        stats->stability = (int)event->twin.value;
        if (stats->stability > 0 && !stats->first_unstable)
            stats->first_unstable = event->frame;
    }
}

void run_stats_add_rig(struct run_stats *stats, const struct rig_estimate *rig)
{
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++) {
        unsigned place = 0;
        while (place < stats->unstable_count && stats->unstable[place].mode != mode->mode)
            place++;
        if (mode->stability > 0 && place < MAX_MODES) {
            stats->unstable[place] = (struct unstable_mode){mode->mode, mode->frequency};
            stats->unstable_count += place == stats->unstable_count;
        }
    }
}

void run_stats_add_estimate(struct run_stats *stats, unsigned leading,
                            const struct estimate *estimate)
{
    if (leading != stats->leading) {
        stats->leading = leading;
        stats->samples = 0;
        memset(stats->sums, 0, sizeof stats->sums);
    }
    stats->samples++;
    for (int index = 0; index < AVERAGED_FIELDS; index++)
        stats->sums[index] += estimate_value(estimate, averaged_fields[index]);
}

double run_stats_mean(const struct run_stats *stats, int field)
{
    for (int index = 0; index < AVERAGED_FIELDS && stats->samples; index++)
        if (averaged_fields[index] == field)
            return stats->sums[index] / (double)stats->samples;
    return NAN;
}

uint64_t run_stats_events_left_out(const struct run_stats *stats)
{
    uint64_t all = 0;
    for (int kind = 0; kind < EVENT_KINDS; kind++)
        all += stats->counts[kind];
    return all - stats->kept;
}
