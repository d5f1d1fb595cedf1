/* Requests are framed here, because modbus_receive() would wait for the rest of a broken one. */
#include "tools/commands/relay/modbus_server.h"

#include "tools/client/tcp.h"

#include <errno.h>
#include <modbus/modbus.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Bytes into a request: the MBAP header, and then the function and its data. */
enum {
    PROTOCOL_AT = 2,
    LENGTH_AT = 4, /* which counts the bytes from UNIT_AT on */
    UNIT_AT = 6,
    FUNCTION_AT = 7,
    COUNT_AT = 10,
    READ_REQUEST_SIZE = 12,
};

/* s. A PLC that loses power closes nothing, so a newcomer may replace a client this idle. */
static const double IDLE = 10;

struct modbus_client {
    int socket; /* -1 for none */
    double active_at;
    size_t held;
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
};

struct modbus_server {
    modbus_t *modbus;
    int listener;
    char address[TCP_ADDRESS_SIZE];
    struct modbus_client clients[MODBUS_CLIENTS];
};

static bool open_server(struct modbus_server *server, const char *where, struct error *error)
{
    char full[TCP_ADDRESS_SIZE];
    const char *port = where + (*where == ':');
    bool only_port = *port && strspn(port, "0123456789") == strlen(port);
    snprintf(full, sizeof full, "%s%s", only_port ? "127.0.0.1:" : "", only_port ? port : where);
    server->listener = tcp_listen(full, "--modbus", "127.0.0.1:5020", MODBUS_CLIENTS, error);
    if (server->listener < 0)
        return false;
    tcp_name(server->listener, server->address);
    if (!(server->modbus = modbus_new_tcp(NULL, 0)))
        return error_set(error, "cannot start libmodbus: %s", modbus_strerror(errno));
    return true;
}

struct modbus_server *modbus_server_create(const char *where, struct error *error)
{
    struct modbus_server *server = allocate_or_fail(sizeof *server, error);
    if (!server)
        return NULL;
    for (int i = 0; i < MODBUS_CLIENTS; i++)
        server->clients[i].socket = -1;
    if (open_server(server, where, error))
        return server;
    modbus_server_destroy(server);
    return NULL;
}

static void disconnect(struct modbus_client *client)
{
    if (client->socket >= 0)
        close(client->socket);
    *client = (struct modbus_client){.socket = -1};
}

void modbus_server_destroy(struct modbus_server *server)
{
    if (!server)
        return;
    for (int i = 0; i < MODBUS_CLIENTS; i++)
        disconnect(&server->clients[i]);
    if (server->listener >= 0)
        close(server->listener);
    modbus_free(server->modbus);
    free(server);
}

const char *modbus_server_address(const struct modbus_server *server)
{
    return server->address;
}

void modbus_server_prepare(const struct modbus_server *server,
                           struct pollfd polled[MODBUS_DESCRIPTORS])
{
    for (int i = 0; i < MODBUS_CLIENTS; i++)
        polled[i] = (struct pollfd){.fd = server->clients[i].socket, .events = POLLIN};
    polled[MODBUS_CLIENTS] = (struct pollfd){.fd = server->listener, .events = POLLIN};
}

static void admit(struct modbus_server *server)
{
    int socket = accept4(server->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (socket < 0)
        return;
    struct modbus_client *idlest = server->clients; /* a free place was last active at 0 */
    for (int i = 1; i < MODBUS_CLIENTS; i++)
        if (server->clients[i].active_at < idlest->active_at)
            idlest = &server->clients[i];
    if (idlest->socket >= 0 && client_clock() - idlest->active_at < IDLE) {
        close(socket);
        return;
    }
    disconnect(idlest);
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    *idlest = (struct modbus_client){.socket = socket, .active_at = client_clock()};
}

/* False if the client does not take its reply. Only the four reads ever reach the map. */
static bool reply(modbus_t *modbus, const struct modbus_client *client, struct register_map *map)
{
    modbus_mapping_t mapping = {.nb_bits = BITS,
                                .tab_bits = map->bits,
                                .nb_input_bits = BITS,
                                .tab_input_bits = map->bits,
                                .nb_registers = REGISTERS,
                                .tab_registers = map->words,
                                .nb_input_registers = REGISTERS,
                                .tab_input_registers = map->words};
    const uint8_t *request = client->request;
    int function = request[FUNCTION_AT];
    modbus_set_socket(modbus, client->socket);
    if (function < MODBUS_FC_READ_COILS || function > MODBUS_FC_READ_INPUT_REGISTERS)
        return modbus_reply_exception(modbus, request, MODBUS_EXCEPTION_ILLEGAL_FUNCTION) > 0;
    /* modbus_reply() would refuse a bad count too, but then discard the client's next requests. */
    int count = MODBUS_GET_INT16_FROM_INT8(request, COUNT_AT);
    int most = function <= MODBUS_FC_READ_DISCRETE_INPUTS ? MODBUS_MAX_READ_BITS
                                                          : MODBUS_MAX_READ_REGISTERS;
    if (client->held != READ_REQUEST_SIZE || count < 1 || count > most)
        return modbus_reply_exception(modbus, request, MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE) > 0;
    return modbus_reply(modbus, request, READ_REQUEST_SIZE, &mapping) > 0;
}

/* How long the request is, as far as that is known yet. 0 if this is not Modbus TCP. */
static size_t request_size(const struct modbus_client *client)
{
    if (client->held < UNIT_AT)
        return UNIT_AT;
    size_t size = UNIT_AT + MODBUS_GET_INT16_FROM_INT8(client->request, LENGTH_AT);
    bool valid = !MODBUS_GET_INT16_FROM_INT8(client->request, PROTOCOL_AT) && size > FUNCTION_AT &&
                 size <= sizeof client->request;
    return valid ? size : 0;
}

/* Answers one request at most, so that no client keeps the others waiting. False to hang up. */
static bool serve(modbus_t *modbus, struct modbus_client *client, struct register_map *map)
{
    size_t size;
    while (client->held < (size = request_size(client))) {
        ssize_t got = read(client->socket, client->request + client->held, size - client->held);
        if (got <= 0)
            return got < 0 && errno == EAGAIN;
        client->held += got;
    }
    bool answered = size && reply(modbus, client, map);
    client->held = 0;
    client->active_at = client_clock();
    return answered;
}

void modbus_server_answer(struct modbus_server *server,
                          const struct pollfd polled[MODBUS_DESCRIPTORS], struct register_map *map)
{
    for (int i = 0; i < MODBUS_CLIENTS; i++)
        if (polled[i].revents && !serve(server->modbus, &server->clients[i], map))
            disconnect(&server->clients[i]);
    if (polled[MODBUS_CLIENTS].revents)
        admit(server);
}
