#include "rt/record/tape.h"

#include "rt/bell.h"
#include "rt/clock.h"
#include "rt/record/news.h"
#include "rt/record/reel.h"
#include "rt/ring.h"
#include "rt/thread.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COMMIT_INTERVAL (200 * MILLISECOND)
#define SYNC_INTERVAL (2 * SECOND)

struct tape {
    struct recorder_config config;
    char *directory, *settings;
    struct ring *ring;
    struct bell bell;
    atomic_bool finishing;
    pthread_t thread;

    pthread_mutex_t lock; /* over these two, and never held while the disk is used */
    struct tape_state state;
    struct news news;

    /* The thread's own. */
    struct disk disk;
    struct reel reel;
    uint64_t frames;
    int64_t committed, synced;
    char failure[REASON_SIZE];
};

static void publish_state(struct tape *tape, bool done)
{
    pthread_mutex_lock(&tape->lock);
    tape->state.prepared = true;
    tape->state.done = done;
    tape->state.refusal = tape->disk.refusal;
    tape->state.frames = tape->frames;
    tape->state.steps++;
    if (tape->reel.is_open)
        memcpy(tape->state.path, tape->reel.path, PATH_MAX);
    memcpy(tape->state.failure, tape->failure, REASON_SIZE);
    pthread_mutex_unlock(&tape->lock);
}

static void report(struct tape *tape, enum recorder_event_kind kind, const char *path)
{
    struct recorder_event event = {.kind = kind, .snapshot = tape->reel.snapshot};
    snprintf(event.path, sizeof event.path, "%s", path);
    if (kind == RECORDER_OPENED)
        snprintf(event.text, sizeof event.text, "%s %.700s",
                 event.snapshot ? "saving a snapshot in" : "recording to", path);
    else if (kind == RECORDER_CLOSED)
        snprintf(event.text, sizeof event.text, "saved %.1f s in %.700s",
                 tape->reel.wav.frames / tape->config.rate, path);
    else
        snprintf(event.text, sizeof event.text, "deleted %.700s to stay within record.keep", path);

    pthread_mutex_lock(&tape->lock);
    news_add(&tape->news, &event);
    tape->state.steps++;
    pthread_mutex_unlock(&tape->lock);
}

static void report_deletion(void *tape, const char *path)
{
    report(tape, RECORDER_DELETED, path);
}

/* Keeps the first failure. */
static bool succeeded(struct tape *tape, int error)
{
    if (error && !*tape->failure)
        shelf_blame(&tape->config, error, tape->failure);
    return !error;
}

static void close_reel(struct tape *tape, bool last)
{
    if (succeeded(tape, reel_close(&tape->reel, last)))
        report(tape, RECORDER_CLOSED, tape->reel.path);
    if (!tape->reel.snapshot)
        shelf_make_way(&tape->config, report_deletion, tape);
}

static uint32_t frames_per_file(const struct tape *tape, enum sample_format format)
{
    size_t most = WAV_DATA_BYTES / frame_bytes(&tape->config, format);
    double wanted = fmax(rint(tape->config.length * tape->config.rate), 1);
    return tape->reel.snapshot || wanted > (double)most ? most : (uint32_t)wanted;
}

static void write_frames(struct tape *tape, struct piece *piece)
{
    struct reel *reel = &tape->reel;
    uint32_t limit = frames_per_file(tape, piece->chunk.format);
    size_t stride = frame_bytes(&tape->config, piece->chunk.format);
    for (uint64_t from = piece->chunk.frame; from < chunk_end(&piece->chunk);) {
        if (reel->is_open && reel->wav.frames == limit)
            close_reel(tape, false);
        bool opening = !reel->is_open;
        uint64_t until = from + limit - (opening ? 0 : reel->wav.frames);
        struct chunk part = chunk_cut(piece->chunk, from, until, tape->config.rate);
        char *frames = piece->data + (from - piece->chunk.frame) * stride;
        if (*tape->failure || !shelf_has_room(&tape->config, part.count * stride, tape->failure) ||
            !succeeded(tape, reel_append(reel, &part, frames)))
            return;
        tape->frames += part.count;
        from += part.count;
        if (opening)
            report(tape, RECORDER_OPENED, reel->path);
    }
}

