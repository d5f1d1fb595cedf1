#include "daemon/recorder/writer.h"

#include "daemon/recorder/segment.h"
#include "rt/base/text.h"
#include "rt/clock.h"
#include "rt/eventcount.h"
#include "rt/ring.h"
#include "rt/thread.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COMMIT_INTERVAL (200 * MILLISECOND)
#define SYNC_INTERVAL (2 * SECOND)

struct writer {
    struct recorder_config config;
    char *directory, *settings;
    struct ring *ring;
    struct eventcount work;
    atomic_bool finishing;
    pthread_t thread;

    pthread_mutex_t lock; /* over these two, and never held while the disk is used */
    struct writer_state state;
    struct event_queue events;

    /* The thread's own. */
    struct disk disk;
    struct segment segment;
    int64_t committed, synced;
    struct error failure;
};

static void publish_state(struct writer *writer, bool done)
{
    pthread_mutex_lock(&writer->lock);
    writer->state.prepared = true;
    writer->state.done = done;
    writer->state.uring_error = writer->disk.uring_error;
    writer->state.steps++;
    if (writer->segment.is_open)
        memcpy(writer->state.path, writer->segment.path, PATH_MAX);
    writer->state.failure = writer->failure;
    pthread_mutex_unlock(&writer->lock);
}

static void report(struct writer *writer, enum recorder_event_kind kind, const char *path)
{
    struct recorder_event event = {.kind = kind, .snapshot = writer->segment.snapshot};
    snprintf(event.path, sizeof event.path, "%s", path);
    if (kind == RECORDER_OPENED)
        snprintf(event.text, sizeof event.text, "%s %.700s",
                 event.snapshot ? "saving a snapshot in" : "recording to", path);
    else if (kind == RECORDER_CLOSED)
        snprintf(event.text, sizeof event.text, "saved %.1f s in %.700s",
                 writer->segment.wav.frames / writer->config.rate, path);
    else
        snprintf(event.text, sizeof event.text, "deleted %.700s to stay within record.keep", path);
    if (kind == RECORDER_CLOSED && writer->segment.lost)
        text_append(event.text, sizeof event.text, ", but %.3f s are missing from it, in gaps",
                    (double)writer->segment.lost / writer->config.rate);

    pthread_mutex_lock(&writer->lock);
    event_queue_push(&writer->events, &event);
    writer->state.steps++;
    pthread_mutex_unlock(&writer->lock);
}

static void report_deletion(void *writer, const char *path)
{
    report(writer, RECORDER_DELETED, path);
}

/* Keeps the first failure. */
static bool succeeded(struct writer *writer, int error)
{
    if (error && !*writer->failure.text)
        storage_error(&writer->config, error, &writer->failure);
    return !error;
}

static void close_segment(struct writer *writer)
{
    if (succeeded(writer, segment_close(&writer->segment)))
        report(writer, RECORDER_CLOSED, writer->segment.path);
    if (!writer->segment.snapshot)
        storage_prune(&writer->config, report_deletion, writer);
}

static uint32_t frames_per_file(const struct writer *writer, enum sample_format format)
{
    size_t most = WAV_DATA_BYTES / frame_bytes(&writer->config, format);
    double wanted = fmax(rint(writer->config.length * writer->config.rate), 1);
    return writer->segment.snapshot || wanted > (double)most ? most : (uint32_t)wanted;
}

static void write_frames(struct writer *writer, struct packet *packet)
{
    struct segment *segment = &writer->segment;
    uint32_t limit = frames_per_file(writer, packet->chunk.format);
    size_t stride = frame_bytes(&writer->config, packet->chunk.format);
    for (uint64_t from = packet->chunk.frame; from < chunk_end(&packet->chunk);) {
        if (segment->is_open && segment->wav.frames == limit)
            close_segment(writer);
        bool opening = !segment->is_open;
        uint64_t until = from + limit - (opening ? 0 : segment->wav.frames);
        struct chunk part = chunk_cut(packet->chunk, from, until, writer->config.rate);
        char *frames = packet->data + (from - packet->chunk.frame) * stride;
        if (*writer->failure.text ||
            !storage_has_room(&writer->config, part.count * stride, &writer->failure) ||
            !succeeded(writer, segment_append(segment, &part, frames)))
            return;
        from += part.count;
        if (opening)
            report(writer, RECORDER_OPENED, segment->path);
    }
}

