/*
 * Tells systemd from a thread of its own, because sd_notify() waits for a manager that is busy.
 * Notices that pile up meanwhile are merged. For the main thread.
 */
#pragma once

#include <stdbool.h>

/* Those that are due together are sent in this order. */
enum notice {
    NOTICE_RELOADING,
    NOTICE_READY,
    NOTICE_STATUS,
    NOTICE_WATCHDOG,
    NOTICE_STOPPING,
    NOTICES,
};

struct notifier;

/* NULL on failure. `wake_fd` is an eventfd, after which notifier_flush() should be called. */
struct notifier *notifier_create(int wake_fd);
void notifier_destroy(struct notifier *notifier);

/* `status` is the line for NOTICE_STATUS, and otherwise NULL. Neither function waits. */
void notifier_post(struct notifier *notifier, enum notice notice, const char *status);
void notifier_flush(struct notifier *notifier);

/* Waits a moment for the last notices to go. If they don't, it cannot be destroyed. */
bool notifier_finish(struct notifier *notifier);
