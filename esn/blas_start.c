/* Apart from blas.c, which the shared library takes: only a program may have a .preinit_array. */
#include "esn/blas.h"

#include <cblas.h>
#include <limits.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef __x86_64__
#include <cpuid.h>
#endif

static cpu_set_t allowed;
static bool confined;

/* OpenBLAS starts a thread for each processor that it finds allowed, but for the first. */
static void confine(void)
{
    cpu_set_t present = {};
    CPU_SET(sched_getcpu(), &present);
    confined = sched_getaffinity(0, sizeof allowed, &allowed) == 0 &&
               sched_setaffinity(0, sizeof present, &present) == 0;
}

/* This runs before any library's constructor, when the environment cannot be set yet. */
[[gnu::used, gnu::section(".preinit_array")]] static void (*const before_libraries)(void) = confine;

/* OpenBLAS takes qemu's default processor for an Opteron, though it lacks 3DNow. */
static bool has_wrong_kernels(void)
{
#ifdef __x86_64__
    unsigned a, b, c, d;
    return !strncasecmp(openblas_get_corename(), "opteron", strlen("opteron")) &&
           __get_cpuid(0x80000001, &a, &b, &c, &d) && !(d & bit_3DNOW);
#else
    return false;
#endif
}

void blas_forbid_threads(char **argv)
{
    if (confined)
        sched_setaffinity(0, sizeof allowed, &allowed);
    const char *threads = getenv("OPENBLAS_NUM_THREADS");
    bool single = openblas_get_num_threads() == 1 || (threads && strcmp(threads, "1") == 0);
    bool corrected = !getenv("OPENBLAS_CORETYPE") && has_wrong_kernels() &&
                     setenv("OPENBLAS_CORETYPE", "Prescott", 1) == 0;
    if ((single && !corrected) || setenv("OPENBLAS_NUM_THREADS", "1", 1) != 0)
        return;

    /* By its real name, so that ps and top do not call the process "exe". */
    char program[PATH_MAX];
    if (realpath("/proc/self/exe", program))
        execv(program, argv);
}
