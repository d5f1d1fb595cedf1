/*
 * Preloaded into the daemon by its tests.
 *
 * PROBE_LOG     While this file exists, each thread notes there its first call of each function
 *               that a real-time thread must not call.
 * PROBE_STEP    While this file exists, the wall clock is an hour behind, or PROBE_AHEAD s ahead.
 * PROBE_CARD    If set, a capture device says that it runs 1 % fast, in periods of 4,096 frames.
 */
#include <alsa/asoundlib.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

/* glibc's own, which need no dlsym(), since that allocates. */
void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *memory, size_t size) __asm__("__libc_realloc");
void *real_memalign(size_t alignment, size_t size) __asm__("__libc_memalign");
void real_free(void *memory) __asm__("__libc_free");

enum call {
    ALLOCATE,
    FREE,
    LOCK,
    CALLS
};

static void note(enum call call)
{
    static const char *const names[CALLS] = {" allocate\n", " free\n", " lock\n"};
    static __thread __attribute__((tls_model("initial-exec"))) bool noted[CALLS];
    const char *path = noted[call] ? NULL : getenv("PROBE_LOG");
    int error = errno, log = path ? open(path, O_WRONLY | O_APPEND) : -1;
    if (log >= 0) {
        char line[32] = "";
        prctl(PR_GET_NAME, line);
        noted[call] = write(log, line, stpcpy(line + strlen(line), names[call]) - line) > 0;
        close(log);
    }
    errno = error;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved names.
void *malloc(size_t size)
{
    note(ALLOCATE);
    return real_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    note(ALLOCATE);
    return real_calloc(count, size);
}

void *realloc(void *memory, size_t size)
{
    note(ALLOCATE);
    return real_realloc(memory, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    note(ALLOCATE);
    return real_memalign(alignment, size);
}

int posix_memalign(void **memory, size_t alignment, size_t size)
{
    *memory = aligned_alloc(alignment, size);
    return *memory ? 0 : ENOMEM;
}

void free(void *memory)
{
    if (memory)
        note(FREE);
    real_free(memory);
}

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    static int (*real)(pthread_mutex_t *);
    if (!real)
        real = dlsym(RTLD_NEXT, "pthread_mutex_lock");
    note(LOCK);
    return real(mutex);
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
    static int (*real)(clockid_t, struct timespec *);
    if (!real)
        real = dlsym(RTLD_NEXT, "clock_gettime");
    const char *step = clock == CLOCK_REALTIME ? getenv("PROBE_STEP") : NULL;
    bool stepped = step && access(step, F_OK) == 0;
    int result = real(clock, time);
    const char *ahead = stepped ? getenv("PROBE_AHEAD") : NULL;
    if (stepped)
        time->tv_sec += ahead ? strtol(ahead, NULL, 10) : -3600;
    return result;
}

int snd_pcm_hw_params_get_rate_numden(const snd_pcm_hw_params_t *params, unsigned *numerator,
                                      unsigned *denominator)
{
    __typeof__(snd_pcm_hw_params_get_rate_numden) *real =
        dlsym(RTLD_NEXT, "snd_pcm_hw_params_get_rate_numden");
    int result = real(params, numerator, denominator);
    if (getenv("PROBE_CARD")) {
        *numerator *= 101;
        *denominator *= 100;
    }
    return result;
}

int snd_pcm_get_params(snd_pcm_t *pcm, snd_pcm_uframes_t *buffer, snd_pcm_uframes_t *period)
{
    __typeof__(snd_pcm_get_params) *real = dlsym(RTLD_NEXT, "snd_pcm_get_params");
    int result = real(pcm, buffer, period);
    *period = getenv("PROBE_CARD") ? 4096 : *period;
    return result;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
