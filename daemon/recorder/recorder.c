/*
 * acquisition -> intake ring -> the recorder's thread -> a ring and a thread for each writer
 *
 * The recorder's thread empties the intake ten times a second, so acquisition need not wake it.
 */
#include "daemon/recorder/recorder.h"

#include "daemon/recorder/dispatcher.h"
#include "rt/clock.h"
#include "rt/eventcount.h"
#include "rt/ring.h"
#include "rt/thread.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TICK (100 * MILLISECOND)
#define POLL_INTERVAL (2 * MILLISECOND) /* while somebody waits for a writer */
#define REPLY_TIMEOUT (500 * MILLISECOND)
#define RETRY_INTERVAL (10 * SECOND)          /* of record.always, after a failure */
#define INTAKE_SECONDS 0.75                   /* several ticks, and all of it is locked in memory */
#define NOTE_BYTES (4 * (size_t)PACKET_BYTES) /* several hundred events */
#define TRIGGER_BYTES 1024

struct recorder {
    struct recorder_config config; /* as it was given; the dispatcher's copy may change */
    struct ring *intake;
    struct ring *notes, *triggers; /* from the thread that sends the alarms, which must not wait */
    struct eventcount work, room;
    _Atomic uint64_t dropped;
    bool dropping; /* acquisition's own */
    atomic_bool finishing;
    bool has_thread;
    pthread_t thread;

    pthread_mutex_t report_lock; /* over these two, and held only to copy them */
    struct recorder_status status;
    struct event_queue events;

    pthread_mutex_t lock; /* over the rest, and over reading the rings */
    struct dispatcher dispatcher;
    char *directory, *settings;
    struct packet *coalesced;
    bool wanted; /* the user has not stopped the recording */
    int64_t next_tick, next_try;
};

/* Releases the lock, and leaves what has changed where it can be read without it. */
static void unlock(struct recorder *recorder)
{
    struct dispatcher *dispatcher = &recorder->dispatcher;
    const struct writer_slot *slot = dispatcher_running(dispatcher, false);
    struct recorder_status status = {.recording = slot != NULL, .method = dispatcher->method};
    if (slot)
        memcpy(status.path, slot->state.path, PATH_MAX);
    memcpy(status.failure, dispatcher->failure.text, ERROR_SIZE);

    pthread_mutex_lock(&recorder->report_lock);
    recorder->status = status;
    for (struct recorder_event event; event_queue_pop(&dispatcher->events, &event);)
        event_queue_push(&recorder->events, &event);
    pthread_mutex_unlock(&recorder->report_lock);
    pthread_mutex_unlock(&recorder->lock);
}

static void take_triggers(struct recorder *recorder)
{
    for (uint64_t frame; ring_pop(recorder->triggers, &frame, sizeof frame);)
        dispatcher_snapshot(&recorder->dispatcher, frame, &(struct error){0});
}

static struct packet *reserve(struct recorder *recorder, size_t size)
{
    for (;;) {
        uint32_t sequence = eventcount_sequence(&recorder->room);
        struct packet *packet = ring_reserve(recorder->intake, size);
        if (packet || !recorder->config.can_block || recorder->finishing)
            return packet;
        eventcount_signal(&recorder->work);
        eventcount_wait(&recorder->room, sequence, TICK);
    }
}

void recorder_write(struct recorder *recorder, const struct chunk *chunk, const void *frames)
{
    size_t stride = frame_bytes(&recorder->config, chunk->format);
    uint64_t from = chunk->frame;
    do {
        struct chunk part =
            chunk_cut(*chunk, from, from + PACKET_BYTES / stride, recorder->config.rate);
        part.time -= (int64_t)(chunk->backlog / recorder->config.rate * SECOND);
        struct packet *packet = reserve(recorder, sizeof *packet + part.count * stride);
        if (packet) {
            part.cause = recorder->dropping && !part.cause ? GAP_DROPPED : part.cause;
            *packet = (struct packet){.chunk = part, .bytes = part.count * stride};
            if (packet->bytes)
                memcpy(packet->data, (const char *)frames + (from - chunk->frame) * stride,
                       packet->bytes);
            ring_commit(recorder->intake, packet_size(packet));
        } else {
            recorder->dropped += part.count;
        }
        recorder->dropping = !packet;
        from += part.count;
    } while (from < chunk_end(chunk));

    if (ring_fill(recorder->intake) > 0.5)
        eventcount_signal(&recorder->work);
}

/* Joins the small packets at the head of the intake into one. */
static void coalesce(struct recorder *recorder, const struct packet *first)
{
    struct packet *whole = memcpy(recorder->coalesced, first, packet_size(first));
    ring_release(recorder->intake);
    for (const struct packet *next; whole->bytes && (next = ring_peek(recorder->intake, NULL));) {
        if (next->chunk.frame != chunk_end(&whole->chunk) ||
            whole->bytes + next->bytes > PACKET_BYTES)
            break;
        memcpy(whole->data + whole->bytes, next->data, next->bytes);
        whole->bytes += next->bytes;
        whole->chunk.count += next->chunk.count;
        whole->chunk.time = next->bytes ? next->chunk.time : whole->chunk.time;
        ring_release(recorder->intake);
    }
}

