#include "tools/commands/demo/supervisor.h"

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
    POLL_INTERVAL = 20,        /* ms */
    POLLS_BEFORE_KILLING = 500 /* 10 s from SIGTERM to SIGKILL */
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

static void clean_up(struct supervisor *supervisor)
{
    nftw(supervisor->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    char lock_file[PATH_MAX + 8];
    snprintf(lock_file, sizeof lock_file, "%s.lock", supervisor->socket);
    int lock = *supervisor->socket ? open(lock_file, O_RDWR | O_NOFOLLOW | O_CLOEXEC) : -1;
    if (lock < 0)
        return;
    if (flock(lock, LOCK_EX | LOCK_NB) == 0) {
        unlink(supervisor->socket);
        unlink(lock_file);
        rmdir(dirname(lock_file));
    }
    close(lock);
}

static _Noreturn void exec_daemon(const struct supervisor *supervisor, char *const *command)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (supervisor->inherited_fd >= 0)
        fcntl(supervisor->inherited_fd, F_SETFD, 0);
    execv(command[0], command);
    fprintf(stderr, "cannot run %s: %s\n", command[0], strerror(errno));
    _exit(EXIT_FAILURE);
}

/* Closes all that the daemon does not need, so that readers of the demo's pipes see them end. */
static void detach(const struct supervisor *supervisor, int parent_pipe)
{
    setsid();
    prctl(PR_SET_NAME, "demo-supervisor");
    dup2(parent_pipe, STDIN_FILENO);
    dup2(supervisor->log, STDOUT_FILENO);
    dup2(supervisor->log, STDERR_FILENO);
    int kept = supervisor->inherited_fd;
    for (int fd = STDERR_FILENO + 1; fd < kept; fd++)
        close(fd);
    closefrom(kept < 0 ? STDERR_FILENO + 1 : kept + 1);
}

static _Noreturn void supervise(struct supervisor *supervisor, char *const *command)
{
    pid_t daemon = fork();
    if (daemon == 0)
        exec_daemon(supervisor, command);
    close(supervisor->inherited_fd);

    int status = W_EXITCODE(EXIT_FAILURE, 0), polls = 0;
    while (daemon > 0 && waitpid(daemon, &status, WNOHANG) == 0) {
        struct pollfd parent_pipe = {.fd = STDIN_FILENO, .events = POLLIN};
        if (poll(&parent_pipe, polls == 0, POLL_INTERVAL) > 0)
            kill(daemon, SIGTERM);
        if ((polls || parent_pipe.revents) && ++polls == POLLS_BEFORE_KILLING)
            kill(daemon, SIGKILL);
    }
    clean_up(supervisor);
    _exit(shell_status(status));
}

bool supervisor_start(struct supervisor *supervisor, char *const *command, struct error *error)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return error_set(error, "cannot start the daemon: %s", strerror(errno));

    sigset_t all, before;
    sigfillset(&all);
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_SETMASK, &all, &before);
    supervisor->pid = fork();
    if (supervisor->pid == 0) {
        detach(supervisor, ends[0]);
        supervise(supervisor, command);
    }
    int code = errno;
    sigprocmask(SIG_SETMASK, &before, NULL);
    close(ends[0]);
    supervisor->parent_pipe = ends[1];
    return supervisor->pid > 0 || error_set(error, "cannot start the daemon: %s", strerror(code));
}

static bool reap(struct supervisor *supervisor, int options)
{
    int status;
    if (!supervisor->ended && TEMP_FAILURE_RETRY(waitpid(supervisor->pid, &status, options)) > 0) {
        supervisor->ended = true;
        supervisor->status = shell_status(status);
    }
    return supervisor->ended;
}

bool supervisor_has_ended(struct supervisor *supervisor)
{
    return reap(supervisor, WNOHANG);
}

void supervisor_stop(struct supervisor *supervisor)
{
    if (supervisor->pid > 0) {
        close(supervisor->parent_pipe);
        reap(supervisor, 0);
    }
    clean_up(supervisor);
}
