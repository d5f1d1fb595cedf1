#include "tools/commands/relay/runner.h"

#include "rt/base/text.h"
#include "tools/commands/relay/log.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MAX_RUNS = 64, /* past that the oldest is killed */
    VARIABLE_COUNT = 7,
    VARIABLE_SIZE = CONDITIONS_TEXT_SIZE + 32,
};

/* s. A quick program sees the changes of one alarm in order, and a slow one holds up none. */
static const double HEAD_START = 0.5;

struct program_run {
    struct relayed_change change;
    unsigned long sequence;
    pid_t process; /* and its group; 0 until it is started */
    double since;  /* it was added, or started, by client_clock() */
};

struct runner {
    char path[PATH_MAX];
    double timeout;
    unsigned long sequence;
    unsigned count;
    struct program_run runs[MAX_RUNS]; /* oldest first */

    char variables[VARIABLE_COUNT][VARIABLE_SIZE];
    char *environment[]; /* those variables, then the relay's own, then NULL */
};

static bool is_program(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && S_ISREG(file.st_mode) && access(path, X_OK) == 0;
}

static bool find_program(const char *name, char path[PATH_MAX])
{
    if (strchr(name, '/'))
        return snprintf(path, PATH_MAX, "%s", name) < PATH_MAX && is_program(path);
    for (const char *rest = getenv("PATH"); rest && *rest; rest += *rest == ':') {
        int length = (int)strcspn(rest, ":");
        if (snprintf(path, PATH_MAX, "%.*s/%s", length, rest, name) < PATH_MAX && is_program(path))
            return true;
        rest += length;
    }
    return false;
}

static bool refuse_program(const char *name, struct error *error)
{
    const char *remedy = access(name, F_OK) != 0
                             ? (strchr(name, ' ') ? "there is no such file. It is run without a "
                                                    "shell, so put its arguments in a script"
                                                  : "there is no such file: give its whole path")
                         : is_program(name) ? "it is not in PATH: give its whole path"
                                            : "it is not an executable file: see chmod +x";
    return error_set_key(error, NULL, "cannot run '%s': %s", SHOWN_PATH(name), remedy);
}

/* Ours are set afresh for each run, and systemd's are for the relay alone. */
static bool is_inherited(const char *variable)
{
    static const char *const withheld[] = {
        "AZITWIN_ALARM",     "AZITWIN_RAISED=", "AZITWIN_TEXT=", "AZITWIN_INITIAL=",
        "AZITWIN_SEQUENCE=", "NOTIFY_SOCKET=",  "WATCHDOG_",     "AZITWIN_CONDITIONS="};
    for (size_t i = 0; i < sizeof withheld / sizeof *withheld; i++)
        if (!strncmp(variable, withheld[i], strlen(withheld[i])))
            return false;
    return true;
}

struct runner *runner_create(const char *program, double timeout, struct error *error)
{
    size_t inherited = 0;
    while (environ[inherited])
        inherited++;
    struct runner *runner = allocate_or_fail(
        sizeof *runner + (VARIABLE_COUNT + inherited + 1) * sizeof *runner->environment, error);
    if (!runner)
        return NULL;
    if (!find_program(program, runner->path)) {
        refuse_program(program, error);
        free(runner);
        return NULL;
    }
    runner->timeout = timeout;
    char **next = runner->environment;
    for (int i = 0; i < VARIABLE_COUNT; i++)
        *next++ = runner->variables[i];
    for (size_t i = 0; i < inherited; i++)
        if (is_inherited(environ[i]))
            *next++ = environ[i];
    return runner;
}

void runner_destroy(struct runner *runner)
{
    free(runner);
}

