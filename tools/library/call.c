#include "tools/library/call.h"

#include "dsp/simd/isa.h"
#include "rt/base/text.h"

#include <cblas.h>
#include <pthread.h>
#include <stdlib.h>

static thread_local char last_error[sizeof((struct error *)0)->text];

/* OpenBLAS has one count of threads for the process, which the last call to leave puts back. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned calls;
static int host_threads;
static thread_local unsigned own_calls; /* more than one within a callback */
static locale_t c_locale;

const char *azitwin_version(void)
{
    return AZITWIN_VERSION;
}

const char *azitwin_error(void)
{
    return last_error;
}

static void take_lock(void)
{
    pthread_mutex_lock(&lock);
}

static void release_lock(void)
{
    pthread_mutex_unlock(&lock);
}

static void set_calls(unsigned count)
{
    if (calls == 0 && count > 0 && (host_threads = openblas_get_num_threads()) > 1)
        openblas_set_num_threads(1);
    if (calls > 0 && count == 0 && host_threads > 1)
        openblas_set_num_threads(host_threads);
    calls = count;
}

/* The child of fork() has only the thread that called it, so the others' calls never end. */
static void continue_as_child(void)
{
    set_calls(own_calls);
    release_lock();
}

__attribute__((constructor)) static void prepare_for_fork(void)
{
    pthread_atfork(take_lock, release_lock, continue_as_child);
}

void call_begin(struct library_call *call)
{
    take_lock();
    own_calls++;
    set_calls(calls + 1);
    if (!c_locale)
        c_locale = newlocale(LC_ALL_MASK, "C", NULL);
    call->locale = uselocale(c_locale);
    release_lock();
    fegetenv(&call->arithmetic);
    fesetenv(FE_DFL_ENV);
    isa_flush_denormals();
}

enum azitwin_status call_end(struct library_call *call, bool done)
{
    fesetenv(&call->arithmetic);
    uselocale(call->locale);
    take_lock();
    own_calls--;
    set_calls(calls - 1);
    release_lock();
    if (done)
        return AZITWIN_OK;
    text_clean(last_error, sizeof last_error, call->error.text);
    return call->error.mistake ? AZITWIN_MISTAKE : AZITWIN_FAILURE;
}
