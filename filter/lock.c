#include "filter/lock.h"

#include "filter/frequency.h"

/* A rise of the microphones' mean square by this factor is an ignition. */
static const double IGNITION = 100;

enum {
    IDLE_BLOCK = 32 /* frames: without a mode, any short block serves to check the microphones */
};

void lock_tune(const struct twin_config *config, struct frontend *frontend,
               const struct tracker *tracker)
{
    unsigned length = tracker_block_length(tracker);
    if (length > 0)
        frontend_tune(frontend, length, tracker_frequency(tracker));
    else
        frontend_tune(frontend, IDLE_BLOCK, config->rate / IDLE_BLOCK);
}

/* With no peak to hold it, the filter may have left the named frequency. */
static double on_no_peak(const struct twin_config *config, struct frontend *frontend,
                         const struct search_result *result, double tracked)
{
    bool interference =
        frontend_set_notches(frontend, result->tones, result->tone_count, &result->noise_floor);
    bool out_of_range = !frequency_is_near(tracked, config->frequency, NAMED_TOLERANCE);
    return interference || out_of_range ? config->frequency : 0;
}

/* Parameters that were fitted to a cold rig's noise, or to a loud neighbour, are discarded. */
static double on_peak(const struct lock *lock, struct frontend *frontend,
                      const struct search_result *result)
{
    bool ignited = lock->detection == DETECTION_NONE &&
                   frontend_mean_square(frontend) > IGNITION * lock->quiet_mean_square;
    bool interference =
        frontend_set_notches(frontend, result->tones, result->tone_count, result->tone);
    return ignited || interference ? result->tone->frequency : 0;
}

bool lock_update(struct lock *lock, const struct twin_config *config, struct frontend *frontend,
                 struct tracker *tracker, bool assimilating, struct events *events)
{
    bool follows = estimator_methods_of(config)->follows_search;
    double tracked = tracker_frequency(tracker), restart = 0;
    const struct search_result *result =
        frontend_search(frontend, tracked, follows ? TRACKING_TOLERANCE : BAND_TOLERANCE);
    /* A free run is not cut short for another resonance. */
    bool may_move = assimilating || !tracker_is_running(tracker);
    if (result->move_to > 0 && !may_move) {
        frontend_restart_search(frontend);
        return false;
    }
    if (result->move_to > 0 || result->detection != lock->detection)
        search_result_post_event(result, events);

    if (result->move_to > 0) {
        tracker_start(tracker, result->move_to, NULL, false);
        lock_tune(config, frontend, tracker); /* the notches depend on the block's length */
    }
    if (!result->tone) {
        lock->quiet_mean_square = frontend_mean_square(frontend);
        if (follows && config->frequency > 0 && may_move)
            restart = on_no_peak(config, frontend, result, tracked);
    } else if (follows) {
        restart = on_peak(lock, frontend, result);
    }
    lock->detection = result->detection;
    if (result->move_to > 0 || !may_move || restart == 0)
        return result->move_to > 0;
    tracker_start(tracker, restart, NULL, false);
    return true;
}