static void set_variables(struct runner *runner, const struct program_run *run)
{
    const struct relayed_change *change = &run->change;
    char raised[ALARM_TEXT_SIZE] = "";
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++)
        if (change->all_raised[kind])
            text_append(raised, sizeof raised, "%s%s", *raised ? " " : "", alarm_names[kind]);
    snprintf(runner->variables[0], VARIABLE_SIZE, "AZITWIN_ALARM=%s", alarm_names[change->kind]);
    snprintf(runner->variables[1], VARIABLE_SIZE, "AZITWIN_RAISED=%d", change->raised);
    snprintf(runner->variables[2], VARIABLE_SIZE, "AZITWIN_TEXT=%s", change->text);
    snprintf(runner->variables[3], VARIABLE_SIZE, "AZITWIN_ALARMS=%s", raised);
    snprintf(runner->variables[4], VARIABLE_SIZE, "AZITWIN_INITIAL=%d", change->initial);
    snprintf(runner->variables[5], VARIABLE_SIZE, "AZITWIN_SEQUENCE=%lu", run->sequence);
    snprintf(runner->variables[6], VARIABLE_SIZE, "AZITWIN_CONDITIONS=%s", change->conditions);
}

/* In a process group of its own, with no input and ordinary signals. Returns 0 or an errno. */
static int spawn(struct runner *runner, pid_t *process)
{
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
                                              POSIX_SPAWN_SETSIGDEF);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    int failure = posix_spawn(process, runner->path, &actions, &attributes,
                              (char *[]){runner->path, NULL}, runner->environment);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

static void complain(const struct runner *runner, const struct program_run *run, const char *what)
{
    relay_log("%s, for %s %s, %s", SHOWN_PATH(runner->path), alarm_names[run->change.kind],
              run->change.raised ? "raised" : "clear", what);
}

static bool start(struct runner *runner, struct program_run *run)
{
    set_variables(runner, run);
    run->since = client_clock();
    int failure = spawn(runner, &run->process);
    if (failure) {
        char what[128];
        snprintf(what, sizeof what, "could not be started: %s",
                 failure == ENOEXEC ? "a script must begin with a line such as #!/bin/sh"
                                    : strerror(failure));
        complain(runner, run, what);
    }
    return !failure;
}

static void remove_run(struct runner *runner, unsigned index)
{
    runner->count--;
    memmove(runner->runs + index, runner->runs + index + 1,
            (runner->count - index) * sizeof *runner->runs);
}

/* reap() collects the process later: one that is stuck in the kernel may never end. */
static void abandon(struct runner *runner, unsigned index, const char *why)
{
    if (runner->runs[index].process)
        kill(-runner->runs[index].process, SIGKILL);
    complain(runner, &runner->runs[index], why);
    remove_run(runner, index);
}

static void reap(struct runner *runner)
{
    int status;
    for (pid_t process; (process = waitpid(-1, &status, WNOHANG)) > 0;) {
        unsigned index = 0;
        while (index < runner->count && runner->runs[index].process != process)
            index++;
        if (index == runner->count)
            continue;
        char what[64];
        snprintf(what, sizeof what, "ended with %s %d", WIFEXITED(status) ? "status" : "signal",
                 WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
        if (status)
            complain(runner, &runner->runs[index], what);
        remove_run(runner, index);
    }
}

static bool must_wait(const struct runner *runner, const struct program_run *run)
{
    double recent = client_clock() - HEAD_START;
    for (const struct program_run *before = runner->runs; before < run; before++)
        if (before->change.kind == run->change.kind && before->since > recent)
            return run->since > recent;
    return false;
}

void runner_review(struct runner *runner)
{
    reap(runner);
    for (unsigned index = 0; index < runner->count;) {
        struct program_run *run = &runner->runs[index];
        if (run->process && client_clock() - run->since > runner->timeout)
            abandon(runner, index, "was killed: it took longer than relay.timeout");
        else if (!run->process && !must_wait(runner, run) && !start(runner, run))
            remove_run(runner, index);
        else
            index++;
    }
}

void runner_add(struct runner *runner, const struct relayed_change *change)
{
    if (runner->count == MAX_RUNS)
        abandon(runner, 0, "was given up, to make room for a newer change");
    runner->runs[runner->count++] =
        (struct program_run){*change, ++runner->sequence, .since = client_clock()};
    runner_review(runner);
}

bool runner_is_idle(const struct runner *runner)
{
    return !runner->count;
}
