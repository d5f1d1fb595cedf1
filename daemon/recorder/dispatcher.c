#include "daemon/recorder/dispatcher.h"

#include "rt/ring.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define END(dispatcher) ((dispatcher)->slots + MAX_WRITERS)
#define STALL_TICKS 50 /* 5 s. Ticks, unlike a clock, stand still while the process is stopped. */
#define COPY_BYTES (2 << 20) /* of the history at once: a few ms with the lock held */
#define QUEUE_SECONDS 6      /* of frames for each writer: longer than a stall takes to be found */

void dispatcher_clear(struct dispatcher *dispatcher)
{
    for (struct writer_slot *slot = dispatcher->slots; slot < END(dispatcher); slot++)
        if (slot->writer)
            writer_destroy(slot->writer);
    event_queue_clear(&dispatcher->events);
    ring_destroy(dispatcher->history);
}

/* A trigger comes from the twin, which is a little behind, or far behind on a fast pipe. */
static double history_seconds(const struct recorder_config *config)
{
    return config->before + (config->can_block ? 2 : 0.25);
}

double dispatcher_memory(const struct recorder_config *config)
{
    return (double)ring_bytes(config, config->format, 2 * history_seconds(config) + QUEUE_SECONDS);
}

static void report_failure(struct dispatcher *dispatcher, bool snapshot, const char *path,
                           const struct error *error)
{
    /* A recording that is tried again and again says so once. */
    if (!snapshot && dispatcher->config.always && !*path && *dispatcher->failure.text)
        return;
    struct recorder_event event = {.kind = RECORDER_FAILED, .snapshot = snapshot};
    snprintf(event.path, sizeof event.path, "%s", path);
    snprintf(event.text, sizeof event.text, "%s: %.700s",
             snapshot ? "the snapshot failed" : "recording has stopped", error->text);
    event_queue_push(&dispatcher->events, &event);
    if (!snapshot)
        dispatcher->failure = *error;
}

static void fail(struct dispatcher *dispatcher, struct writer_slot *slot)
{
    slot->failed = true;
    if (slot == dispatcher->behind)
        dispatcher->behind = NULL;
    dispatcher_stop(slot);
    report_failure(dispatcher, slot->snapshot, slot->state.path, &slot->state.failure);
}

static void set_stall_error(const struct dispatcher *dispatcher, struct error *error)
{
    error_set(error,
              "the disk of %.500s has stalled or is too slow: check it, or change record.directory",
              dispatcher->config.directory);
}

static void stall(struct dispatcher *dispatcher, struct writer_slot *slot)
{
    slot->stalled = true;
    set_stall_error(dispatcher, &slot->state.failure);
    fail(dispatcher, slot);
}

static void send_to_writer(struct dispatcher *dispatcher, struct writer_slot *slot,
                           const struct packet *packet)
{
    if (slot->running && !writer_put(slot->writer, packet, slot->from, slot->until))
        stall(dispatcher, slot);
}

/* Drops the oldest packet, after giving it to a snapshot that still lacks it. */
static bool drop_oldest(struct dispatcher *dispatcher)
{
    size_t size = 0;
    const struct packet *oldest = ring_browse(dispatcher->history, &size, NULL);
    if (!oldest)
        return false;
    if (dispatcher->behind && !dispatcher->cursor)
        send_to_writer(dispatcher, dispatcher->behind, oldest);
    else if (dispatcher->behind)
        dispatcher->cursor -= size;
    ring_peek(dispatcher->history, NULL);
    ring_release(dispatcher->history);
    return true;
}

static void add_to_history(struct dispatcher *dispatcher, const struct packet *packet)
{
    struct recorder_config *config = &dispatcher->config;
    if (!dispatcher->history && packet->chunk.count) {
        config->format = packet->chunk.format;
        dispatcher->history =
            ring_create(ring_bytes(config, config->format, history_seconds(config)));
    }
    while (dispatcher->history && !ring_push(dispatcher->history, packet, packet_size(packet)) &&
           drop_oldest(dispatcher))
        ;
}

void dispatcher_put(struct dispatcher *dispatcher, const struct packet *packet)
{
    if (packet->bytes)
        add_to_history(dispatcher, packet);
    if (!packet->is_note)
        dispatcher->newest_frame = chunk_end(&packet->chunk);
    for (struct writer_slot *slot = dispatcher->slots; slot < END(dispatcher); slot++) {
        if (slot == dispatcher->behind)
            continue;
        send_to_writer(dispatcher, slot, packet);
        if (slot->running && dispatcher->newest_frame >= slot->until)
            dispatcher_stop(slot);
    }
}

bool dispatcher_has_room(struct dispatcher *dispatcher)
{
    for (struct writer_slot *slot = dispatcher->slots; slot < END(dispatcher); slot++)
        if (slot->running && !writer_has_room(slot->writer))
            return false;
    return true;
}

struct writer_slot *dispatcher_running(struct dispatcher *dispatcher, bool snapshot)
{
    for (struct writer_slot *slot = dispatcher->slots; slot < END(dispatcher); slot++)
        if (slot->running && slot->snapshot == snapshot)
            return slot;
    return NULL;
}