static void flush(struct writer *writer, bool idle)
{
    int64_t now = clock_now();
    if (!writer->segment.is_open || (!idle && now - writer->committed < COMMIT_INTERVAL))
        return;
    writer->committed = now;
    if (succeeded(writer, segment_commit(&writer->segment)) &&
        now - writer->synced >= SYNC_INTERVAL) {
        writer->synced = now;
        segment_sync(&writer->segment);
    }
}

static void drain(struct writer *writer)
{
    for (struct packet *packet;
         !*writer->failure.text && (packet = ring_peek(writer->ring, NULL));) {
        if (!packet->is_note)
            write_frames(writer, packet);
        else if (writer->segment.is_open)
            succeeded(writer, segment_note(&writer->segment, packet));
        ring_release(writer->ring);
        flush(writer, ring_fill(writer->ring) == 0);
        publish_state(writer, false);
    }
}

static void *run(void *argument)
{
    struct writer *writer = argument;
    disk_open(&writer->disk);
    writer->synced = clock_now();
    if (!writer->segment.snapshot) {
        writer->segment.sequence = storage_last_sequence(&writer->config);
        storage_prune(&writer->config, report_deletion, writer);
    }
    storage_prepare(&writer->config, &writer->failure);

    for (bool last = false; !last && !*writer->failure.text;) {
        uint32_t sequence = eventcount_sequence(&writer->work);
        last = writer->finishing;
        publish_state(writer, false);
        drain(writer);
        if (!last && !*writer->failure.text)
            eventcount_wait(&writer->work, sequence, SECOND);
    }

    if (writer->segment.is_open)
        close_segment(writer);
    disk_close(&writer->disk);
    ring_discard(writer->ring); /* here, since it is destroyed with the recorder's lock held */
    publish_state(writer, true);
    return NULL;
}

static void release(struct writer *writer)
{
    event_queue_clear(&writer->events);
    pthread_mutex_destroy(&writer->lock);
    ring_destroy(writer->ring);
    free(writer->directory);
    free(writer->settings);
    free(writer);
}

struct writer *writer_create(const struct recorder_config *config, bool snapshot, double seconds)
{
    struct writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return NULL;
    pthread_mutex_init(&writer->lock, NULL);
    writer->config = *config;
    writer->config.directory = writer->directory = strdup(config->directory);
    writer->config.settings = writer->settings = strdup(config->settings);
    writer->segment =
        (struct segment){.config = &writer->config, .disk = &writer->disk, .snapshot = snapshot};
    writer->ring = ring_create(ring_bytes(config, config->format, seconds));
    if (writer->directory && writer->settings && writer->ring &&
        thread_start(&writer->thread, snapshot ? "snapshot" : "recording", run, writer) == 0)
        return writer;
    release(writer);
    return NULL;
}

void writer_destroy(struct writer *writer)
{
    struct writer_state state;
    writer_state(writer, &state);
    if (state.done) {
        pthread_join(writer->thread, NULL);
        release(writer);
    } else {
        pthread_detach(writer->thread);
    }
}

bool writer_put(struct writer *writer, const struct packet *packet, uint64_t from, uint64_t until)
{
    if (packet->is_note)
        return packet->chunk.frame < from || ring_push(writer->ring, packet, packet_size(packet));

    struct chunk part = chunk_cut(packet->chunk, from, until, writer->config.rate);
    if (!part.count)
        return true;
    size_t stride = frame_bytes(&writer->config, part.format);
    struct packet *copy = ring_reserve(writer->ring, sizeof *copy + part.count * stride);
    if (!copy)
        return false;
    *copy = (struct packet){.chunk = part, .bytes = part.count * stride};
    memcpy(copy->data, packet->data + (part.frame - packet->chunk.frame) * stride, copy->bytes);
    ring_commit(writer->ring, packet_size(copy));
    return true;
}

bool writer_has_room(struct writer *writer)
{
    return ring_fill(writer->ring) < 0.5;
}

void writer_wake(struct writer *writer)
{
    eventcount_signal(&writer->work);
}

void writer_finish(struct writer *writer)
{
    writer->finishing = true;
    eventcount_signal(&writer->work);
}

void writer_state(struct writer *writer, struct writer_state *state)
{
    pthread_mutex_lock(&writer->lock);
    *state = writer->state;
    pthread_mutex_unlock(&writer->lock);
}

bool writer_next_event(struct writer *writer, struct recorder_event *event)
{
    pthread_mutex_lock(&writer->lock);
    bool found = event_queue_pop(&writer->events, event);
    pthread_mutex_unlock(&writer->lock);
    return found;
}
