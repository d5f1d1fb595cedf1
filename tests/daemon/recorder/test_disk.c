#include "tests/support/unit.h"

#include "daemon/recorder/disk.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

static const char text[] = "a write may take fewer bytes than it was given";

/* In place of the C library's: it is interrupted every other time, and else takes five bytes. */
ssize_t pwrite(int fd, const void *buf, size_t nbytes, off_t offset)
{
    static unsigned calls;
    errno = EINTR;
    if (calls++ % 2)
        return -1;
    return pwritev(fd, &(struct iovec){(void *)buf, nbytes < 5 ? nbytes : 5}, 1, offset);
}

static void assert_writes(struct disk *disk)
{
    char back[sizeof text];
    int fd = memfd_create("disk", 0);
    for (int round = 0; round < 20; round++) {
        assert_int_equal(disk_write(disk, fd, text, sizeof text, round), 0);
        disk_sync(disk, fd);
        assert_int_equal(pread(fd, back, sizeof back, round), sizeof back);
        assert_string_equal(back, text);
    }
    close(fd);

    fd = open("/dev/full", O_WRONLY);
    assert_int_equal(disk_write(disk, fd, text, sizeof text, 0), ENOSPC);
    close(fd);
}

static void short_and_interrupted_writes_are_completed(void **state)
{
    (void)state;
    assert_writes(&(struct disk){.uring_error = EPERM});
}

static void syncs_in_flight_do_not_confuse_io_uring_writes(void **state)
{
    (void)state;
    struct disk disk;
    disk_open(&disk);
    if (disk.uring_error)
        skip();
    assert_writes(&disk);
    disk_close(&disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(short_and_interrupted_writes_are_completed),
        cmocka_unit_test(syncs_in_flight_do_not_confuse_io_uring_writes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