static void secure(struct tape *tape, bool idle)
{
    int64_t now = clock_now();
    if (!tape->reel.is_open || (!idle && now - tape->committed < COMMIT_INTERVAL))
        return;
    tape->committed = now;
    if (succeeded(tape, reel_commit(&tape->reel)) && now - tape->synced >= SYNC_INTERVAL) {
        tape->synced = now;
        reel_sync(&tape->reel);
    }
}

static void drain(struct tape *tape)
{
    for (struct piece *piece; !*tape->failure && (piece = ring_peek(tape->ring, NULL));) {
        if (!piece->is_note)
            write_frames(tape, piece);
        else if (tape->reel.is_open)
            succeeded(tape, reel_note(&tape->reel, piece));
        ring_release(tape->ring);
        secure(tape, ring_fill(tape->ring) == 0);
        publish_state(tape, false);
    }
}

static void *run(void *argument)
{
    struct tape *tape = argument;
    disk_open(&tape->disk);
    tape->synced = clock_now();
    if (!tape->reel.snapshot)
        shelf_make_way(&tape->config, report_deletion, tape);
    shelf_prepare(&tape->config, tape->failure);

    for (bool last = false; !last && !*tape->failure;) {
        uint32_t ticket = bell_ticket(&tape->bell);
        last = tape->finishing;
        publish_state(tape, false);
        drain(tape);
        if (!last && !*tape->failure)
            bell_wait(&tape->bell, ticket, SECOND);
    }

    if (tape->reel.is_open)
        close_reel(tape, true);
    disk_close(&tape->disk);
    publish_state(tape, true);
    return NULL;
}

static void release(struct tape *tape)
{
    news_clear(&tape->news);
    pthread_mutex_destroy(&tape->lock);
    ring_destroy(tape->ring);
    free(tape->directory);
    free(tape->settings);
    free(tape);
}

struct tape *tape_create(const struct recorder_config *config, bool snapshot, double seconds)
{
    struct tape *tape = calloc(1, sizeof *tape);
    if (!tape)
        return NULL;
    pthread_mutex_init(&tape->lock, NULL);
    tape->config = *config;
    tape->config.directory = tape->directory = strdup(config->directory);
    tape->config.settings = tape->settings = strdup(config->settings);
    tape->reel = (struct reel){.config = &tape->config, .disk = &tape->disk, .snapshot = snapshot};
    tape->ring = ring_create(ring_bytes(config, config->format, seconds));
    if (tape->directory && tape->settings && tape->ring &&
        thread_start(&tape->thread, snapshot ? "snapshot" : "recording", run, tape) == 0)
        return tape;
    release(tape);
    return NULL;
}

void tape_destroy(struct tape *tape)
{
    struct tape_state state;
    tape_state(tape, &state);
    if (state.done) {
        pthread_join(tape->thread, NULL);
        release(tape);
    } else {
        pthread_detach(tape->thread);
    }
}

bool tape_put(struct tape *tape, const struct piece *piece, uint64_t from, uint64_t until)
{
    if (piece->is_note)
        return piece->chunk.frame < from || ring_push(tape->ring, piece, piece_size(piece));

    struct chunk part = chunk_cut(piece->chunk, from, until, tape->config.rate);
    if (!part.count)
        return true;
    size_t stride = frame_bytes(&tape->config, part.format);
    struct piece *copy = ring_reserve(tape->ring, sizeof *copy + part.count * stride);
    if (!copy)
        return false;
    *copy = (struct piece){.chunk = part, .bytes = part.count * stride};
    memcpy(copy->data, piece->data + (part.frame - piece->chunk.frame) * stride, copy->bytes);
    ring_commit(tape->ring, piece_size(copy));
    return true;
}

bool tape_has_room(struct tape *tape)
{
    return ring_fill(tape->ring) < 0.5;
}

void tape_wake(struct tape *tape)
{
    bell_ring(&tape->bell);
}

void tape_finish(struct tape *tape)
{
    tape->finishing = true;
    bell_ring(&tape->bell);
}

void tape_state(struct tape *tape, struct tape_state *state)
{
    pthread_mutex_lock(&tape->lock);
    *state = tape->state;
    pthread_mutex_unlock(&tape->lock);
}

bool tape_next_event(struct tape *tape, struct recorder_event *event)
{
    pthread_mutex_lock(&tape->lock);
    bool found = news_take(&tape->news, event);
    pthread_mutex_unlock(&tape->lock);
    return found;
}
