#include "daemon/loop.h"

#include "daemon/control_words.h"
#include "daemon/emit.h"
#include "daemon/reload.h"
#include "daemon/service/journal.h"
#include "daemon/status.h"
#include "rt/clock.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>
#include <zmq.h>

static const int64_t stop_timeout = 10 * SECOND; /* for the pipeline to empty */
static const int64_t save_timeout = 3 * SECOND;  /* for each of the last two saves */
/* Between reports of refused clients, which try ten times a second. */
static const int64_t overflow_interval = 60 * SECOND;
static const double rate_tolerance = 1e-6; /* relative: far below what the twin resolves */

static void stop(struct daemon *daemon, const char *why)
{
    if (daemon->loop.stop_deadline)
        return;
    daemon->loop.stop_deadline = clock_now() + stop_timeout;
    snprintf(daemon->loop.stop_reason, sizeof daemon->loop.stop_reason, "%s", why);
    notifier_post(&daemon->notifier, NOTICE_STOPPING, NULL);
    emit_event(daemon, "service", LOG_INFO, "stopping", "stopping: %s", why);
    source_stop(daemon->parts.source);
}

static void handle_signals(struct daemon *daemon)
{
    for (struct signalfd_siginfo caught; read(daemon->signal_fd, &caught, sizeof caught) > 0;) {
        if (caught.ssi_signo != SIGHUP)
            stop(daemon, caught.ssi_signo == SIGINT ? "SIGINT" : "SIGTERM");
        else if (!daemon->loop.stop_deadline)
            reload_request(daemon);
    }
}

/* The twin is built for one rate, so a device that comes later with another needs a new start. */
static void check_exact_rate(struct daemon *daemon)
{
    double rate = source_timing(daemon->parts.source).rate;
    if (daemon->loop.stop_deadline || !rate ||
        fabs(rate / daemon->settings.twin.rate - 1) <= rate_tolerance)
        return;
    struct error why;
    error_set(&why, "the device has come, and runs at %.10g Hz: start again to take that rate",
              rate);
    daemon->loop.failed = true;
    stop(daemon, why.text);
}

static void handle_pipeline_event(struct daemon *daemon, const struct pipeline_event *event)
{
    if (event->kind == PIPELINE_INPUT && event->input == SOURCE_ENDED) {
        stop(daemon, "the pipe has ended");
        return;
    }
    emit_pipeline_event(daemon, event);
    /* Displays take the alarms and the state from the status. */
    daemon->loop.status_due |= event->kind == PIPELINE_ALARM || event->kind == PIPELINE_INPUT ||
                               event->kind == PIPELINE_FAULT ||
                               (event->kind == PIPELINE_TWIN && event->twin.kind == EVENT_STATE);
    if (event->kind == PIPELINE_TWIN && event->twin.kind == EVENT_NETWORK && event->twin.value)
        state_store_changed(&daemon->store, STATE_NEW_NETWORK);
}

static void poll_pipeline(struct daemon *daemon)
{
    for (const struct pipeline_event *event; (event = pipeline_next_event(daemon->pipeline));) {
        handle_pipeline_event(daemon, event);
        pipeline_release_event(daemon->pipeline);
    }
    /* Through a request, so that the weights never change while this thread saves them. */
    if (worker_state(daemon->parts.trainer) == WORKER_DONE)
        daemon_request(daemon, &(struct compute_request){.kind = REQUEST_FINISH_TRAINING});
}

static void poll_recorder(struct daemon *daemon)
{
    for (struct recorder_event event; recorder_next_event(daemon->parts.recorder, &event);) {
        daemon->loop.snapshots_saved += event.snapshot && event.kind == RECORDER_CLOSED;
        emit_recorder_event(daemon, &event);
    }
}

/* Saves the state if that is due, or if this is the `last` chance. */
static void poll_state(struct daemon *daemon, bool last)
{
    const struct status_snapshot *snapshot = pipeline_snapshot(daemon->pipeline);
    state_store_update(&daemon->store, &snapshot->twin, &snapshot->rig, snapshot->saved,
                       snapshot->saved_count);
    if (!state_store_wait(&daemon->store, last ? save_timeout : 0))
        return;
    if (!last)
        emit_state_warning(daemon);
    if (last || state_store_is_due(&daemon->store))
        state_store_save(&daemon->store, pipeline_bias_model(daemon->pipeline));
}

