#include "daemon/recorder/disk.h"

#include <unistd.h>

enum {
    QUEUE_DEPTH = 8,
    MAX_SYNCS = 4
};

/* A request's user_data, which is set directly because liburing 2.1 has no function for that. */
enum operation {
    WRITE,
    SYNC
};

/* A sandbox may allow the queue to be made, and refuse its use. Returns 0 or an errno. */
static int try_queue(struct io_uring *uring)
{
    /* This feature came in Linux 5.6, together with the operation that writes one buffer. */
    if (!(uring->features & IORING_FEAT_RW_CUR_POS))
        return EOPNOTSUPP;
    struct io_uring_cqe *completion;
    io_uring_prep_nop(io_uring_get_sqe(uring));
    int result = io_uring_submit(uring);
    if (result >= 0 && (result = io_uring_wait_cqe(uring, &completion)) == 0)
        io_uring_cqe_seen(uring, completion);
    return -result;
}

void disk_open(struct disk *disk)
{
    *disk = (struct disk){0};
    disk->uring_error = -io_uring_queue_init(QUEUE_DEPTH, &disk->uring, 0);
    if (!disk->uring_error && (disk->uring_error = try_queue(&disk->uring)))
        io_uring_queue_exit(&disk->uring);
}

void disk_close(struct disk *disk)
{
    if (!disk->uring_error)
        io_uring_queue_exit(&disk->uring);
}

/* The bytes written, or a negative errno. */
static ssize_t write_some(struct disk *disk, int fd, const void *data, size_t size, off_t offset)
{
    if (disk->uring_error) {
        ssize_t written = pwrite(fd, data, size, offset);
        return written < 0 ? -errno : written;
    }

    struct io_uring_sqe *request = io_uring_get_sqe(&disk->uring);
    io_uring_prep_write(request, fd, data, size, offset);
    request->user_data = WRITE;
    for (;;) {
        struct io_uring_cqe *completion;
        int error = io_uring_submit_and_wait(&disk->uring, 1);
        if (error < 0 && error != -EINTR && error != -EAGAIN)
            return error;
        if (io_uring_peek_cqe(&disk->uring, &completion) != 0)
            continue;
        int result = completion->res;
        enum operation operation = completion->user_data;
        io_uring_cqe_seen(&disk->uring, completion);
        if (operation == WRITE)
            return result;
        disk->syncs--;
        /* No data are lost where a file system cannot sync, or the file was closed first. */
        if (result < 0 && result != -EINVAL && result != -EBADF)
            disk->sync_error = -result;
    }
}

int disk_write(struct disk *disk, int fd, const void *data, size_t size, off_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t written =
            write_some(disk, fd, (const char *)data + done, size - done, offset + (off_t)done);
        if (written <= 0 && written != -EINTR)
            return written ? (int)-written : ENOSPC;
        done += written > 0 ? written : 0;
    }
    int error = disk->sync_error;
    disk->sync_error = 0;
    return error;
}

void disk_sync(struct disk *disk, int fd)
{
    if (disk->uring_error) {
        sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE);
    } else if (disk->syncs < MAX_SYNCS) {
        struct io_uring_sqe *request = io_uring_get_sqe(&disk->uring);
        io_uring_prep_fsync(request, fd, IORING_FSYNC_DATASYNC);
        request->user_data = SYNC;
        io_uring_submit(&disk->uring);
        disk->syncs++;
    }
}
