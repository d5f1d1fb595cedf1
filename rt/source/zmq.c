/*
 * Samples from a DAQ's own script, over ZeroMQ. An ordinary thread receives and numbers them, and
 * the reader takes them from a ring. The sender counts the frames, so a silence stops the time, as
 * with a pipe, and the next block says what was missed.
 */
#include "rt/source/backend.h"

#include "rt/base/text.h"
#include "rt/eventcount.h"
#include "rt/ring.h"
#include "rt/source/zmq_link.h"
#include "rt/source/zmq_sequence.h"
#include "rt/thread.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    PIECE_BYTES = 1 << 15, /* the most of a block that one record of the ring holds */
    MIN_RING_BYTES = 1 << 18,
    MAX_RING_BYTES = 1 << 25,
    RING_SECONDS = 3, /* so that it is age, and not room, that limits a backlog */
};

/* Live samples that have waited for `max_age` are dropped, with all older than `fresh_age`. */
static const int64_t max_age = SECOND, fresh_age = SECOND / 10;

/* A record of the ring. */
struct received_piece {
    struct chunk chunk;
    char frames[];
};

struct zmq_source {
    struct source source;
    struct ring *ring;
    int arrival_event;
    struct eventcount room;
    atomic_bool troubled; /* source_error() says why nothing comes */
    pthread_t thread;
    bool started;

    /* The receiving thread's. */
    struct sender_link link;
    struct block_sequence sequence;
    struct signal_lead lead;
    struct error refusal, reported; /* empty for none */

    /* The reader's. */
    uint32_t taken;  /* frames of the oldest piece */
    int64_t silence; /* ns of waiting in vain */
};

static size_t frame_bytes(const struct zmq_source *zmq)
{
    return zmq->source.config.width * format_bytes(zmq->source.format);
}

/* NULL if the source is stopped first. */
static struct received_piece *wait_for_room(struct zmq_source *zmq, size_t size)
{
    while (!zmq->source.stopped) {
        uint32_t sequence = eventcount_sequence(&zmq->room);
        struct received_piece *piece = ring_reserve(zmq->ring, size);
        if (piece)
            return piece;
        eventcount_wait(&zmq->room, sequence, LONGEST_WAIT);
    }
    return NULL;
}

static void hand_over(struct zmq_source *zmq, const char *frames, uint32_t count,
                      struct block_place place)
{
    size_t size = frame_bytes(zmq);
    for (uint32_t done = place.repeated, length; done < count; done += length) {
        length = (uint32_t)fmin(count - done, floor((double)PIECE_BYTES / (double)size));
        struct received_piece *piece = wait_for_room(zmq, sizeof *piece + length * size);
        if (!piece)
            return;
        int64_t now = clock_now();
        piece->chunk = (struct chunk){
            .frame = place.frame + (done - place.repeated),
            .time = now,
            .count = length,
            .state = SOURCE_RUNNING,
            .cause = done == place.repeated ? place.cause : GAP_NONE,
            .faster_than_real_time =
                signal_lead_update(&zmq->lead, length / zmq->source.config.rate, now),
        };
        memcpy(piece->frames, frames + done * size, length * size);
        ring_commit(zmq->ring, sizeof *piece + length * size);
        eventfd_write(zmq->arrival_event, 1);
    }
}

/* A block that is refused leaves a gap like any other that is missing. */
static void take_block(struct zmq_source *zmq)
{
    struct sender_link *link = &zmq->link;
    struct source_config expected = zmq->source.config;
    expected.format = zmq->source.format;
    struct block_header header;
    if (link->parts != 2) {
        error_set(&zmq->refusal, "its messages are no blocks of samples: each must have two parts, "
                                 "the header and the samples");
    } else if (block_header_read(zmq_msg_data(&link->header), zmq_msg_size(&link->header),
                                 zmq_msg_size(&link->samples), &expected, &header, &zmq->refusal)) {
        *zmq->refusal.text = 0;
        zmq->source.format = header.format;
        hand_over(zmq, zmq_msg_data(&link->samples), header.count,
                  block_sequence_place(&zmq->sequence, &header, clock_now()));
    }
}

static void report_trouble(struct zmq_source *zmq)
{
    if (zmq->link.trouble)
        *zmq->refusal.text = 0;
    const char *trouble = zmq->link.trouble ? zmq->link.trouble : zmq->refusal.text;
    if (!strcmp(trouble, zmq->reported.text))
        return;
    error_set(&zmq->reported, "%s", trouble);
    if (*trouble)
        source_fail(&zmq->source, "the sender at %s: %s", SHOWN_PATH(zmq->source.config.name),
                    trouble);
    zmq->troubled = *trouble;
}

