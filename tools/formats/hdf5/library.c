#include "tools/formats/hdf5/library.h"

#include <dlfcn.h>
#include <pthread.h>

/* The build gives the name with its version, which needs no development package. */
#ifndef HDF5_SONAME
#define HDF5_SONAME "libhdf5_serial.so"
#endif

/* Some of the names are macros for a version of the function. */
#define QUOTED(name) #name
#define LOAD(name) complete &= (library.name = dlsym(handle, QUOTED(name))) != NULL;

static struct hdf5_library library;
static bool loaded;

static void load(void)
{
    void *handle = dlopen(HDF5_SONAME, RTLD_LAZY | RTLD_LOCAL);
    if (!handle)
        return;
    bool complete = true;
    HDF5_FUNCTIONS(LOAD)
    const hid_t *native_double = dlsym(handle, "H5T_NATIVE_DOUBLE_g");
    const hid_t *dataset_access = dlsym(handle, "H5P_CLS_DATASET_ACCESS_ID_g");
    loaded = complete && native_double && dataset_access && library.H5open() >= 0;
    if (loaded) {
        library.native_double = *native_double;
        library.dataset_access = *dataset_access;
    }
}

const struct hdf5_library *hdf5_library(struct error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    if (!loaded) {
        error_set(error, "reading it needs the library " HDF5_SONAME
                         ": install libhdf5-dev, or save the file with -v7");
        return NULL;
    }
    library.H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* for this thread */
    return &library;
}
