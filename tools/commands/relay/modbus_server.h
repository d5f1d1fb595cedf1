/* Serves a register map over Modbus TCP, read-only. It never waits for a client. */
#pragma once

#include "rt/base/error.h"
#include "tools/commands/relay/registers.h"

#include <poll.h>

enum {
    MODBUS_CLIENTS = 32,
    MODBUS_DESCRIPTORS = MODBUS_CLIENTS + 1,
};

struct modbus_server;

/* `where` is HOST:PORT, or a port on the loopback address. */
struct modbus_server *modbus_server_create(const char *where, struct error *error);
void modbus_server_destroy(struct modbus_server *server);

/* HOST:PORT, as it was bound. */
const char *modbus_server_address(const struct modbus_server *server);

/* What to poll for, and then what to do with the result. */
void modbus_server_prepare(const struct modbus_server *server,
                           struct pollfd polled[MODBUS_DESCRIPTORS]);
void modbus_server_answer(struct modbus_server *server,
                          const struct pollfd polled[MODBUS_DESCRIPTORS], struct register_map *map);
