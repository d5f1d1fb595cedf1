/* The compute thread's own state, and how it tells the other threads. All real-time safe. */
#pragma once

#include "daemon/pipeline/sample_clock.h"
#include "daemon/pipeline/stages.h"

struct compute {
    struct pipeline *pipeline;
    struct twin *twin;
    struct sample_clock clock;
    uint64_t frame;  /* the next that the twin takes */
    int64_t arrival; /* of the frames in hand; 0 in a gap */

    enum source_state input;
    bool patient, ahead;
    uint64_t processed, lost, gaps, dropped, messages_dropped;
    uint64_t gap_frames; /* of the gap that is open */
    enum gap_cause gap_cause;

    enum twin_state state;
    struct alarm alarms[ALARMS];
    struct alarm_settings alarm_settings;
    double confidence;
    bool studying;
    struct training_job *unsent; /* a lesson for which the ring had no room */

    uint64_t next_check, next_parameters; /* frames */
    int64_t busy_since, rested;
    bool reported; /* since delivery was last woken */
};

/* To the delivery thread, which stays asleep until compute_flush(). */
void compute_report_pressure(struct compute *compute, const struct pressure *pressure);
void compute_report_parameters(struct compute *compute, const struct estimate *estimate);
bool compute_report_end(struct compute *compute);
void compute_flush(struct compute *compute);

/* To the main thread. False if it has fallen too far behind. */
bool compute_tell(struct compute *compute, const struct news *news);
void compute_tell_events(struct compute *compute);
/* The caller may read the view until its next call. */
const struct view *compute_show_view(struct compute *compute);