static void *receive(void *argument)
{
    struct zmq_source *zmq = argument;
    while (!zmq->source.stopped) {
        if (sender_link_receive(&zmq->link, zmq->source.stop_event, SECOND / 4 / MILLISECOND))
            take_block(zmq);
        report_trouble(zmq);
    }
    return NULL;
}

static bool network_open(struct source *source)
{
    struct zmq_source *zmq = (struct zmq_source *)source;
    zmq->sequence =
        (struct block_sequence){.rate = source->config.rate, .next = source->next_frame};
    double bytes = RING_SECONDS * source->config.rate * (double)frame_bytes(zmq);
    zmq->arrival_event = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    zmq->ring = ring_create((size_t)fmin(fmax(bytes, MIN_RING_BYTES), MAX_RING_BYTES));
    if (zmq->arrival_event < 0 || !zmq->ring)
        return source_fail(source, "cannot open the source: %s", strerror(errno));
    ring_lock(zmq->ring);
    struct error error;
    if (!sender_link_open(&zmq->link, &source->config, &error))
        return source_fail(source, "%s", error.text);
    int failure = thread_start(&zmq->thread, "receiver", receive, zmq);
    zmq->started = !failure;
    return zmq->started || source_fail(source, "cannot start a thread: %s", strerror(failure));
}

static void network_close(struct source *source)
{
    struct zmq_source *zmq = (struct zmq_source *)source;
    source_stop(source);
    if (zmq->started)
        pthread_join(zmq->thread, NULL);
    sender_link_close(&zmq->link);
    ring_destroy(zmq->ring);
    if (zmq->arrival_event >= 0)
        close(zmq->arrival_event);
}

/* The rest is for the reader. NULL at the deadline. */
static const struct received_piece *oldest_piece(struct zmq_source *zmq, int64_t deadline)
{
    struct pollfd polled[2] = {{.fd = zmq->arrival_event, .events = POLLIN}};
    const struct received_piece *piece;
    while (!(piece = ring_peek(zmq->ring, NULL)) && source_wait(&zmq->source, polled, 1, deadline))
        eventfd_read(zmq->arrival_event, &(eventfd_t){0});
    return piece;
}

static void release_piece(struct zmq_source *zmq)
{
    zmq->taken = 0;
    ring_release(zmq->ring);
    eventcount_signal(&zmq->room);
}

static bool is_older(const struct received_piece *piece, int64_t time)
{
    return piece && !piece->chunk.faster_than_real_time && piece->chunk.time < time;
}

/* Rather than fall ever further behind, gives an empty chunk past all that is stale. */
static void drop_stale(struct zmq_source *zmq, int64_t fresh, struct chunk *chunk)
{
    for (const struct received_piece *piece; is_older(piece = ring_peek(zmq->ring, NULL), fresh);) {
        chunk->frame = piece->chunk.frame + piece->chunk.count;
        chunk->cause = GAP_DROPPED;
        release_piece(zmq);
    }
}

static void take_frames(struct zmq_source *zmq, const struct received_piece *piece, void *frames,
                        unsigned capacity, struct chunk *chunk)
{
    uint32_t left = piece->chunk.count - zmq->taken;
    *chunk = piece->chunk;
    chunk->frame += zmq->taken;
    chunk->count = left < capacity ? left : capacity;
    if (zmq->taken)
        chunk->cause = GAP_NONE;
    memcpy(frames, piece->frames + zmq->taken * frame_bytes(zmq), chunk->count * frame_bytes(zmq));
    zmq->taken += chunk->count;
    if (chunk->count == left)
        release_piece(zmq);
}

/* Every silence begins as SOURCE_SILENT, on which the daemon withdraws its verdict. */
static enum source_state state_in_silence(const struct zmq_source *zmq)
{
    if (zmq->silence < SECOND)
        return SOURCE_RUNNING;
    return zmq->troubled && zmq->silence >= SECOND + LONGEST_WAIT ? SOURCE_ABSENT : SOURCE_SILENT;
}

static void network_read(struct source *source, void *frames, unsigned capacity,
                         struct chunk *chunk)
{
    struct zmq_source *zmq = (struct zmq_source *)source;
    int64_t now = clock_now();
    const struct received_piece *piece = oldest_piece(zmq, now + LONGEST_WAIT);
    if (!piece) {
        zmq->silence += LONGEST_WAIT;
        chunk->state = state_in_silence(zmq);
        return;
    }
    zmq->silence = 0;
    if (is_older(piece, now - max_age))
        drop_stale(zmq, now - fresh_age, chunk);
    else
        take_frames(zmq, piece, frames, capacity, chunk);
}

const struct backend zmq_backend = {
    .prefix = "zmq:",
    .size = sizeof(struct zmq_source),
    .can_block = true,
    .open = network_open,
    .close = network_close,
    .read = network_read,
};
