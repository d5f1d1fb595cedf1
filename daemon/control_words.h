/* The control words of docs/protocol.md. Each function is true if it changed anything. */
#pragma once

#include "daemon/daemon.h"

/* Takes one request, if there is one. Call it only while the command worker is idle. */
bool control_words_serve(struct daemon *daemon);
/* Answers a request that the worker has finished. */
bool control_words_poll(struct daemon *daemon);
