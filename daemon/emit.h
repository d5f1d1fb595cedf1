/*
 * Puts what has happened into words, for the subscribers, the journal, the history and the
 * recorder. The twin's own events are worded in ipc/message_event.c.
 */
#pragma once

#include "daemon/daemon.h"

[[gnu::format(printf, 5, 6)]]
void emit_event(struct daemon *daemon, const char *kind, int level, const char *name,
                const char *format, ...);
void emit_start_events(struct daemon *daemon);
void emit_state_warning(struct daemon *daemon);
/* An alarm that marks an onset also starts a snapshot, if snapshot.on_alarm is set. */
void emit_pipeline_event(struct daemon *daemon, const struct pipeline_event *event);
void emit_recorder_event(struct daemon *daemon, const struct recorder_event *event);
void emit_map_events(struct daemon *daemon);
void emit_history_events(struct daemon *daemon);
/* What the source is doing, where that is more than a change of its state. */
void emit_input_news(struct daemon *daemon);
/* A thread has hung, or works again. That raises or clears `fault`, unless the pipeline has it. */
void emit_hang(struct daemon *daemon);
