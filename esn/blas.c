#include "esn/blas.h"

#include <cblas.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum {
    BUFFER_BYTES = 129 << 20, /* OpenBLAS's, on x86-64 */
    HEADROOM = 64 << 20,      /* for the training itself, and the recorder */
};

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
