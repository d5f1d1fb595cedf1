#include "rt/record/deck.h"

#include "rt/ring.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Ticks, unlike a clock, stand still while the whole process is stopped. */
enum {
    STALL_TICKS = 50
};

static const double tape_seconds = 6; /* enough to outlast anything short of a stall */

void deck_clear(struct deck *deck)
{
    for (struct slot *slot = deck->slots; slot < deck->slots + MAX_TAPES; slot++)
        if (slot->tape)
            tape_destroy(slot->tape);
    news_clear(&deck->news);
    ring_destroy(deck->history);
}

/* A trigger comes from the twin, which is a little behind, or far behind on a fast pipe. */
static double history_seconds(const struct deck *deck)
{
    return deck->config.before + (deck->config.patient ? 2 : 0.25);
}

static void remember(struct deck *deck, const struct piece *piece)
{
    if (!deck->history && piece->chunk.count) {
        deck->config.format = piece->chunk.format;
        deck->history =
            ring_create(ring_bytes(&deck->config, deck->config.format, history_seconds(deck)));
    }
    while (deck->history && !ring_push(deck->history, piece, piece_size(piece)) &&
           ring_peek(deck->history, NULL))
        ring_release(deck->history);
}

static void announce_failure(struct deck *deck, bool snapshot, const char *path, const char *reason)
{
    /* A recording that is tried again and again says so once. */
    if (!snapshot && deck->config.always && !*path && *deck->failure)
        return;
    struct recorder_event event = {.kind = RECORDER_FAILED, .snapshot = snapshot};
    snprintf(event.path, sizeof event.path, "%s", path);
    snprintf(event.text, sizeof event.text, "%s: %.700s",
             snapshot ? "the snapshot failed" : "recording has stopped", reason);
    news_add(&deck->news, &event);
    if (!snapshot)
        snprintf(deck->failure, sizeof deck->failure, "%s", reason);
}

static void fail(struct deck *deck, struct slot *slot)
{
    slot->failed = true;
    deck_stop(slot);
    announce_failure(deck, slot->snapshot, slot->state.path, slot->state.failure);
}

static void blame_speed(const struct deck *deck, char reason[REASON_SIZE])
{
    snprintf(reason, REASON_SIZE,
             "the disk of %.500s has stalled or is too slow: check it, or change record.directory",
             deck->config.directory);
}

static void stall(struct deck *deck, struct slot *slot)
{
    slot->stalled = true;
    blame_speed(deck, slot->state.failure);
    fail(deck, slot);
}

static void put_on(struct deck *deck, struct slot *slot, const struct piece *piece)
{
    if (slot->running && !tape_put(slot->tape, piece, slot->from, slot->until))
        stall(deck, slot);
}

void deck_put(struct deck *deck, const struct piece *piece)
{
    if (piece->bytes)
        remember(deck, piece);
    if (!piece->is_note)
        deck->newest_frame = chunk_end(&piece->chunk);
    for (struct slot *slot = deck->slots; slot < deck->slots + MAX_TAPES; slot++) {
        put_on(deck, slot, piece);
        if (slot->running && deck->newest_frame >= slot->until)
            deck_stop(slot);
    }
}

bool deck_has_room(struct deck *deck)
{
    for (struct slot *slot = deck->slots; slot < deck->slots + MAX_TAPES; slot++)
        if (slot->running && !tape_has_room(slot->tape))
            return false;
    return true;
}

struct slot *deck_running(struct deck *deck, bool snapshot)
{
    for (struct slot *slot = deck->slots; slot < deck->slots + MAX_TAPES; slot++)
        if (slot->running && slot->snapshot == snapshot)
            return slot;
    return NULL;
}

/* While one tape is stuck, another would only get stuck too. */
static struct slot *free_slot(struct deck *deck)
{
    struct slot *found = NULL;
    for (struct slot *slot = deck->slots; slot < deck->slots + MAX_TAPES; slot++) {
        if (slot->tape && slot->stalled)
            return NULL;
        found = found || slot->tape ? found : slot;
    }
    return found;
}

static struct slot *start(struct deck *deck, bool snapshot, char reason[REASON_SIZE])
{
    struct slot *slot = free_slot(deck);
    double seconds = tape_seconds + (snapshot ? history_seconds(deck) : 0);
    struct tape *tape = slot ? tape_create(&deck->config, snapshot, seconds) : NULL;
    if (tape) {
        *slot = (struct slot){.tape = tape,
                              .serial = slot->serial + 1,
                              .snapshot = snapshot,
                              .running = true,
                              .until = UINT64_MAX};
        return slot;
    }
    if (slot)
        snprintf(reason, REASON_SIZE, "out of memory");
    else
        blame_speed(deck, reason);
    announce_failure(deck, snapshot, "", reason);
    return NULL;
}

struct slot *deck_record(struct deck *deck, char reason[REASON_SIZE])
{
    struct slot *slot = deck_running(deck, false);
    return slot ? slot : start(deck, false, reason);
}

struct slot *deck_snapshot(struct deck *deck, uint64_t frame, char reason[REASON_SIZE])
{
    uint64_t before = llrint(deck->config.before * deck->config.rate);
    uint64_t until = frame + llrint(deck->config.after * deck->config.rate);
    struct slot *slot = deck_running(deck, true);
    if (slot) {
        slot->until = until > slot->until ? until : slot->until;
        return slot;
    }
    if (!(slot = start(deck, true, reason)))
        return NULL;

    slot->from = frame > before ? frame - before : 0;
    slot->until = until;
    size_t cursor = 0;
    for (struct piece *past; deck->history && (past = ring_browse(deck->history, &cursor, NULL));)
        put_on(deck, slot, past);
    if (deck->newest_frame >= until)
        deck_stop(slot);
    return slot;
}

void deck_stop(struct slot *slot)
{
    slot->running = false;
    tape_finish(slot->tape);
}

static void note_method(struct deck *deck, int refusal)
{
    const char *method = refusal ? "write" : "io_uring";
    if (refusal && (!deck->method || strcmp(deck->method, method) != 0)) {
        struct recorder_event event = {.kind = RECORDER_FALLBACK};
        snprintf(event.text, sizeof event.text,
                 "io_uring was refused (%s), so the recorder uses plain writes", strerror(refusal));
        news_add(&deck->news, &event);
    }
    deck->method = method;
}

static void tend(struct deck *deck, struct slot *slot, bool tick)
{
    struct tape_state state;
    tape_state(slot->tape, &state);
    for (struct recorder_event event; tape_next_event(slot->tape, &event);)
        news_add(&deck->news, &event);

    if (!slot->failed) {
        slot->idle_ticks = state.steps == slot->state.steps ? slot->idle_ticks + tick : 0;
        slot->state = state;
        if (state.prepared)
            note_method(deck, state.refusal);
        if (*state.path && !slot->snapshot)
            *deck->failure = '\0';
        if (*state.failure)
            fail(deck, slot);
        else if (slot->idle_ticks >= STALL_TICKS)
            stall(deck, slot);
    }

    if (state.done) {
        tape_destroy(slot->tape);
        slot->tape = NULL;
    } else {
        tape_wake(slot->tape);
    }
}

void deck_tend(struct deck *deck, bool tick)
{
    for (struct slot *slot = deck->slots; slot < deck->slots + MAX_TAPES; slot++)
        if (slot->tape)
            tend(deck, slot, tick);
}

bool deck_is_busy(const struct deck *deck)
{
    for (const struct slot *slot = deck->slots; slot < deck->slots + MAX_TAPES; slot++)
        if (slot->tape && !slot->stalled)
            return true;
    return false;
}
