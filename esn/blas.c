#include "esn/blas.h"

#include <cblas.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __x86_64__
#include <cpuid.h>
#endif

enum {
    BUFFER_BYTES = 129 << 20, /* OpenBLAS's, on x86-64 */
    HEADROOM = 64 << 20,      /* for the training itself, and the recorder */
};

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

bool blas_reserve(void)
{
    struct rlimit space, data;
    if (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur == RLIM_INFINITY &&
        getrlimit(RLIMIT_DATA, &data) == 0 && data.rlim_cur == RLIM_INFINITY)
        return true;
    size_t size = (size_t)BUFFER_BYTES + HEADROOM;
    void *room = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED)
        return false;
    munmap(room, size);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, 1, 1, 1, &(double){1}, 1, 0, &(double){0},
                1);
    return true;
}

void blas_forbid_threads(char **argv)
{
    const char *threads = getenv("OPENBLAS_NUM_THREADS");
    bool single = threads && strcmp(threads, "1") == 0;
    bool corrected = !getenv("OPENBLAS_CORETYPE") && has_wrong_kernels() &&
                     setenv("OPENBLAS_CORETYPE", "Prescott", 1) == 0;
    if ((single && !corrected) || setenv("OPENBLAS_NUM_THREADS", "1", 1) != 0)
        return;

    /* By its real name, so that ps and top do not call the process "exe". */
    char program[PATH_MAX];
    if (realpath("/proc/self/exe", program))
        execv(program, argv);
}
