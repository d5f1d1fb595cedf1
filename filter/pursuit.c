#include "filter/pursuit.h"

#include <math.h>

/* How far off a resonance may be and still be the same, if a profile follows the survey and if not.
 */
static const double NEAR = 0.01, FAR = 0.08;

/* A rise of the microphones' power by this factor. */
static const double IGNITION = 100;

void pursuit_tune(struct twin *twin)
{
    if (twin->started)
        ears_tune(twin->ears, twin->methods->block_length(twin->profile),
                  twin->methods->block_frequency(twin->profile));
    else /* any short block serves to judge the microphones */
        ears_tune(twin->ears, 32, twin->config.rate / 32);
}

static void start(struct twin *twin, double frequency, const struct posterior *earlier, bool forget)
{
    twin->started = frequency > 0 || !twin->methods->follows_survey;
    twin->running = false;
    twin->lesson_stale = twin->lesson_out;
    twin->unsettled = twin->methods->settling_time * twin->config.rate;
    twin->methods->start(twin->profile, frequency, earlier, forget);
    pursuit_tune(twin);
}

void pursuit_begin(struct twin *twin, bool forget)
{
    survey_restart(twin->survey);
    ears_exclude(twin->ears, NULL, 0, NULL);
    twin->hearing = HEARING_UNKNOWN;
    start(twin, twin->config.frequency, NULL, forget);
}

/* Returns whether the profile was started afresh. */
static bool heed_silence(struct twin *twin, const struct finding *finding, bool may_move)
{
    twin->quiet_loudness = ears_loudness(twin->ears);
    if (!twin->methods->follows_survey || twin->config.frequency == 0 || !may_move)
        return false;
    /* With nothing to hold it there, the filter may have been drawn away from the named frequency.
     */
    double named = twin->config.frequency;
    bool swamped = ears_exclude(twin->ears, finding->tones, finding->tone_count, &finding->place);
    bool strayed =
        fabs(twin->methods->block_frequency(twin->profile) - named) > NAMED_REACH * named;
    if (swamped || strayed)
        start(twin, named, NULL, false);
    return swamped || strayed;
}

/* Likewise. */
static bool heed_resonance(struct twin *twin, const struct finding *finding, bool may_move)
{
    bool move = finding->move_to > 0;
    if (move)
        start(twin, finding->move_to, NULL, false);
    if (!twin->methods->follows_survey)
        return move;

    /* What the filter made of a cold rig's noise, or of a loud neighbour, is no start. */
    bool ignited = twin->hearing == HEARING_NOTHING &&
                   ears_loudness(twin->ears) > IGNITION * twin->quiet_loudness;
    bool swamped = ears_exclude(twin->ears, finding->tones, finding->tone_count, finding->tone);
    if (move || !may_move || !(ignited || swamped))
        return move;
    start(twin, finding->tone->frequency, NULL, false);
    return true;
}

bool pursuit_heed_survey(struct twin *twin)
{
    double followed = twin->started ? twin->methods->block_frequency(twin->profile) : 0;
    const struct finding *finding =
        survey_conclude(twin->survey, followed, twin->methods->follows_survey ? NEAR : FAR);
    /* A forecast is not cut short for another resonance. */
    bool may_move = twin->assimilating || !twin->running;
    if (finding->move_to > 0 && !may_move) {
        survey_restart(twin->survey);
        return false;
    }
    if (finding->move_to > 0 || finding->hearing != twin->hearing)
        finding_announce(finding, &twin->events);
    bool moved = finding->tone ? heed_resonance(twin, finding, may_move)
                               : heed_silence(twin, finding, may_move);
    twin->hearing = finding->hearing;
    return moved;
}

bool pursuit_resume(struct twin *twin, const struct posterior *posterior)
{
    double frequency = posterior->mean[OMEGA] / (2 * M_PI), named = twin->config.frequency;
    if (!posterior_is_valid(posterior) || frequency < 0.9 * MIN_FREQUENCY ||
        frequency > 1.1 * twin->config.rate / MIN_SAMPLES_PER_CYCLE ||
        (named > 0 && fabs(frequency - named) > NAMED_REACH * named))
        return false;
    start(twin, frequency, posterior, false);
    return true;
}
