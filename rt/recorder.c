/*
 * acquisition -> intake ring -> the recorder's thread -> deck -> a ring and a thread for each tape
 *
 * The recorder's thread empties the intake ten times a second, so acquisition need not wake it.
 */
#include "rt/recorder.h"

#include "rt/bell.h"
#include "rt/clock.h"
#include "rt/record/deck.h"
#include "rt/ring.h"
#include "rt/thread.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TICK (100 * MILLISECOND)
#define SHORT_NAP (2 * MILLISECOND)
#define LONGEST_ANSWER (500 * MILLISECOND)
#define RETRY_INTERVAL (10 * SECOND)

struct recorder {
    struct recorder_config config; /* as it was given; the deck's copy may change */
    struct ring *intake;
    struct bell work, room;
    _Atomic uint64_t dropped;
    bool dropping; /* the writer's own */
    atomic_bool finishing;
    bool has_thread;
    pthread_t thread;

    pthread_mutex_t lock; /* over the rest, and over reading the intake */
    struct deck deck;
    char *directory, *settings;
    struct piece *gathered;
    bool wanted; /* the user has not stopped the recording */
    int64_t next_tick, next_try;
};

static struct piece *reserve(struct recorder *recorder, size_t size)
{
    for (;;) {
        uint32_t ticket = bell_ticket(&recorder->room);
        struct piece *piece = ring_reserve(recorder->intake, size);
        if (piece || !recorder->config.patient || recorder->finishing)
            return piece;
        bell_ring(&recorder->work);
        bell_wait(&recorder->room, ticket, TICK);
    }
}

void recorder_write(struct recorder *recorder, const struct chunk *chunk, const void *frames)
{
    size_t stride = frame_bytes(&recorder->config, chunk->format);
    uint64_t from = chunk->frame;
    do {
        struct chunk part =
            chunk_cut(*chunk, from, from + PIECE_BYTES / stride, recorder->config.rate);
        struct piece *piece = reserve(recorder, sizeof *piece + part.count * stride);
        if (piece) {
            part.cause = recorder->dropping && !part.cause ? GAP_DROPPED : part.cause;
            *piece = (struct piece){.chunk = part, .bytes = part.count * stride};
            if (piece->bytes)
                memcpy(piece->data, (const char *)frames + (from - chunk->frame) * stride,
                       piece->bytes);
            ring_commit(recorder->intake, piece_size(piece));
        } else {
            recorder->dropped += part.count;
        }
        recorder->dropping = !piece;
        from += part.count;
    } while (from < chunk_end(chunk));

    if (ring_fill(recorder->intake) > 0.5)
        bell_ring(&recorder->work);
}

