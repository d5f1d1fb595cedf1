#include "tools/commands/watch/terminal.h"

#include "tools/cli/commands.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

/* The alternate screen, without a cursor and without wrapping. */
static const char ENTER[] = "\033[?1049h\033[?25l\033[?7l";
static const char LEAVE[] = "\033[0m\033[?7h\033[?25h\033[?1049l";

static volatile sig_atomic_t interrupted, needs_redraw, wanted, taken, has_keys;
static struct termios original;

static bool is_foreground(int descriptor)
{
    pid_t group = tcgetpgrp(descriptor);
    return isatty(descriptor) && (group < 0 || group == getpgrp());
}

bool terminal_usable(void)
{
    const char *kind = getenv("TERM");
    return is_foreground(STDOUT_FILENO) && !(kind && !strcmp(kind, "dumb"));
}

static void enter_full_screen(void)
{
    if (!wanted || taken || !is_foreground(STDOUT_FILENO))
        return;
    has_keys = is_foreground(STDIN_FILENO) && tcgetattr(STDIN_FILENO, &original) == 0;
    if (has_keys) {
        struct termios raw = original;
        raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
        raw.c_cc[VMIN] = raw.c_cc[VTIME] = 0;
        tcsetattr(STDIN_FILENO, TCSANOW, &raw);
    }
    needs_redraw = true;
    taken = true;
    (void)!write(STDOUT_FILENO, ENTER, sizeof ENTER - 1);
}

static void leave_full_screen(void)
{
    if (!taken)
        return;
    taken = false;
    (void)!write(STDOUT_FILENO, LEAVE, sizeof LEAVE - 1);
    if (has_keys)
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &original);
    has_keys = false;
}

static const int caught[] = {SIGINT,  SIGTERM, SIGHUP,  SIGPIPE, SIGWINCH, SIGCONT, SIGTSTP,
                             SIGQUIT, SIGABRT, SIGSEGV, SIGBUS,  SIGFPE,   SIGILL};
enum {
    CAUGHT = sizeof caught / sizeof *caught
};
static struct sigaction previous[CAUGHT];

/* Lets the signal do what it did before. That returns only if it stopped the process. */
static void pass_on(int number)
{
    unsigned index = 0;
    while (caught[index] != number)
        index++;
    struct sigaction ours;
    leave_full_screen();
    sigaction(number, &previous[index], &ours);
    raise(number);
    sigaction(number, &ours, NULL);
    enter_full_screen();
}

static void on_signal(int number)
{
    int saved = errno;
    if (number == SIGINT || number == SIGTERM || number == SIGHUP || number == SIGPIPE)
        interrupted = true;
    else if (number == SIGWINCH)
        needs_redraw = true;
    else if (number == SIGCONT)
        enter_full_screen();
    else
        pass_on(number);
    errno = saved;
}

void terminal_open(bool full_screen)
{
    interrupted = false;
    wanted = full_screen;
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_NODEFER | SA_RESTART};
    for (unsigned i = 0; i < CAUGHT; i++) {
        sigaction(caught[i], NULL, &previous[i]);
        bool under_nohup = caught[i] == SIGHUP && previous[i].sa_handler == SIG_IGN;
        if (!under_nohup)
            sigaction(caught[i], &action, NULL);
    }
    fflush(stdout);
    enter_full_screen();
}

void terminal_close(void)
{
    fflush(stdout);
    wanted = false;
    leave_full_screen();
    for (unsigned i = 0; i < CAUGHT; i++)
        sigaction(caught[i], &previous[i], NULL);
}

bool terminal_interrupted(void)
{
    return interrupted;
}

bool terminal_needs_redraw(void)
{
    bool was = needs_redraw;
    needs_redraw = false;
    return was;
}

void terminal_size(unsigned *rows, unsigned *columns)
{
    struct winsize size = {0};
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    *rows = !taken ? 0 : size.ws_row ? size.ws_row : 24;
    *columns = size.ws_col ? size.ws_col : 80;
}

int terminal_key(void)
{
    char keys[64];
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    if (!has_keys || poll(&input, 1, 0) <= 0)
        return 0;
    /* The up arrow sends an A, and pasted text may hold anything: only a lone byte is a key. */
    return read(STDIN_FILENO, keys, sizeof keys) == 1 ? keys[0] : 0;
}

int terminal_output_status(void)
{
    if (ferror(stdout) && !interrupted)
        return command_fail(EXIT_FAILURE, "cannot write to standard output: is the disk full?");
    return EXIT_SUCCESS;
}
