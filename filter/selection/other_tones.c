#include "filter/selection/other_tones.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"

static const double GROWN = 4;   /* in power: more than a short spectrum's scatter */
static const double SCATTER = 2; /* a tone that has fallen by more is measured from its new level */

const struct listed_tone *other_tones_find(const struct other_tones *tones, const struct tone *peak)
{
    const struct listed_tone *best = NULL;
    double distance = greater(peak->width / 3, TRACKING_TOLERANCE * peak->frequency);
    for (const struct listed_tone *entry = tones->each; entry < tones->each + tones->count; entry++)
        if (fabs(entry->frequency - peak->frequency) < distance) {
            best = entry;
            distance = fabs(entry->frequency - peak->frequency);
        }
    return best;
}

bool other_tones_has_grown(const struct listed_tone *entry, const struct tone *peak)
{
    return peak->power > GROWN * entry->first_power;
}

static struct listed_tone *free_entry(struct other_tones *tones)
{
    if (tones->count < MAX_TONES)
        return &tones->each[tones->count++];
    struct listed_tone *faintest = tones->each;
    for (struct listed_tone *entry = tones->each; entry < tones->each + tones->count; entry++)
        faintest = entry->power < faintest->power ? entry : faintest;
    return faintest;
}

void other_tones_set(struct other_tones *tones, const struct tone *peak, enum other_kind kind,
                     double growth_rate)
{
    const struct listed_tone *known = other_tones_find(tones, peak);
    double first_power = known && known->kind == kind
                             ? lesser(known->first_power, SCATTER * peak->power)
                             : peak->power;
    struct listed_tone *entry = known ? &tones->each[known - tones->each] : free_entry(tones);
    *entry =
        (struct listed_tone){kind, peak->frequency, peak->power, first_power, growth_rate, true};
}

void other_tones_remove(struct other_tones *tones, const struct tone *peak)
{
    const struct listed_tone *known = other_tones_find(tones, peak);
    if (known)
        tones->each[known - tones->each] = tones->each[--tones->count];
}

void other_tones_prune(struct other_tones *tones)
{
    unsigned kept = 0;
    for (unsigned index = 0; index < tones->count; index++)
        if (tones->each[index].seen) {
            tones->each[kept] = tones->each[index];
            tones->each[kept++].seen = false;
        }
    tones->count = kept;
}

double other_tones_power(const struct other_tones *tones, enum other_kind kind)
{
    double power = 0;
    for (const struct listed_tone *entry = tones->each; entry < tones->each + tones->count; entry++)
        power += entry->kind == kind ? entry->power : 0;
    return power;
}

void other_tones_report(const struct other_tones *tones, struct rig_estimate *rig)
{
    static const char *const names[] = {"harmonic",  "combination", "ignored", "mains hum",
                                        "machinery", NULL,          "damped",  "unexplained"};
    rig->other_count = 0;
    for (const struct listed_tone *entry = tones->each; entry < tones->each + tones->count;
         entry++) {
        struct other_tone tone = {names[entry->kind], entry->frequency, sqrt(2 * entry->power)};
        bool full = rig->other_count == MAX_OTHER_TONES;
        if (!tone.kind || (full && rig->others[MAX_OTHER_TONES - 1].amplitude >= tone.amplitude))
            continue;
        unsigned rank = full ? MAX_OTHER_TONES - 1 : rig->other_count++;
        for (; rank > 0 && rig->others[rank - 1].amplitude < tone.amplitude; rank--)
            rig->others[rank] = rig->others[rank - 1];
        rig->others[rank] = tone;
    }
}
