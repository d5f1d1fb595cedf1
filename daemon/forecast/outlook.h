/*
 * The daemon's forecaster. The compute thread queues samples, and an ordinary thread learns the map
 * from them, finds the margins and makes the `forecast` topic. Neither the compute thread nor the
 * main one ever waits for it. Functions are for the main thread, unless they say otherwise.
 */
#pragma once

#include "daemon/settings/settings.h"
#include "ipc/message_forecast.h"
#include "ipc/publisher.h"

struct outlook;

/* Whether twin.map can be used. */
bool outlook_check(const struct settings *settings, const struct condition_names *names,
                   struct error *error);

/* The map is kept beside `state_path`, unless that is empty. NULL without memory or threads. */
struct outlook *outlook_create(const struct settings *settings, const struct condition_names *names,
                               const char *state_path, int wake_fd);
void outlook_destroy(struct outlook *outlook);

/* For the compute thread, and real-time safe. A fast pipe waits while it is behind. */
void outlook_take_frames(struct outlook *outlook, const double *frames, uint64_t count);
void outlook_add(struct outlook *outlook, struct twin_results results, double time,
                 const double *conditions);
bool outlook_is_behind(const struct outlook *outlook);

/* Takes over finished work, and starts what is due. `confidence` is twin.confidence. */
void outlook_poll(struct outlook *outlook, struct publisher *publisher, struct twin_results results,
                  double confidence);

/* Each event is given once: a change of the rig, or a fault of the map's file. */
bool outlook_next_event(struct outlook *outlook, struct event_message *event);

/* Valid until the next call. The second is for the delivery thread. */
const struct margins *outlook_margins(const struct outlook *outlook);
const struct margins *outlook_delivered_margins(struct outlook *outlook);

void outlook_forget_map(struct outlook *outlook);

/* For the thread of slow commands: adds a forecast's fields to the reply. */
bool outlook_forecast(struct outlook *outlook, struct twin_results results,
                      const struct forecast_request *request, struct json *reply,
                      struct error *error);

/* Learns from the last samples, and saves the map. False if a step takes over `timeout` ns. */
bool outlook_finish(struct outlook *outlook, int64_t timeout);
