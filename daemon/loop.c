/* The main thread: all that may be slow, and that the pipeline must never wait for. */
#include "daemon/daemon.h"

#include "rt/clock.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <unistd.h>
#include <zmq.h>

static const int64_t longest_stop = 10 * SECOND; /* for the pipeline to empty */
static const int64_t longest_save = 3 * SECOND;

static void stop(struct daemon *daemon, const char *why)
{
    if (daemon->stop_deadline)
        return;
    daemon->stop_deadline = clock_now() + longest_stop;
    notifier_post(daemon->notifier, NOTICE_STOPPING, NULL);
    announce(daemon, "service", LOG_INFO, "stopping", "stopping: %s", why);
    source_stop(daemon->parts.source);
}

static void take_signals(struct daemon *daemon)
{
    for (struct signalfd_siginfo caught; read(daemon->signals, &caught, sizeof caught) > 0;) {
        if (caught.ssi_signo != SIGHUP)
            stop(daemon, caught.ssi_signo == SIGINT ? "SIGINT" : "SIGTERM");
        else if (!daemon->stop_deadline)
            adjust_reload(daemon);
    }
}

static void study(void *lesson)
{
    training_job_run(lesson);
}

static void take_news(struct daemon *daemon)
{
    for (const struct news *news; (news = pipeline_news(daemon->pipeline));) {
        if (news->kind == NEWS_LESSON) {
            daemon->lesson = news->lesson;
            worker_give(daemon->trainer, study, news->lesson);
        } else if (news->kind == NEWS_INPUT && news->input == SOURCE_ENDED) {
            stop(daemon, "the pipe has ended");
        } else {
            announce_news(daemon, news);
        }
        if (news->kind == NEWS_TWIN && news->event.kind == EVENT_NETWORK && news->event.value)
            daemon->save_soon = true;
        pipeline_acted(daemon->pipeline);
    }
    if (daemon->lesson && !worker_busy(daemon->trainer) && !daemon->hung &&
        pipeline_order(daemon->pipeline,
                       &(struct order){ORDER_LESSON_DONE, .lesson = daemon->lesson}))
        daemon->lesson = NULL;
}

/* Only what was learnt while tracking is worth beginning from. */
static void remember(struct daemon *daemon)
{
    const struct view *view = pipeline_view(daemon->pipeline);
    struct saved_state *state = &daemon->state_store.state;
    state->assimilating = view->twin.assimilating;
    if (view->has_posterior && view->twin.state == TWIN_TRACKING) {
        state->posterior = view->posterior;
        state->has_posterior = true;
    }
}

static void save(struct daemon *daemon)
{
    const struct bias_model *network;
    if (daemon->settings.twin.train && pipeline_network(daemon->pipeline, &network) && network)
        state_store_copy_network(&daemon->state_store, network);
    state_store_save(&daemon->state_store, daemon->saver, &daemon->settings, &daemon->map);
    daemon->saved_at = clock_now();
    daemon->save_soon = false;
}

static void announce_save_error(struct daemon *daemon)
{
    int error = daemon->state_store.error;
    if (error && error != daemon->save_error)
        announce(daemon, "service", LOG_WARNING, "state", "cannot save the state in %s: %s",
                 daemon->state_store.path,
                 error == EWOULDBLOCK ? "another daemon uses it" : strerror(error));
    daemon->save_error = error;
}

static void keep_state(struct daemon *daemon)
{
    remember(daemon);
    if (worker_busy(daemon->saver))
        return;
    announce_save_error(daemon);
    double age = (double)(clock_now() - daemon->saved_at) / SECOND;
    if (daemon->save_soon || age >= daemon->settings.service.state.interval)
        save(daemon);
}

static void each_second(struct daemon *daemon)
{
    daemon->pace = pipeline_pace(daemon->pipeline);
    affinity_review(&daemon->affinity, daemon->pace.load, daemon->pace.latency);
    unsigned refusals = listener_refusals(daemon->control) +
                        listener_refusals(publisher_listener(daemon->parts.publisher));
    if (refusals)
        announce(daemon, "service", LOG_WARNING, "access",
                 "refused %u connection%s with a key that is not in access.clients", refusals,
                 refusals == 1 ? "" : "s");
    watchdog_check_rate(daemon);
    journal_flush(false);
    daemon->status_soon = true;
}

static void each_tick(struct daemon *daemon)
{
    watchdog_tick(daemon);
    announce_recorder_events(daemon);
    monitor_publish(daemon->parts.monitor, daemon->parts.publisher);
    daemon->status_soon |= publisher_has_new_subscriber(daemon->parts.publisher);
    if (pipeline_view(daemon->pipeline)->ahead)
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
    zmq_pollitem_t items[] = {
        {.socket = listener_socket(daemon->control), .events = ZMQ_POLLIN},
        {.fd = daemon->signals, .events = ZMQ_POLLIN},
        {.fd = daemon->parts.doorbell, .events = ZMQ_POLLIN},
    };
    int64_t left = (until - clock_now() + MILLISECOND - 1) / MILLISECOND;
    if (zmq_poll(items, 3, left > 0 ? left : 0) <= 0)
        return;
    if (items[0].revents)
        commands_serve(daemon);
    if (items[1].revents)
        take_signals(daemon);
    if (items[2].revents)
        eventfd_read(daemon->parts.doorbell, &(eventfd_t){0});
}

static bool save_last(struct daemon *daemon)
{
    remember(daemon);
    if (worker_wait(daemon->saver, longest_save))
        save(daemon);
    if (worker_wait(daemon->saver, longest_save)) {
        announce_save_error(daemon);
        return true;
    }
    announce(daemon, "service", LOG_WARNING, "state", "the disk is too slow to save the state");
    return false;
}

static bool finish(struct daemon *daemon)
{
    bool finished = pipeline_finished(daemon->pipeline);
    take_news(daemon);
    if (finished)
        recorder_finish(daemon->parts.recorder);
    else
        announce(daemon, "service", LOG_ERR, "hung", "the pipeline did not stop");
    if (!finished || pipeline_view(daemon->pipeline)->input == SOURCE_FAILED)
        daemon->exit_status = EXIT_FAILURE;
    announce_recorder_events(daemon);
    bool saved = save_last(daemon);
    status_publish(daemon);
    journal_flush(true);
    if (notifier_finish(daemon->notifier) && finished && saved && !worker_busy(daemon->trainer))
        return true;

    /* Even so, subscribers get their last messages. */
    listener_destroy(daemon->control);
    if (finished) {
        pipeline_join(daemon->pipeline);
        publisher_destroy(daemon->parts.publisher);
    }
    return false;
}

bool daemon_run(struct daemon *daemon)
{
    announce_start(daemon);
    watchdog_start(daemon);
    int64_t next_tick = clock_now(), next_second = next_tick + SECOND;
    daemon->status_soon = true;
    while (!pipeline_finished(daemon->pipeline) &&
           !(daemon->stop_deadline && clock_now() > daemon->stop_deadline)) {
        wait_for_work(daemon, next_tick);
        take_news(daemon);
        keep_state(daemon);
        notifier_flush(daemon->notifier);
        if (is_due(&next_tick, SECOND / TICKS_PER_SECOND))
            each_tick(daemon);
        if (is_due(&next_second, SECOND))
            each_second(daemon);
        if (daemon->status_soon)
            status_publish(daemon);
    }
    return finish(daemon);
}
