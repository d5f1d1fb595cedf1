/*
 * The terminal and the signals of a command that runs until it is stopped. It is not ncurses, which
 * refuses a TERM that this machine lacks, and cannot safely give the terminal back in a crash.
 */
#pragma once

/* Whether standard output is a terminal that can be drawn on, with this process in front. */
bool terminal_usable(void);

/*
 * Catches the signals that ask for an end. With `full_screen` it also takes over the terminal, and
 * gives it back on Ctrl-Z and on a crash. terminal_close() undoes it all.
 */
void terminal_open(bool full_screen);
void terminal_close(void);

/* Whether such a signal has come. */
bool terminal_interrupted(void);

/* Whether what was drawn has been lost since the last call, by a resize or a suspension. */
bool terminal_needs_redraw(void);

/* There are no rows while the process is in the background. */
void terminal_size(unsigned *rows, unsigned *columns);

/* The next key that was pressed, or 0. It never waits. */
int terminal_key(void);

/* The exit status that standard output calls for. A reader that has gone away is no failure. */
int terminal_output_status(void);
