/* Capture through libasound, which keeps the count of frames true through every fault. */
#include "rt/source/alsa_device.h"
#include "rt/source/backend.h"

#include <math.h>

enum {
    MAX_DESCRIPTORS = 8,
    MAX_SPURIOUS_WAKES = 4
};

#define MAX_RETRY_PAUSE (500 * MILLISECOND) /* between tries to open a device that is away */
#define STALL_TIME (250 * MILLISECOND)      /* without frames, beyond two periods */
#define START_TIME SECOND           /* the same for the first frames: USB is slow to start */
#define REOPEN_TIME (2 * SECOND)    /* a stall this long is not going to end by itself */
#define MIN_LOSS (50 * MILLISECOND) /* beyond two periods: less may be jitter in the driver */

enum phase {
    CLOSED,
    PREPARED,
    STARTED, /* but there have been no frames since */
    CAPTURING,
};

struct alsa_source {
    struct source source;
    snd_pcm_t *pcm;
    enum phase phase;
    struct pollfd polled[MAX_DESCRIPTORS + 1];
    unsigned descriptors;
    double rate;    /* Hz, exact */
    int64_t period; /* ns */
    snd_pcm_uframes_t buffer;
    bool clockless; /* like null and file, it gives as many frames as it is asked for */
    int64_t paced;  /* up to when they have been asked for */
    bool backlog;   /* the last read may have left frames behind */

    /* The frame before `mark_frame` was captured at `mark_time`. Gaps are measured from there. */
    uint64_t mark_frame;
    int64_t mark_time;
    enum gap_cause cause; /* of the gap that is open */
    bool stalled;
    int64_t last_active; /* when capture last started or gave frames */
    int64_t retry_time;
};

static int64_t duration_of(const struct alsa_source *alsa, uint64_t frames)
{
    return llrint((double)frames / alsa->rate * SECOND);
}

static uint64_t frame_at(const struct alsa_source *alsa, int64_t time)
{
    double frames = (double)(time - alsa->mark_time) / SECOND * alsa->rate;
    uint64_t frame = alsa->mark_frame + (uint64_t)llrint(fmax(frames, 0));
    return frame > alsa->source.next_frame ? frame : alsa->source.next_frame;
}

static enum alsa_result open_device(struct alsa_source *alsa)
{
    struct error error;
    enum alsa_result result = alsa_device_open(&alsa->source.config, &alsa->pcm, &error);
    if (result != ALSA_READY) {
        source_fail(&alsa->source, "%s", error.text);
        return result;
    }
    int count = snd_pcm_poll_descriptors(alsa->pcm, alsa->polled, MAX_DESCRIPTORS);
    alsa->descriptors = count > 0 ? count : 0;
    struct source_timing timing = alsa_device_timing(alsa->pcm, alsa->source.config.rate);
    source_set_timing(&alsa->source, timing);
    alsa->rate = timing.rate;
    alsa->buffer = timing.buffer;
    alsa->period = duration_of(alsa, timing.period);
    alsa->source.format = alsa->source.config.format;
    alsa->phase = PREPARED;
    return result;
}

static void alsa_close(struct source *source)
{
    struct alsa_source *alsa = (struct alsa_source *)source;
    if (alsa->pcm)
        snd_pcm_close(alsa->pcm);
    alsa->pcm = NULL;
    alsa->phase = CLOSED;
}

static bool alsa_open(struct source *source)
{
    struct alsa_source *alsa = (struct alsa_source *)source;
    alsa->rate = source->config.rate;
    enum alsa_result result = open_device(alsa);
    alsa->mark_frame = source->next_frame;
    alsa->mark_time = clock_now();
    alsa->cause = result == ALSA_READY ? GAP_NONE : GAP_ABSENT;
    return result != ALSA_REFUSED;
}

/* The pause is a fiftieth of the absence so far, so a retry lengthens a gap by 2% at most. */
static void back_off(struct alsa_source *alsa)
{
    int64_t now = clock_now(), pause = (now - alsa->mark_time) / 50;
    alsa->retry_time = now + (pause < MAX_RETRY_PAUSE ? pause : MAX_RETRY_PAUSE);
}