/* False if it left some, because a pipe that is ahead of the clock can wait for the disk. */
static bool empty_intake(struct recorder *recorder)
{
    /* A fast pipe refills it as we go, and others are waiting for the lock. */
    size_t limit = ring_bytes(&recorder->config, recorder->config.format, 1), moved = 0;
    const struct packet *packet;
    while ((packet = ring_peek(recorder->intake, NULL)) && moved < limit &&
           (!packet->chunk.faster_than_real_time || dispatcher_has_room(&recorder->dispatcher))) {
        take_triggers(recorder); /* before the history moves on */
        coalesce(recorder, packet);
        dispatcher_put(&recorder->dispatcher, recorder->coalesced);
        moved += packet_size(recorder->coalesced);
    }
    eventcount_signal(&recorder->room);
    return !packet;
}

static void restart_if_due(struct recorder *recorder, int64_t now)
{
    if (dispatcher_running(&recorder->dispatcher, false)) {
        recorder->next_try = now + RETRY_INTERVAL;
    } else if (recorder->dispatcher.config.always && recorder->wanted &&
               now >= recorder->next_try) {
        recorder->next_try = now + RETRY_INTERVAL;
        dispatcher_record(&recorder->dispatcher, &(struct error){0});
    }
}

/* With the lock held. False if frames are still waiting. */
static bool update(struct recorder *recorder)
{
    int64_t now = clock_now();
    bool tick = now >= recorder->next_tick;
    recorder->next_tick = tick ? now + TICK : recorder->next_tick;
    restart_if_due(recorder, now);
    bool emptied = empty_intake(recorder);
    for (const struct packet *note; (note = ring_peek(recorder->notes, NULL));) {
        dispatcher_put(&recorder->dispatcher, note);
        ring_release(recorder->notes);
    }
    take_triggers(recorder);
    dispatcher_poll(&recorder->dispatcher, tick);
    return emptied;
}

/* Returns the recording or the snapshot that it has stopped, or NULL. */
static struct writer_slot *stop_writer(struct recorder *recorder, bool snapshot)
{
    struct writer_slot *slot = dispatcher_running(&recorder->dispatcher, snapshot);
    if (!snapshot)
        recorder->wanted = false;
    if (slot)
        dispatcher_stop(slot);
    return slot;
}

static void *run(void *argument)
{
    struct recorder *recorder = argument;
    for (bool busy = true; busy;) {
        uint32_t sequence = eventcount_sequence(&recorder->work);
        bool finishing = recorder->finishing;
        pthread_mutex_lock(&recorder->lock);
        bool emptied = update(recorder);
        emptied &= dispatcher_copy_history(&recorder->dispatcher);
        if (finishing && emptied) {
            stop_writer(recorder, false);
            stop_writer(recorder, true);
            busy = dispatcher_is_busy(&recorder->dispatcher);
        }
        unlock(recorder);
        if (busy)
            eventcount_wait(&recorder->work, sequence,
                            finishing || !emptied ? POLL_INTERVAL : TICK);
    }
    return NULL;
}

double recorder_memory(const struct recorder_config *config)
{
    return dispatcher_memory(config);
}

struct recorder *recorder_create(const struct recorder_config *config)
{
    struct recorder *recorder = calloc(1, sizeof *recorder);
    if (!recorder)
        return NULL;
    pthread_mutex_init(&recorder->lock, NULL);
    pthread_mutex_init(&recorder->report_lock, NULL);
    recorder->notes = ring_create(NOTE_BYTES);
    recorder->triggers = ring_create(TRIGGER_BYTES);
    recorder->config = recorder->dispatcher.config = *config;
    recorder->dispatcher.config.directory = recorder->directory = strdup(config->directory);
    recorder->dispatcher.config.settings = recorder->settings = strdup(config->settings);
    recorder->wanted = true;
    recorder->coalesced = malloc(sizeof(struct packet) + PACKET_BYTES);
    recorder->intake = ring_create(ring_bytes(config, config->format, INTAKE_SECONDS));
    if (recorder->directory && recorder->settings && recorder->coalesced && recorder->intake &&
        recorder->notes && recorder->triggers) {
        ring_lock(recorder->intake);
        recorder->has_thread = thread_start(&recorder->thread, "recorder", run, recorder) == 0;
    }
    if (recorder->has_thread)
        return recorder;
    recorder_destroy(recorder);
    return NULL;
}

void recorder_finish(struct recorder *recorder)
{
    recorder->finishing = true;
    eventcount_signal(&recorder->work);
    if (recorder->has_thread)
        pthread_join(recorder->thread, NULL);
    recorder->has_thread = false;
}