/* While one writer is stuck, another would only get stuck too. */
static struct writer_slot *free_slot(struct dispatcher *dispatcher)
{
    struct writer_slot *found = NULL;
    for (struct writer_slot *slot = dispatcher->slots; slot < END(dispatcher); slot++) {
        if (slot->writer && slot->stalled)
            return NULL;
        found = found || slot->writer ? found : slot;
    }
    return found;
}

static struct writer_slot *start(struct dispatcher *dispatcher, bool snapshot, struct error *error)
{
    struct writer_slot *slot = free_slot(dispatcher);
    double seconds = QUEUE_SECONDS + (snapshot ? history_seconds(&dispatcher->config) : 0);
    struct writer *writer = slot ? writer_create(&dispatcher->config, snapshot, seconds) : NULL;
    if (writer) {
        *slot = (struct writer_slot){.writer = writer,
                                     .serial = slot->serial + 1,
                                     .snapshot = snapshot,
                                     .running = true,
                                     .until = UINT64_MAX};
        return slot;
    }
    if (slot)
        error_set(error, "out of memory");
    else
        set_stall_error(dispatcher, error);
    report_failure(dispatcher, snapshot, "", error);
    return NULL;
}

struct writer_slot *dispatcher_record(struct dispatcher *dispatcher, struct error *error)
{
    struct writer_slot *slot = dispatcher_running(dispatcher, false);
    return slot ? slot : start(dispatcher, false, error);
}

struct writer_slot *dispatcher_snapshot(struct dispatcher *dispatcher, uint64_t frame,
                                        struct error *error)
{
    uint64_t before = llrint(dispatcher->config.before * dispatcher->config.rate);
    uint64_t until = frame + llrint(dispatcher->config.after * dispatcher->config.rate);
    struct writer_slot *slot = dispatcher_running(dispatcher, true);
    if (slot) {
        slot->until = until > slot->until ? until : slot->until;
        return slot;
    }
    if (!(slot = start(dispatcher, true, error)))
        return NULL;

    slot->from = frame > before ? frame - before : 0;
    slot->until = until;
    dispatcher->behind = slot;
    dispatcher->cursor = 0;
    return slot;
}

bool dispatcher_copy_history(struct dispatcher *dispatcher)
{
    struct writer_slot *slot = dispatcher->behind;
    if (!slot)
        return true;
    size_t enough = dispatcher->cursor + COPY_BYTES;
    for (const struct packet *past;
         slot->running && dispatcher->history &&
         (past = ring_browse(dispatcher->history, &dispatcher->cursor, NULL));) {
        send_to_writer(dispatcher, slot, past);
        if (dispatcher->cursor >= enough)
            return false;
    }
    dispatcher->behind = NULL;
    if (slot->running && dispatcher->newest_frame >= slot->until)
        dispatcher_stop(slot);
    return true;
}

void dispatcher_stop(struct writer_slot *slot)
{
    slot->running = false;
    writer_finish(slot->writer);
}

static void note_method(struct dispatcher *dispatcher, int uring_error)
{
    const char *method = uring_error ? "write" : "io_uring";
    if (uring_error && (!dispatcher->method || strcmp(dispatcher->method, method) != 0)) {
        struct recorder_event event = {.kind = RECORDER_FALLBACK};
        snprintf(event.text, sizeof event.text,
                 "io_uring was refused (%s), so the recorder uses plain writes",
                 strerror(uring_error));
        event_queue_push(&dispatcher->events, &event);
    }
    dispatcher->method = method;
}

static void poll_writer(struct dispatcher *dispatcher, struct writer_slot *slot, bool tick)
{
    struct writer_state state;
    writer_state(slot->writer, &state);
    for (struct recorder_event event; writer_next_event(slot->writer, &event);)
        event_queue_push(&dispatcher->events, &event);

    if (!slot->failed) {
        slot->idle_ticks = state.steps == slot->state.steps ? slot->idle_ticks + tick : 0;
        slot->state = state;
        if (state.prepared)
            note_method(dispatcher, state.uring_error);
        if (*state.path && !slot->snapshot)
            *dispatcher->failure.text = '\0';
        if (*state.failure.text)
            fail(dispatcher, slot);
        else if (slot->idle_ticks >= STALL_TICKS)
            stall(dispatcher, slot);
    }

    if (state.done) {
        writer_destroy(slot->writer);
        slot->writer = NULL;
    } else {
        writer_wake(slot->writer);
    }
}

void dispatcher_poll(struct dispatcher *dispatcher, bool tick)
{
    for (struct writer_slot *slot = dispatcher->slots; slot < END(dispatcher); slot++)
        if (slot->writer)
            poll_writer(dispatcher, slot, tick);
}

bool dispatcher_is_busy(const struct dispatcher *dispatcher)
{
    for (const struct writer_slot *slot = dispatcher->slots; slot < END(dispatcher); slot++)
        if (slot->writer && !slot->stalled)
            return true;
    return false;
}
