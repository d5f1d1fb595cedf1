/*
 * azitwin as a library: read or simulate recordings, run the twin, and identify modes. Link with
 * `pkg-config --cflags --libs azitwin`. docs/library.md has an example.
 *
 * The library never exits, prints or starts a program. One thread at a time uses a handle, and
 * different handles may be used at once. After fork(), the child may use any handle that no other
 * thread was using. Nothing here is fit for a hard real-time thread.
 * Samples are interleaved frames of doubles. Every _destroy() and _close() takes NULL too.
 */
#ifndef AZITWIN_H
#define AZITWIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* The same as the exit statuses of the commands. */
enum azitwin_status {
    AZITWIN_OK,
    AZITWIN_FAILURE, /* of the system, such as a lack of memory */
    AZITWIN_MISTAKE, /* in the settings, the samples or a file */
};

const char *azitwin_version(void);

/* The cause of this thread's last failure and its remedy, in UTF-8. */
const char *azitwin_error(void);

/* Settings, by the keys of `azitwin settings`. NULL stands for the defaults. */
struct azitwin_settings;

enum azitwin_status azitwin_settings_create(struct azitwin_settings **settings);
void azitwin_settings_destroy(struct azitwin_settings *settings);

/* Such as "rig.angles" and "0,60,120,240". It overrides the file, whichever was given first. */
enum azitwin_status azitwin_settings_set(struct azitwin_settings *settings, const char *key,
                                         const char *value);

/* Names an INI file, in place of any earlier one. It is read each time the settings are used. */
enum azitwin_status azitwin_settings_use_file(struct azitwin_settings *settings, const char *path);

/* Receives what had to be assumed or passed over in reading a file. Without it that is dropped. */
void azitwin_settings_on_warning(struct azitwin_settings *settings,
                                 void (*warn)(void *context, const char *text), void *context);

/* A recording in any format that the commands read: the channels of input.channels, in Pa. */
struct azitwin_recording;

enum azitwin_status azitwin_recording_open(const struct azitwin_settings *settings,
                                           const char *path, struct azitwin_recording **recording);
void azitwin_recording_close(struct azitwin_recording *recording);

double azitwin_recording_rate(const struct azitwin_recording *recording); /* Hz */
unsigned azitwin_recording_channels(const struct azitwin_recording *recording);

/* In frames, gaps included, or 0 if only reading it all would tell. */
uint64_t azitwin_recording_length(const struct azitwin_recording *recording);

/* `*frames` lasts until the next call, and is NULL for lost frames. A count of 0 is the end. */
enum azitwin_status azitwin_recording_read(struct azitwin_recording *recording,
                                           const double **frames, uint64_t *count);

/* The twin of the daemon and of `azitwin replay`. The size of the blocks changes nothing. */
struct azitwin_twin;

/* For frames of `channels` values at `rate` Hz, of which input.channels chooses the microphones. */
enum azitwin_status azitwin_twin_create(const struct azitwin_settings *settings, double rate,
                                        unsigned channels, struct azitwin_twin **twin);
void azitwin_twin_destroy(struct azitwin_twin *twin);

unsigned azitwin_twin_microphones(const struct azitwin_twin *twin);

/* The names of the columns of `replay --out`, with commas between them. */
const char *azitwin_twin_columns(const struct azitwin_twin *twin);

/*
 * Takes `count` frames, or NULL for so many that were lost. Unless `pressure` is NULL, it receives
 * the causal estimate of the pressure for each frame and microphone, in Pa. The call also trains
 * the bias network when that is due.
 */
enum azitwin_status azitwin_twin_feed(struct azitwin_twin *twin, const double *frames,
                                      uint64_t count, float *pressure);

/* The rows of the last feed, one after the other, until the next. NaN is "not known". */
const double *azitwin_twin_rows(const struct azitwin_twin *twin, size_t *count);

/* The modes and the verdict now, as a JSON object, until the next call. NULL on failure. */
const char *azitwin_twin_modes(struct azitwin_twin *twin);

/* The verdict now and its reason, in a few sentences, as `replay` prints it. Until the next call.
 */
const char *azitwin_twin_verdict(struct azitwin_twin *twin);

/* Whether each alarm is raised now, as a JSON object, until the next call. NULL on failure. */
const char *azitwin_twin_alarms(struct azitwin_twin *twin);

