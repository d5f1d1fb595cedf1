#include "tools/demo/warden.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    LOOK_INTERVAL = 20, /* ms */
    LOOKS_BEFORE_KILLING = 500
};

static int shell_status(int status)
{
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static int remove_entry(const char *path, const struct stat *file, int kind, struct FTW *place)
{
    (void)file, (void)kind, (void)place;
    remove(path);
    return 0;
}

static void clear_up(struct warden *warden)
{
    nftw(warden->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    char lock_file[PATH_MAX + 8];
    snprintf(lock_file, sizeof lock_file, "%s.lock", warden->socket);
    int lock = *warden->socket ? open(lock_file, O_RDWR | O_NOFOLLOW | O_CLOEXEC) : -1;
    if (lock < 0)
        return;
    if (flock(lock, LOCK_EX | LOCK_NB) == 0) {
        unlink(warden->socket);
        unlink(lock_file);
        rmdir(dirname(lock_file));
    }
    close(lock);
}

static _Noreturn void become_daemon(const struct warden *warden, char *const *command)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (warden->handed_on >= 0)
        fcntl(warden->handed_on, F_SETFD, 0);
    execv(command[0], command);
    fprintf(stderr, "cannot run %s: %s\n", command[0], strerror(errno));
    _exit(EXIT_FAILURE);
}

/* Leaves only what the daemon needs, so that nobody waits on a pipe of the demo's for our sake. */
static void detach(const struct warden *warden, int lifeline)
{
    setsid();
    prctl(PR_SET_NAME, "demo-warden");
    dup2(lifeline, STDIN_FILENO);
    dup2(warden->log, STDOUT_FILENO);
    dup2(warden->log, STDERR_FILENO);
    int kept = warden->handed_on;
    for (int fd = STDERR_FILENO + 1; fd < kept; fd++)
        close(fd);
    closefrom(kept < 0 ? STDERR_FILENO + 1 : kept + 1);
}

static _Noreturn void keep(struct warden *warden, char *const *command)
{
    pid_t daemon = fork();
    if (daemon == 0)
        become_daemon(warden, command);
    close(warden->handed_on);

    int status = W_EXITCODE(EXIT_FAILURE, 0), looks = 0;
    while (daemon > 0 && waitpid(daemon, &status, WNOHANG) == 0) {
        struct pollfd lifeline = {.fd = STDIN_FILENO, .events = POLLIN};
        if (poll(&lifeline, looks == 0, LOOK_INTERVAL) > 0)
            kill(daemon, SIGTERM);
        if ((looks || lifeline.revents) && ++looks == LOOKS_BEFORE_KILLING)
            kill(daemon, SIGKILL);
    }
    clear_up(warden);
    _exit(shell_status(status));
}

bool warden_start(struct warden *warden, char *const *command, struct error *error)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return error_set(error, "cannot start the daemon: %s", strerror(errno));

    sigset_t all, before;
    sigfillset(&all);
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_SETMASK, &all, &before);
    warden->pid = fork();
    if (warden->pid == 0) {
        detach(warden, ends[0]);
        keep(warden, command);
    }
    int code = errno;
    sigprocmask(SIG_SETMASK, &before, NULL);
    close(ends[0]);
    warden->lifeline = ends[1];
    return warden->pid > 0 || error_set(error, "cannot start the daemon: %s", strerror(code));
}

static bool reap(struct warden *warden, int options)
{
    int status;
    if (!warden->ended && TEMP_FAILURE_RETRY(waitpid(warden->pid, &status, options)) > 0) {
        warden->ended = true;
        warden->status = shell_status(status);
    }
    return warden->ended;
}

bool warden_has_ended(struct warden *warden)
{
    return reap(warden, WNOHANG);
}

void warden_stop(struct warden *warden)
{
    if (warden->pid > 0) {
        close(warden->lifeline);
        reap(warden, 0);
    }
    clear_up(warden);
}