static void report_overflows(struct daemon *daemon)
{
    struct main_loop *loop = &daemon->loop;
    struct listener *publisher = publisher_listener(daemon->parts.publisher);
    loop->overflows += listener_overflows(daemon->control) + listener_overflows(publisher);
    if (!loop->overflows || clock_now() < loop->overflows_due)
        return;
    emit_event(
        daemon, "service", LOG_WARNING, "limit",
        "refused %u connection%s, for an oversized message, or beyond the limits of %u "
        "subscribers and %u control clients: close some, or if those are low, raise ulimit -n",
        loop->overflows, loop->overflows == 1 ? "" : "s", listener_capacity(publisher),
        listener_capacity(daemon->control));
    loop->overflows = 0;
    loop->overflows_due = clock_now() + overflow_interval;
}

static void each_second(struct daemon *daemon)
{
    daemon->loop.load = pipeline_measure_load(daemon->pipeline);
    affinity_review(&daemon->affinity, daemon->loop.load.load, daemon->loop.load.latency);
    unsigned refusals = listener_refusals(daemon->control) +
                        listener_refusals(publisher_listener(daemon->parts.publisher));
    if (refusals)
        emit_event(daemon, "service", LOG_WARNING, "access",
                   "refused %u connection%s with a key that is not in access.clients", refusals,
                   refusals == 1 ? "" : "s");
    const struct status_snapshot *snapshot = pipeline_snapshot(daemon->pipeline);
    /* A sender states its rate, so if it is behind, the `fault` alarm has the better advice. */
    bool slow_link =
        snapshot->health == HEALTH_BEHIND && !source_is_byte_stream(daemon->parts.source);
    if (watchdog_check_rate(&daemon->watchdog, snapshot, daemon->settings.twin.rate) && !slow_link)
        emit_event(daemon, "service", LOG_WARNING, "rate",
                   "frames arrive at %.0f Hz, but input.rate is %g: unless the source has paused, "
                   "the estimates are wrong. Check input.rate, input.width and input.format",
                   snapshot->measured_rate, daemon->settings.twin.rate);
    report_overflows(daemon);
    emit_input_news(daemon);
    journal_flush();
    daemon->loop.status_due = true;
}

static void each_tick(struct daemon *daemon)
{
    bool was_hung = daemon->watchdog.hung;
    watchdog_tick(&daemon->watchdog, daemon->pipeline, &daemon->notifier);
    if (was_hung != (daemon->watchdog.hung != NULL)) {
        emit_hang(daemon);
        daemon->loop.status_due = true;
    }
    enum twin_health health = pipeline_snapshot(daemon->pipeline)->health;
    daemon->loop.status_due |= health != daemon->loop.health;
    daemon->loop.health = health;
    check_exact_rate(daemon); /* a device that comes during the start gives no event */
    if (worker_state(daemon->command_worker) == WORKER_IDLE) /* a command's event comes first */
        poll_recorder(daemon);
    emit_history_events(daemon);
    monitor_publish(daemon->parts.monitor, daemon->parts.publisher,
                    &pipeline_snapshot(daemon->pipeline)->rig);
    daemon->loop.status_due |= publisher_has_new_subscriber(daemon->parts.publisher);
    if (pipeline_snapshot(daemon->pipeline)->faster_than_real_time)
        affinity_release(&daemon->affinity);
}

/* When a periodic job is due, moves its time on without making up for missed turns. */
static bool is_due(int64_t *next, int64_t period)
{
    int64_t now = clock_now();
    if (now < *next)
        return false;
    *next = now - *next < period ? *next + period : now + period;
    return true;
}

