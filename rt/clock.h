/* The clock of every `time` in this folder. Real-time safe: neither function enters the kernel. */
#pragma once

#include <stdint.h>
#include <time.h>

#define SECOND INT64_C(1000000000)
#define MILLISECOND INT64_C(1000000)
#define MICROSECOND INT64_C(1000)

/* Nanoseconds since boot. It is never stepped, and it runs on while the machine is suspended. */
static inline int64_t clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

/* A reading of clock_now() in Unix nanoseconds, by the wall clock as it is set now. */
static inline int64_t clock_to_unix(int64_t time)
{
    struct timespec wall;
    clock_gettime(CLOCK_REALTIME, &wall);
    return time + (wall.tv_sec * SECOND + wall.tv_nsec - clock_now());
}
