#include "tools/commands/view/routes.h"

#include "ipc/control_client.h"
#include "ipc/json.h"
#include "tools/commands/view/assets.h"
#include "tools/commands/view/look_back.h"

#include <stdlib.h>
#include <string.h>

static const char TEXT[] = "text/plain; charset=utf-8", JSON[] = "application/json";
static const double COMMAND_TIMEOUT = 3; /* s */

/* The page's buttons. No other command can be reached from here. */
static const struct {
    const char *path, *words;
} commands[] = {
    {"/command/assimilation-on", "assimilation on"},
    {"/command/assimilation-off", "assimilation off"},
    {"/command/record-start", "record start"},
    {"/command/record-stop", "record stop"},
    {"/command/snapshot", "snapshot"},
};

static const struct {
    const char *ending, *type;
} media[] = {
    {".html", "text/html; charset=utf-8"},
    {".css", "text/css; charset=utf-8"},
    {".js", "text/javascript; charset=utf-8"},
    {".svg", "image/svg+xml"},
};

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static enum MHD_Result reply(struct MHD_Connection *connection, unsigned status, const char *type,
                             const void *body, size_t size)
{
    struct MHD_Response *response =
        MHD_create_response_from_buffer(size, (void *)body, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", type);
    MHD_add_response_header(response, "Cache-Control", "no-store");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(response, "Cross-Origin-Resource-Policy", "same-origin");
    MHD_add_response_header(response, "Content-Security-Policy",
                            "default-src 'self'; base-uri 'none'; form-action 'none'; "
                            "frame-ancestors 'none'");
    enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status, const char *why)
{
    return reply(connection, status, TEXT, why, strlen(why));
}

static enum MHD_Result run_command(const struct site *site, struct MHD_Connection *connection,
                                   const char *words)
{
    enum auth_rights rights = auth_rights(&site->auth, header(connection, "Authorization"));
    if (!header(connection, "Origin"))
        return refuse(connection, MHD_HTTP_FORBIDDEN,
                      "Only the page sends commands here. Scripts use azitwin ctl.\n");
    if (rights != MAY_CONTROL)
        return refuse(connection, MHD_HTTP_FORBIDDEN,
                      rights == MAY_VIEW ? "This page is read-only: see azitwin view --help.\n"
                                         : "The token is missing or wrong.\n");
    struct error error;
    struct json failure = {0};
    char *answer = control_request(site->daemon, words, COMMAND_TIMEOUT, &error);
    const char *text = answer;
    if (!answer) {
        json_begin(&failure);
        json_flag(&failure, "ok", false);
        json_text(&failure, "error", error.text);
        text = json_end(&failure);
    }
    enum MHD_Result result =
        text ? reply(connection, MHD_HTTP_OK, JSON, text, strlen(text)) : MHD_NO;
    free(failure.text);
    free(answer);
    return result;
}

static void write_news(const struct site *site, struct MHD_Connection *connection, FILE *out)
{
    static const char *const rights[] = {
        [MAY_VIEW] = "look", [NEEDS_TOKEN] = "token", [MAY_CONTROL] = "control"};
    fprintf(out, "{\"rights\":\"%s\",",
            rights[auth_rights(&site->auth, header(connection, "Authorization"))]);
    message_store_write_news(
        site->store, MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "cursor"), out);
    fputc('}', out);
}

static void write_metrics(const struct site *site, struct MHD_Connection *connection, FILE *out)
{
    (void)connection;
    message_store_write_metrics(site->store, out);
}

static void write_history(const struct site *site, struct MHD_Connection *connection, FILE *out)
{
    struct look_back_query query = {
        MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "since"),
        MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "until"),
        MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "last"),
    };
    look_back_write(site->store, site->history, &query, out);
}

static enum MHD_Result
reply_with(const struct site *site, struct MHD_Connection *connection, const char *type,
           void (*write)(const struct site *, struct MHD_Connection *, FILE *))
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return MHD_NO;
    write(site, connection, out);
    enum MHD_Result result =
        fclose(out) ? MHD_NO : reply(connection, MHD_HTTP_OK, type, text, size);
    free(text);
    return result;
}

static const char *type_of(const char *name)
{
    const char *ending = strrchr(name, '.');
    for (size_t i = 0; ending && i < sizeof media / sizeof *media; i++)
        if (!strcmp(ending, media[i].ending))
            return media[i].type;
    return TEXT;
}

static enum MHD_Result get(const struct site *site, struct MHD_Connection *connection,
                           const char *path)
{
    if (!strcmp(path, "/news"))
        return reply_with(site, connection, JSON, write_news);
    if (!strcmp(path, "/history.json"))
        return reply_with(site, connection, JSON, write_history);
    if (!strcmp(path, "/metrics"))
        return reply_with(site, connection, "text/plain; version=0.0.4; charset=utf-8",
                          write_metrics);
    const char *name = strcmp(path, "/") ? path + (*path == '/') : "index.html";
    for (const struct asset *asset = page_assets; asset->name; asset++)
        if (!strcmp(name, asset->name))
            return reply(connection, MHD_HTTP_OK, type_of(name), asset->bytes, asset->size);
    return refuse(connection, MHD_HTTP_NOT_FOUND, "There is no such page.\n");
}

enum MHD_Result routes_answer(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *body,
                              size_t *body_size, void **request)
{
    (void)version, (void)body;
    const struct site *site = context;
    /* An answer at the first call, before the request is whole, would close the connection. */
    if (!*request) {
        *request = context;
        return MHD_YES;
    }
    if (*body_size)
        return MHD_NO;

    const char *host = header(connection, "Host"), *origin = header(connection, "Origin");
    if (!auth_knows_host(&site->auth, host))
        return refuse(connection, MHD_HTTP_FORBIDDEN,
                      "This server does not answer to that name. Use its numeric address, or "
                      "start azitwin view with --host NAME.\n");
    if (origin && !auth_same_origin(origin, host))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "Other sites may not use this server.\n");
    if (!strcmp(method, "GET") || !strcmp(method, "HEAD"))
        return get(site, connection, path);
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (!strcmp(method, "POST") && !strcmp(path, commands[i].path))
            return run_command(site, connection, commands[i].words);
    return refuse(connection, MHD_HTTP_NOT_FOUND, "There is no such command.\n");
}