/* Joins the small pieces at the head of the intake into one. */
static void gather(struct recorder *recorder, const struct piece *first)
{
    struct piece *whole = memcpy(recorder->gathered, first, piece_size(first));
    ring_release(recorder->intake);
    for (const struct piece *next; whole->bytes && (next = ring_peek(recorder->intake, NULL));) {
        if (next->chunk.frame != chunk_end(&whole->chunk) ||
            whole->bytes + next->bytes > PIECE_BYTES)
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
    const struct piece *piece;
    while ((piece = ring_peek(recorder->intake, NULL)) && moved < limit &&
           (!piece->chunk.ahead || deck_has_room(&recorder->deck))) {
        gather(recorder, piece);
        deck_put(&recorder->deck, recorder->gathered);
        moved += piece_size(recorder->gathered);
    }
    bell_ring(&recorder->room);
    return !piece;
}

static void keep_recording(struct recorder *recorder, int64_t now)
{
    if (deck_running(&recorder->deck, false)) {
        recorder->next_try = now + RETRY_INTERVAL;
    } else if (recorder->deck.config.always && recorder->wanted && now >= recorder->next_try) {
        recorder->next_try = now + RETRY_INTERVAL;
        deck_record(&recorder->deck, (char[REASON_SIZE]){0});
    }
}

/* With the lock held. False if frames are still waiting. */
static bool catch_up(struct recorder *recorder)
{
    int64_t now = clock_now();
    bool tick = now >= recorder->next_tick;
    recorder->next_tick = tick ? now + TICK : recorder->next_tick;
    keep_recording(recorder, now);
    bool emptied = empty_intake(recorder);
    deck_tend(&recorder->deck, tick);
    return emptied;
}

static void stop_tapes(struct recorder *recorder)
{
    recorder->wanted = false;
    for (int snapshot = 0; snapshot <= 1; snapshot++) {
        struct slot *slot = deck_running(&recorder->deck, snapshot);
        if (slot)
            deck_stop(slot);
    }
}

static void *run(void *argument)
{
    struct recorder *recorder = argument;
    for (bool busy = true; busy;) {
        uint32_t ticket = bell_ticket(&recorder->work);
        bool finishing = recorder->finishing;
        pthread_mutex_lock(&recorder->lock);
        bool emptied = catch_up(recorder);
        if (finishing && emptied) {
            stop_tapes(recorder);
            busy = deck_is_busy(&recorder->deck);
        }
        pthread_mutex_unlock(&recorder->lock);
        if (busy)
            bell_wait(&recorder->work, ticket, finishing || !emptied ? SHORT_NAP : TICK);
    }
    return NULL;
}

struct recorder *recorder_create(const struct recorder_config *config)
{
    struct recorder *recorder = calloc(1, sizeof *recorder);
    if (!recorder)
        return NULL;
    pthread_mutex_init(&recorder->lock, NULL);
    recorder->config = recorder->deck.config = *config;
    recorder->deck.config.directory = recorder->directory = strdup(config->directory);
    recorder->deck.config.settings = recorder->settings = strdup(config->settings);
    recorder->wanted = true;
    recorder->gathered = malloc(sizeof(struct piece) + PIECE_BYTES);
    recorder->intake = ring_create(ring_bytes(config, config->format, 0.75));
    if (recorder->directory && recorder->settings && recorder->gathered && recorder->intake) {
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
    bell_ring(&recorder->work);
    if (recorder->has_thread)
        pthread_join(recorder->thread, NULL);
    recorder->has_thread = false;
}

void recorder_destroy(struct recorder *recorder)
{
    if (!recorder)
        return;
    recorder_finish(recorder);
    deck_clear(&recorder->deck);
    pthread_mutex_destroy(&recorder->lock);
    ring_destroy(recorder->intake);
    free(recorder->gathered);
    free(recorder->directory);
    free(recorder->settings);
    free(recorder);
}

static void enter(struct recorder *recorder)
{
    pthread_mutex_lock(&recorder->lock);
    catch_up(recorder);
}

/* Waits until the tape has a file, or if `closing`, until it has ended. Releases the lock. */
static bool answer(struct recorder *recorder, const struct slot *slot, bool closing,
                   char text[PATH_MAX])
{
    unsigned serial = slot ? slot->serial : 0;
    int64_t deadline = clock_now() + LONGEST_ANSWER;
    while (slot && slot->serial == serial && slot->tape && !slot->failed &&
           (closing || !*slot->state.path) && clock_now() < deadline) {
        pthread_mutex_unlock(&recorder->lock);
        nanosleep(&(struct timespec){.tv_nsec = SHORT_NAP}, NULL);
        enter(recorder);
    }
    bool good = slot && !slot->failed;
    if (slot)
        snprintf(text, PATH_MAX, "%s", good ? slot->state.path : slot->state.failure);
    pthread_mutex_unlock(&recorder->lock);
    return good;
}

bool recorder_start(struct recorder *recorder, char text[PATH_MAX])
{
    enter(recorder);
    recorder->wanted = true;
    return answer(recorder, deck_record(&recorder->deck, text), false, text);
}

bool recorder_stop(struct recorder *recorder, char text[PATH_MAX])
{
    enter(recorder);
    recorder->wanted = false;
    *text = '\0';
    struct slot *slot = deck_running(&recorder->deck, false);
    if (slot)
        deck_stop(slot);
    return answer(recorder, slot, true, text) || !slot;
}

bool recorder_snapshot(struct recorder *recorder, uint64_t frame, char text[PATH_MAX])
{
    pthread_mutex_lock(&recorder->lock);
    return answer(recorder, deck_snapshot(&recorder->deck, frame, text), false, text);
}

void recorder_note(struct recorder *recorder, uint64_t frame, const char *json)
{
    size_t bytes = strlen(json);
    if (bytes > PIECE_BYTES)
        return;
    enter(recorder);
    struct piece *note = recorder->gathered;
    *note = (struct piece){.chunk.frame = frame, .bytes = bytes, .is_note = true};
    memcpy(note->data, json, note->bytes);
    deck_put(&recorder->deck, note);
    pthread_mutex_unlock(&recorder->lock);
}

void recorder_set_always(struct recorder *recorder, bool always)
{
    enter(recorder);
    if (always != recorder->deck.config.always) {
        recorder->deck.config.always = recorder->wanted = always;
        recorder->next_try = 0;
        keep_recording(recorder, clock_now());
        struct slot *slot = deck_running(&recorder->deck, false);
        if (slot && !always)
            deck_stop(slot);
    }
    pthread_mutex_unlock(&recorder->lock);
}

void recorder_set_settings(struct recorder *recorder, const char *settings)
{
    char *copy = strdup(settings);
    if (!copy)
        return;
    pthread_mutex_lock(&recorder->lock);
    free(recorder->settings);
    recorder->deck.config.settings = recorder->settings = copy;
    pthread_mutex_unlock(&recorder->lock);
}

bool recorder_next_event(struct recorder *recorder, struct recorder_event *event)
{
    pthread_mutex_lock(&recorder->lock);
    bool found = news_take(&recorder->deck.news, event);
    pthread_mutex_unlock(&recorder->lock);
    return found;
}

void recorder_status(struct recorder *recorder, struct recorder_status *status)
{
    pthread_mutex_lock(&recorder->lock);
    const struct slot *slot = deck_running(&recorder->deck, false);
    *status = (struct recorder_status){.recording = slot != NULL,
                                       .snapshot = deck_running(&recorder->deck, true) != NULL,
                                       .method = recorder->deck.method,
                                       .frames = slot ? slot->state.frames : 0,
                                       .dropped = recorder->dropped};
    if (slot)
        memcpy(status->path, slot->state.path, PATH_MAX);
    memcpy(status->failure, recorder->deck.failure, REASON_SIZE);
    pthread_mutex_unlock(&recorder->lock);
}
