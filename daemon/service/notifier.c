#include "daemon/service/notifier.h"

#include "rt/clock.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

bool notifier_start(struct notifier *notifier, int wake_fd)
{
    return !getenv("NOTIFY_SOCKET") || (notifier->worker = worker_create("notifier", wake_fd));
}

void notifier_close(struct notifier *notifier)
{
    worker_destroy(notifier->worker);
}

static void send_notices(void *argument)
{
    struct notifier *notifier = argument;
    for (int notice = 0; notice < NOTICES; notice++)
        if (*notifier->sending[notice])
            sd_notify(0, notifier->sending[notice]);
}

void notifier_flush(struct notifier *notifier)
{
    if (!notifier->any_due || worker_state(notifier->worker) == WORKER_BUSY)
        return;
    memcpy(notifier->sending, notifier->due, sizeof notifier->due);
    memset(notifier->due, 0, sizeof notifier->due);
    notifier->any_due = false;
    worker_start(notifier->worker, send_notices, notifier);
}

void notifier_post(struct notifier *notifier, enum notice notice, const char *status)
{
    static const char *const starts[NOTICES] = {"RELOADING=1\nMONOTONIC_USEC=", "READY=1",
                                                "STOPPING=1", "STATUS=", "WATCHDOG=1"};
    assert((notice == NOTICE_STATUS) == (status != NULL));
    if (!notifier->worker)
        return;
    char time[24] = "";
    if (notice == NOTICE_RELOADING) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        snprintf(time, sizeof time, "%" PRId64, (now.tv_sec * SECOND + now.tv_nsec) / MICROSECOND);
    }
    snprintf(notifier->due[notice], NOTICE_SIZE, "%s%s", starts[notice], status ? status : time);
    notifier->any_due = true;
    notifier_flush(notifier);
}

bool notifier_finish(struct notifier *notifier)
{
    if (!notifier->worker)
        return true;
    if (!worker_wait(notifier->worker, SECOND))
        return false;
    notifier_flush(notifier);
    return worker_wait(notifier->worker, SECOND);
}
