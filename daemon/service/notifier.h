/*
 * Tells systemd from a thread of its own, because sd_notify() waits for a manager that is busy.
 * Notices that pile up meanwhile are merged. For the main thread.
 */
#pragma once

#include "daemon/service/worker.h"

/* Those that are due together are sent in this order. */
enum notice {
    NOTICE_RELOADING,
    NOTICE_READY,
    NOTICE_STOPPING, /* before the status, which then says that the daemon has stopped */
    NOTICE_STATUS,
    NOTICE_WATCHDOG,
    NOTICES,
};

#define NOTICE_SIZE 640 /* bytes, to hold the status summary */

/* Start from {0}. */
struct notifier {
    struct worker *worker; /* NULL without a manager */
    bool any_due;
    char due[NOTICES][NOTICE_SIZE], sending[NOTICES][NOTICE_SIZE]; /* empty for none */
};

/* `wake_fd` is an eventfd, after which notifier_flush() should be called. */
bool notifier_start(struct notifier *notifier, int wake_fd);
void notifier_close(struct notifier *notifier);

/* `status` is the line for NOTICE_STATUS, and otherwise NULL. Neither function waits. */
void notifier_post(struct notifier *notifier, enum notice notice, const char *status);
void notifier_flush(struct notifier *notifier);

/* Waits a moment for the last notices to go. If they don't, it cannot be closed. */
bool notifier_finish(struct notifier *notifier);
