#include "rt/thread.h"

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    STACK_SIZE = 1 << 20, /* below a huge page, which would make all of it resident */
    STACK_LOCKED = 64 << 10
};

int thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);

    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(thread, &attributes, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    if (!error)
        pthread_setname_np(*thread, name);
    return error;
}

int thread_schedule(pthread_t thread, int priority)
{
    struct sched_param parameters = {.sched_priority = priority};
    return pthread_setschedparam(thread, priority ? SCHED_FIFO : SCHED_OTHER, &parameters);
}

void thread_explain(int error, int priority, char *text, size_t size)
{
    struct rlimit limit = {0};
    getrlimit(RLIMIT_RTPRIO, &limit);
    if (error != EPERM)
        snprintf(text, size, "priority %d was refused: %s", priority, strerror(error));
    else if (limit.rlim_cur >= (rlim_t)priority)
        snprintf(text, size,
                 "the control group has no real-time budget (cpu.rt_runtime_us), or a sandbox "
                 "forbids real-time scheduling");
    else if (geteuid() == 0)
        snprintf(text, size,
                 "the container lacks CAP_SYS_NICE or a real-time budget: start it with "
                 "--cap-add SYS_NICE");
    else
        snprintf(text, size,
                 "this user's limit on real-time priority (ulimit -r) is %ju and %d is needed: "
                 "run the systemd service, or raise rtprio in /etc/security/limits.conf",
                 (uintmax_t)limit.rlim_cur, priority);
}

int thread_pin(pthread_t thread, int processor)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(processor, &set);
    return pthread_setaffinity_np(thread, sizeof set, &set);
}

bool memory_lock(void *memory, size_t size)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    volatile char *bytes = memory;
    for (size_t at = 0; at < size; at += page)
        bytes[at] = bytes[at];
    return mlock(memory, size) == 0;
}

__attribute__((noinline)) bool memory_lock_stack(void)
{
    char stack[STACK_LOCKED] = {0};
    return memory_lock(stack, sizeof stack);
}

/* Its extent is read from the kernel, since malloc's figures include other threads' arenas. */
static bool lock_heap(void)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    if (!maps)
        return false;
    bool locked = true;
    for (char line[PATH_MAX]; fgets(line, sizeof line, maps);) {
        void *start, *end;
        if (strstr(line, " [heap]\n") && sscanf(line, "%p-%p", &start, &end) == 2)
            locked &= mlock2(start, (char *)end - (char *)start, MLOCK_ONFAULT) == 0;
    }
    fclose(maps);
    return locked;
}

bool memory_lock_program(void)
{
    /* The linker's names for the two ends of the program's code. */
    extern char code_start[] __asm__("__executable_start"), code_end[] __asm__("etext");
    size_t code_size = (uintptr_t)code_end - (uintptr_t)code_start;
    bool locked = mlock2(code_start, code_size, MLOCK_ONFAULT) == 0;
    return lock_heap() && locked;
}