/*
 * A JSON object whose `events` are those of the last feed, the alarms' among them, as in
 * `replay --json`. It lasts until the next feed.
 */
const char *azitwin_twin_events(const struct azitwin_twin *twin);

/* Without assimilation the model runs on by itself, and there is no verdict. It begins on. */
void azitwin_twin_assimilate(struct azitwin_twin *twin, int on);
int azitwin_twin_assimilating(const struct azitwin_twin *twin);

/*
 * A row of states and parameters for each member of an ensemble with the twin's mean and
 * covariance. `mode` is a mode's number, or 0 for the leading one. There are no rows if the twin
 * has no such mode. `*columns` has their names, with commas between them. Both last until the next
 * call.
 */
enum azitwin_status azitwin_twin_ensemble(struct azitwin_twin *twin, unsigned mode,
                                          const char **columns, const double **rows, size_t *count);

/*
 * What `azitwin forecast --json` gives for the next `seconds`, with each of the `count` names
 * changed to its value. `*json` lasts until the next call. The twin stays as it was.
 */
enum azitwin_status azitwin_twin_forecast(struct azitwin_twin *twin, double seconds,
                                          const char *const *names, const double *values,
                                          size_t count, const char **json);

/* A JSON object with the `margins` of the learnt map, until the next call. NULL on failure. */
const char *azitwin_twin_margins(struct azitwin_twin *twin);

/* What `azitwin simulate` writes. */
struct azitwin_simulation;

/* Each option is the command's without its dashes, such as "phi=0.49,0.56" or "no-flaws". */
enum azitwin_status azitwin_simulate(const struct azitwin_settings *settings,
                                     const char *const *options, size_t count,
                                     struct azitwin_simulation **simulation);
void azitwin_simulation_destroy(struct azitwin_simulation *simulation);

double azitwin_simulation_rate(const struct azitwin_simulation *simulation); /* Hz */
const double *azitwin_simulation_angles(const struct azitwin_simulation *simulation,
                                        unsigned *microphones); /* degrees */

/* The frames that the microphones hear, and as many of the true pressure, in Pa. */
const double *azitwin_simulation_samples(const struct azitwin_simulation *simulation,
                                         uint64_t *count);
const double *azitwin_simulation_pressure(const struct azitwin_simulation *simulation);

/* The rows of the truth's table, and the names of its columns with commas between them. */
const double *azitwin_simulation_truth(const struct azitwin_simulation *simulation,
                                       const char **columns, size_t *count);

/*
 * Makes an identification with these settings give each mode's smoothed states, as `identify
 * --states` does. Modes count from 0. Each row is the time in s, the amplitude in Pa, and the
 * orientation, nature and phase in rad. A callback that returns non-zero stops the work.
 */
void azitwin_settings_on_states(struct azitwin_settings *settings,
                                int (*states)(void *context, unsigned mode, const double *rows,
                                              size_t count),
                                void *context);

/* What `azitwin identify` finds in a whole recording. */
struct azitwin_result;

/* Zero what is not wanted, or give NULL. A callback that returns non-zero stops the work. */
struct azitwin_request {
    double from, until; /* s from the first sample; an `until` of 0 is the end */
    void *context;
    int (*progress)(void *context, double done); /* of the reading, from 0 to 1 */

    /* Gets the smoothed pressure in Pa, piece by piece. `frames` is NULL in a gap. */
    int (*pressure)(void *context, double rate, unsigned microphones, const float *frames,
                    uint64_t count);
};

enum azitwin_status azitwin_identify(const struct azitwin_settings *settings, double rate,
                                     unsigned channels, const double *frames, uint64_t count,
                                     const struct azitwin_request *request,
                                     struct azitwin_result **result);

/* This also takes the settings that are stored beside the file, as the command does. */
enum azitwin_status azitwin_identify_file(const struct azitwin_settings *settings, const char *path,
                                          const struct azitwin_request *request,
                                          struct azitwin_result **result);
void azitwin_result_destroy(struct azitwin_result *result);

unsigned azitwin_result_modes(const struct azitwin_result *result);

/* A column of `identify --out`, such as "growth_rate", for a mode counted from 0; or NaN. */
double azitwin_result_number(const struct azitwin_result *result, unsigned mode, const char *name);

/* All of it, as one entry of `recordings` in `identify --json`. It lasts as long as the result. */
const char *azitwin_result_json(const struct azitwin_result *result);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
