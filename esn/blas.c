#include "esn/blas.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void blas_forbid_threads(char **argv)
{
    const char *threads = getenv("OPENBLAS_NUM_THREADS");
    if ((threads && strcmp(threads, "1") == 0) || setenv("OPENBLAS_NUM_THREADS", "1", 1) != 0)
        return;

    /* By its real name, so that ps and top do not call the process "exe". */
    char program[PATH_MAX];
    if (realpath("/proc/self/exe", program))
        execv(program, argv);
}
