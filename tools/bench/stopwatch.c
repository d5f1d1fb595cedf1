/*
 * A subscriber that adds as little as it can to the delay that it measures. For each `pressure`
 * message it prints, at the end, its `time`, when it came (s of CLOCK_BOOTTIME), and its size.
 *
 *     stopwatch ENDPOINT MESSAGES
 */
#include "ipc/subscriber.h"
#include "rt/clock.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct message_arrival {
    double time;
    int64_t received;
    size_t size;
};

static bool collect(struct subscriber *subscriber, struct message_arrival *arrivals, size_t count)
{
    static const char key[] = "\"time\":";
    for (size_t i = 0; i < count; i++) {
        struct message message;
        if (!subscriber_receive(subscriber, 30, &message))
            return false;
        int64_t received = clock_now();
        const char *time = strstr(message.json, key);
        if (!time)
            return false;
        arrivals[i] =
            (struct message_arrival){strtod(time + strlen(key), NULL), received, message.size};
    }
    return true;
}

int main(int argc, char **argv)
{
    size_t count = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
    if (!count) {
        fputs("Usage: stopwatch ENDPOINT MESSAGES\n", stderr);
        return 2;
    }
    struct error error = {.text = "no messages came"};
    struct subscriber *subscriber = subscriber_create(&(struct address){.publish = argv[1]},
                                                      (const char *[]){"pressure", NULL}, &error);
    struct message_arrival *arrivals = calloc(count, sizeof *arrivals);
    bool done = subscriber && arrivals && collect(subscriber, arrivals, count);
    for (size_t i = 0; done && i < count; i++)
        printf("%.9f %.9f %zu\n", arrivals[i].time, (double)arrivals[i].received / SECOND,
               arrivals[i].size);
    if (!done)
        fprintf(stderr, "stopwatch: %s\n", error.text);
    subscriber_destroy(subscriber);
    free(arrivals);
    return !done;
}