static void open_gap(struct alsa_source *alsa, enum gap_cause cause)
{
    if (alsa->cause == GAP_NONE)
        alsa->cause = cause;
}

/* Resuming would hide how long the machine slept, so a suspend is handled like an overrun. */
static void recover(struct alsa_source *alsa, int error)
{
    open_gap(alsa, error == -EPIPE      ? GAP_OVERRUN
                   : error == -ESTRPIPE ? GAP_SUSPEND
                                        : GAP_UNPLUGGED);
    alsa->backlog = false;
    if ((error == -EPIPE || error == -ESTRPIPE) && alsa->phase == CAPTURING &&
        snd_pcm_prepare(alsa->pcm) >= 0) {
        alsa->phase = PREPARED;
        return;
    }
    source_fail(&alsa->source, "%s has gone (%s): check its cable", alsa->source.config.name,
                snd_strerror(error));
    alsa_close(&alsa->source);
    back_off(alsa);
}

/* For a device that had neither frames nor an error at `time`. */
static void check_stall(struct alsa_source *alsa, int64_t time)
{
    int64_t silence = time - alsa->last_active - 2 * alsa->period;
    if (!alsa->stalled && silence > (alsa->phase == STARTED ? START_TIME : STALL_TIME)) {
        alsa->stalled = true;
        open_gap(alsa, GAP_STALLED);
        source_fail(&alsa->source, "%s gives no samples: check its clock source",
                    alsa->source.config.name);
    }
    if (silence > REOPEN_TIME)
        alsa_close(&alsa->source);
}

/* The number of frames, 0 at the deadline, or a negative errno. */
static snd_pcm_sframes_t capture(struct alsa_source *alsa, void *frames, unsigned capacity,
                                 int64_t deadline)
{
    for (int wakes = 1;; wakes++) {
        unsigned short events = 0;
        if (!alsa->backlog) {
            if (!source_wait(&alsa->source, alsa->polled, alsa->descriptors, deadline))
                return 0;
            snd_pcm_poll_descriptors_revents(alsa->pcm, alsa->polled, alsa->descriptors, &events);
        }
        snd_pcm_sframes_t count = snd_pcm_readi(alsa->pcm, frames, capacity);
        alsa->backlog = count == capacity;
        if (count != 0 && count != -EAGAIN && count != -EINTR)
            return count;
        if (events & (POLLERR | POLLHUP | POLLNVAL))
            return -EIO;
        if (wakes < MAX_SPURIOUS_WAKES)
            continue;

        /* A device that keeps waking us for nothing must not make a real-time thread spin. */
        if (clock_now() >= deadline)
            return 0;
        source_wait(&alsa->source, &(struct pollfd){0}, 0, clock_now() + MILLISECOND);
    }
}

/* Stands in for the clock that the device lacks. */
static snd_pcm_sframes_t capture_paced(struct alsa_source *alsa, void *frames, unsigned capacity)
{
    source_wait(&alsa->source, &(struct pollfd){0}, 0, alsa->paced + 2 * MILLISECOND);
    double due = (double)(clock_now() - alsa->paced) / SECOND * alsa->rate;
    if (due > (double)alsa->buffer)
        return -EPIPE;
    /* The null device writes nothing. */
    unsigned wanted = (unsigned)fmin(due, capacity);
    memset(frames, 0, snd_pcm_frames_to_bytes(alsa->pcm, wanted));
    snd_pcm_sframes_t count = snd_pcm_readi(alsa->pcm, frames, wanted);
    alsa->paced += duration_of(alsa, count > 0 ? count : 0);
    return count;
}

static int start(struct alsa_source *alsa)
{
    int error = snd_pcm_start(alsa->pcm);
    if (error < 0)
        return error;
    alsa->phase = STARTED;
    alsa->last_active = alsa->paced = clock_now();
    alsa->clockless = snd_pcm_avail_update(alsa->pcm) >= (snd_pcm_sframes_t)alsa->buffer;
    return 0;
}

