/* Writing through io_uring, or plainly where that is refused. For one thread. */
#pragma once

#include <liburing.h>

struct disk {
    struct io_uring uring;
    int uring_error; /* the errno with which io_uring was refused, or 0 */
    unsigned syncs;  /* in flight */
    int sync_error;  /* not yet reported */
};

void disk_open(struct disk *disk);
void disk_close(struct disk *disk);

/* Writes all of it. Returns 0 or an errno, which may be that of an earlier disk_sync(). */
int disk_write(struct disk *disk, int fd, const void *data, size_t size, off_t offset);

/* Starts the file on its way to the medium, without waiting. */
void disk_sync(struct disk *disk, int fd);