static void wait_for_work(struct daemon *daemon, int64_t until)
{
    bool idle = worker_state(daemon->command_worker) == WORKER_IDLE;
    zmq_pollitem_t items[] = {
        {.socket = listener_socket(daemon->control), .events = idle ? ZMQ_POLLIN : 0},
        {.fd = daemon->signal_fd, .events = ZMQ_POLLIN},
        {.fd = daemon->parts.wake_fd, .events = ZMQ_POLLIN},
    };
    int64_t left = (until - clock_now() + MILLISECOND - 1) / MILLISECOND;
    if (zmq_poll(items, sizeof items / sizeof *items, left > 0 ? left : 0) <= 0)
        return;
    if (items[0].revents && control_words_serve(daemon))
        daemon->loop.status_due = true;
    if (items[1].revents)
        handle_signals(daemon);
    if (items[2].revents)
        eventfd_read(daemon->parts.wake_fd, &(eventfd_t){0});
}

static void poll_workers(struct daemon *daemon)
{
    if (worker_state(daemon->command_worker) == WORKER_DONE) {
        daemon->loop.status_due |= control_words_poll(daemon);
        poll_recorder(daemon);
    }
    if (!daemon->loop.stop_deadline)
        daemon->loop.status_due |= reload_poll(daemon);
    outlook_poll(daemon->parts.outlook, daemon->parts.publisher,
                 snapshot_results(pipeline_snapshot(daemon->pipeline)),
                 daemon->settings.twin.confidence);
    emit_map_events(daemon);
}

static int finish(struct daemon *daemon)
{
    bool idle = worker_wait(daemon->command_worker, save_timeout) &&
                worker_wait(daemon->reloader.worker, save_timeout) &&
                worker_wait(daemon->parts.surveyor, save_timeout);
    control_words_poll(daemon);
    bool finished = pipeline_finished(daemon->pipeline);
    poll_pipeline(daemon);
    if (finished)
        recorder_finish(daemon->parts.recorder);
    else
        emit_event(daemon, "service", LOG_ERR, "hung", "the pipeline did not stop");
    bool failed = daemon->loop.failed || !finished ||
                  pipeline_snapshot(daemon->pipeline)->input == SOURCE_FAILED;
    int status = failed ? EXIT_FAILURE : EXIT_SUCCESS;
    poll_recorder(daemon);
    poll_state(daemon, true);
    bool saved = state_store_wait(&daemon->store, save_timeout);
    if (saved)
        emit_state_warning(daemon);
    else
        emit_event(daemon, "service", LOG_WARNING, "state",
                   "the disk is too slow to save the state");
    saved &= outlook_finish(daemon->parts.outlook, save_timeout);
    emit_map_events(daemon);
    saved &= history_finish(daemon->parts.history, save_timeout);
    emit_history_events(daemon);
    status_publish(daemon);
    bool logged = journal_finish();
    if (notifier_finish(&daemon->notifier) && logged && idle && finished && saved &&
        worker_state(daemon->parts.trainer) != WORKER_BUSY)
        return status;

    /* A thread still runs, so what it uses cannot be freed. Subscribers get their last messages. */
    listener_destroy(daemon->control);
    if (finished) {
        pipeline_destroy(daemon->pipeline);
        publisher_destroy(daemon->parts.publisher);
    }
    _exit(status);
}

int daemon_run(struct daemon *daemon)
{
    struct main_loop *loop = &daemon->loop;
    *loop = (struct main_loop){.status_due = true, .load = {NAN, NAN, NAN}};
    if (pipeline_privileges(daemon->pipeline).priority)
        setpriority(PRIO_PROCESS, 0, SENDING_NICENESS); /* Linux applies it to one thread */
    emit_start_events(daemon);
    emit_input_news(daemon);
    watchdog_init(&daemon->watchdog);
    notifier_post(&daemon->notifier, NOTICE_READY, NULL);
    int64_t next_tick = clock_now(), next_second = next_tick + SECOND;
    while (!pipeline_finished(daemon->pipeline) &&
           !(loop->stop_deadline && clock_now() > loop->stop_deadline)) {
        wait_for_work(daemon, next_tick);
        poll_pipeline(daemon);
        poll_workers(daemon);
        poll_state(daemon, false);
        notifier_flush(&daemon->notifier);
        if (is_due(&next_tick, SECOND / TICKS_PER_SECOND))
            each_tick(daemon);
        if (is_due(&next_second, SECOND))
            each_second(daemon);
        if (loop->status_due)
            status_publish(daemon);
        loop->status_due = false;
    }
    return finish(daemon);
}