/*
 * A read can only be late, never early. So the time is the earlier of now and what the last read
 * predicts, low-passed toward now with a time constant of 1 s to follow a slow clock in the device.
 */
static int64_t capture_time(struct alsa_source *alsa, int64_t length)
{
    int64_t now = alsa->last_active = clock_now(), predicted = alsa->mark_time + length;
    if (alsa->phase == STARTED || alsa->cause != GAP_NONE) {
        snd_pcm_sframes_t unread = alsa->clockless ? 0 : snd_pcm_avail_update(alsa->pcm);
        return now - duration_of(alsa, unread > 0 ? unread : 0);
    }
    double gain = fmin((double)length / SECOND, 1);
    return now < predicted ? now : predicted + llrint((double)(now - predicted) * gain);
}

/* Some drivers drop frames without an overrun. Then less has come than the clock accounts for. */
static bool has_lost_frames(struct alsa_source *alsa, int64_t length)
{
    int64_t missing = clock_now() - alsa->last_active - length - 2 * alsa->period;
    if (alsa->phase != CAPTURING || alsa->clockless || missing < MIN_LOSS)
        return false;
    snd_pcm_sframes_t unread = snd_pcm_avail(alsa->pcm);
    return unread >= 0 && missing - duration_of(alsa, unread) >= MIN_LOSS;
}

static void count_frames(struct alsa_source *alsa, uint32_t count, struct chunk *chunk)
{
    int64_t length = duration_of(alsa, count);
    if (has_lost_frames(alsa, length))
        open_gap(alsa, GAP_STALLED);
    chunk->count = count;
    chunk->time = capture_time(alsa, length);
    chunk->cause = alsa->cause;
    if (alsa->cause != GAP_NONE)
        chunk->frame = frame_at(alsa, chunk->time - length);
    alsa->mark_frame = chunk->frame + count;
    alsa->mark_time = chunk->time;
    alsa->cause = GAP_NONE;
    alsa->stalled = false;
    alsa->phase = CAPTURING;
}

/* Stays a little behind `time`, so that it never passes the first frame after the gap. */
static void count_absence(struct alsa_source *alsa, int64_t time, struct chunk *chunk)
{
    chunk->frame = frame_at(alsa, time - alsa->period - 10 * MILLISECOND);
    chunk->time = alsa->mark_time + duration_of(alsa, chunk->frame - alsa->mark_frame);
    chunk->cause = alsa->cause;
    bool restarting = alsa->cause == GAP_OVERRUN || alsa->cause == GAP_SUSPEND;
    if (!restarting || alsa->stalled || alsa->phase == CLOSED)
        chunk->state = SOURCE_ABSENT;
}

static void alsa_read(struct source *source, void *frames, unsigned capacity, struct chunk *chunk)
{
    struct alsa_source *alsa = (struct alsa_source *)source;
    int64_t began = clock_now(), deadline = began + LONGEST_WAIT;
    if (alsa->phase == CLOSED && began >= alsa->retry_time && open_device(alsa) != ALSA_READY)
        back_off(alsa);

    snd_pcm_sframes_t result = alsa->phase == PREPARED ? start(alsa) : 0;
    if (alsa->phase >= STARTED)
        result = alsa->clockless ? capture_paced(alsa, frames, capacity)
                                 : capture(alsa, frames, capacity, deadline);
    if (result > 0) {
        count_frames(alsa, result, chunk);
        return;
    }

    if (result < 0)
        recover(alsa, (int)result);
    else if (alsa->phase >= STARTED)
        check_stall(alsa, began);
    if (alsa->phase == CLOSED)
        source_wait(source, alsa->polled, 0, clock_now() + LONGEST_WAIT);
    if (alsa->cause != GAP_NONE)
        count_absence(alsa, began, chunk);
}

const struct backend alsa_backend = {
    .prefix = "alsa:",
    .size = sizeof(struct alsa_source),
    .open = alsa_open,
    .close = alsa_close,
    .read = alsa_read,
};