void recorder_destroy(struct recorder *recorder)
{
    if (!recorder)
        return;
    recorder_finish(recorder);
    dispatcher_clear(&recorder->dispatcher);
    pthread_mutex_destroy(&recorder->lock);
    pthread_mutex_destroy(&recorder->report_lock);
    event_queue_clear(&recorder->events);
    ring_destroy(recorder->notes);
    ring_destroy(recorder->triggers);
    ring_destroy(recorder->intake);
    free(recorder->coalesced);
    free(recorder->directory);
    free(recorder->settings);
    free(recorder);
}

static void lock_and_update(struct recorder *recorder)
{
    pthread_mutex_lock(&recorder->lock);
    update(recorder);
}

/* Waits until the writer has a file, or if `closing`, until it has ended. Releases the lock. */
static bool await_writer(struct recorder *recorder, const struct writer_slot *slot, bool closing,
                         char text[PATH_MAX])
{
    unsigned serial = slot ? slot->serial : 0;
    int64_t deadline = clock_now() + REPLY_TIMEOUT;
    while (slot && slot->serial == serial && slot->writer && !slot->failed &&
           (closing || !*slot->state.path) && clock_now() < deadline) {
        unlock(recorder);
        nanosleep(&(struct timespec){.tv_nsec = POLL_INTERVAL}, NULL);
        lock_and_update(recorder);
    }
    bool good = slot && !slot->failed;
    if (slot)
        snprintf(text, PATH_MAX, "%s", good ? slot->state.path : slot->state.failure.text);
    unlock(recorder);
    return good;
}

/* `error` says why if there is no slot. */
static bool await_start(struct recorder *recorder, const struct writer_slot *slot,
                        const struct error *error, char text[PATH_MAX])
{
    if (!slot)
        snprintf(text, PATH_MAX, "%s", error->text);
    return await_writer(recorder, slot, false, text);
}

bool recorder_start(struct recorder *recorder, char text[PATH_MAX])
{
    lock_and_update(recorder);
    recorder->wanted = true;
    struct error error;
    return await_start(recorder, dispatcher_record(&recorder->dispatcher, &error), &error, text);
}

bool recorder_stop(struct recorder *recorder, char text[PATH_MAX])
{
    lock_and_update(recorder);
    *text = '\0';
    const struct writer_slot *slot = stop_writer(recorder, false);
    return await_writer(recorder, slot, true, text) || !slot;
}

bool recorder_snapshot(struct recorder *recorder, uint64_t frame, char text[PATH_MAX])
{
    pthread_mutex_lock(&recorder->lock);
    struct error error;
    const struct writer_slot *slot = dispatcher_snapshot(&recorder->dispatcher, frame, &error);
    eventcount_signal(&recorder->work);
    return await_start(recorder, slot, &error, text);
}

void recorder_trigger(struct recorder *recorder, uint64_t frame)
{
    ring_push(recorder->triggers, &frame, sizeof frame);
    eventcount_signal(&recorder->work);
}

void recorder_note(struct recorder *recorder, uint64_t frame, const char *json)
{
    size_t bytes = strlen(json);
    struct packet *note =
        bytes <= PACKET_BYTES ? ring_reserve(recorder->notes, sizeof *note + bytes) : NULL;
    if (!note)
        return;
    *note = (struct packet){.chunk.frame = frame, .bytes = bytes, .is_note = true};
    memcpy(note->data, json, note->bytes);
    ring_commit(recorder->notes, packet_size(note));
    eventcount_signal(&recorder->work);
}

void recorder_set_always(struct recorder *recorder, bool always)
{
    lock_and_update(recorder);
    if (always != recorder->dispatcher.config.always) {
        recorder->dispatcher.config.always = recorder->wanted = always;
        recorder->next_try = 0;
        restart_if_due(recorder, clock_now());
        if (!always)
            stop_writer(recorder, false);
    }
    unlock(recorder);
}

void recorder_set_settings(struct recorder *recorder, const char *settings)
{
    char *copy = strdup(settings);
    if (!copy)
        return;
    pthread_mutex_lock(&recorder->lock);
    free(recorder->settings);
    recorder->dispatcher.config.settings = recorder->settings = copy;
    unlock(recorder);
}

bool recorder_next_event(struct recorder *recorder, struct recorder_event *event)
{
    pthread_mutex_lock(&recorder->report_lock);
    bool found = event_queue_pop(&recorder->events, event);
    pthread_mutex_unlock(&recorder->report_lock);
    return found;
}

void recorder_status(struct recorder *recorder, struct recorder_status *status)
{
    pthread_mutex_lock(&recorder->report_lock);
    *status = recorder->status;
    pthread_mutex_unlock(&recorder->report_lock);
    status->dropped = recorder->dropped;
}
