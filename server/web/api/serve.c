// Finds a request's route, and gives it a job to work with.
#include "base/bytes.h"
#include "base/text/ebcdic.h"
#include "mts/accounts/usage.h"
#include "mts/io/carriage.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/state.h"
#include "mts/port/port.h"
#include "server/web/api/api.h"

static const struct route {
    enum http_method method;
    enum route_access access;
    const char *path;
    route_function *answer;
} routes[] = {
#define ROUTE(method, path, access, function) {HTTP_##method, access, path, function},
#include "server/web/api/routes.def"
#undef ROUTE
};

// The job's source and sink. It has no lines to give, and keeps those that it is shown.
struct listener_device {
    struct io_device device;
    struct buffer *said;
};

static enum io_status read_nothing(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    (void)job;
    (void)call;
    return IO_END;
}

static enum io_status keep_line(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)job;
    struct buffer *said = ((struct listener_device *)device)->said;
    struct printed_line line = interpret_carriage_control(call);
    append_printable(said, PREFIX_NONE, &line);
    buffer_append_byte(said, '\n');
    return IO_DONE;
}

bool obey_for(struct exchange *exchange, const char *format, ...)
{
    struct job *job = exchange->job;
    struct buffer line = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&line, format, arguments);
    va_end(arguments);
    bool is_done = conclude_command(job, obey_mts_command(job, buffer_string(&line)));
    buffer_free(&line);
    return is_done && job_sync(job);
}

// Sets `*name` to the part of the path for which the pattern has its star.
static bool path_fits(const char *pattern, const char *path, struct word *name)
{
    size_t fixed = strcspn(pattern, "*");
    *name = word_of("");
    if (pattern[fixed] == '\0')
        return strcmp(pattern, path) == 0;
    if (strncmp(pattern, path, fixed) != 0)
        return false;
    *name = (struct word){path + fixed, strcspn(path + fixed, "/")};
    return name->length > 0 && strcmp(pattern + fixed + 1, name->text + name->length) == 0;
}

// A client that stalls in the middle of a file holds that file's lock.
static bool holds_others_up(void *context)
{
    const struct exchange *exchange = context;
    bool is_in_the_way = files_hold_others_up(exchange->job->files, false);
    if (is_in_the_way)
        log_stall(exchange->connection->system->accounts, exchange->connection);
    return is_in_the_way;
}

// The path is matched before it is decoded, so that a name may have a slash in it, as %2F.
static bool decode_name(struct exchange *exchange, struct word name, struct buffer *text)
{
    bool is_text = append_decoded(text, name, false);
    for (size_t at = 0; at < text->length; at++)
        is_text &= text->bytes[at] >= ' ';
    exchange->name = buffer_string(text);
    return is_text || REFUSE(exchange, HTTP_STATUS_BAD_REQUEST,
                             "The name in the address must be printable text, in UTF-8.");
}

static bool follow(struct exchange *exchange, const struct route *route, struct word name)
{
    static const struct dsr dsr = {.read = read_nothing, .write = keep_line};
    struct connection *connection = exchange->connection;
    struct listener_device device = {{&dsr}, &exchange->said};
    struct buffer name_text = {0};
    struct job job;
    job_begin(&job, connection->system, connection->task, &device.device, &device.device);
    struct problem *own_problem = exchange->problem;
    exchange->job = &job;
    exchange->problem = &job.problem;
    port_guard(connection->port, holds_others_up, exchange);

    // From its admission, the task's turns come from the share of the user's ID.
    bool is_admitted = route->access == FOR_ANYONE || admit_by_cookie(exchange);
    bool is_answered =
        is_admitted && decode_name(exchange, name, &name_text) && route->answer(exchange);

    // The job's locks are given up before a failure is sent, since that may wait for the client.
    if (connection->port != NULL)
        port_guard(connection->port, NULL, NULL);
    *own_problem = job.problem;
    exchange->problem = own_problem;
    exchange->job = NULL;
    job_end(&job);
    // The next request on this connection may be another user's, as it is behind a proxy.
    connection_leave(connection->system->accounts, connection);
    connection->ticket = 0;
    task_set_user(connection->task, "");
    buffer_free(&exchange->said);
    buffer_free(&name_text);
    return is_answered;
}

bool serve_route(struct exchange *exchange)
{
    enum http_method method = exchange->request.parser.method;
    struct buffer allowed = {0};
    for (const struct route *route = routes; route < routes + COUNT_OF(routes); route++) {
        struct word name;
        if (!path_fits(route->path, buffer_string(&exchange->request.path), &name))
            continue;
        if (route->method == method || (route->method == HTTP_GET && method == HTTP_HEAD)) {
            buffer_free(&allowed);
            return follow(exchange, route, name);
        }
        buffer_printf(&allowed, "%s%s%s", allowed.length > 0 ? ", " : "",
                      http_method_str(route->method), route->method == HTTP_GET ? ", HEAD" : "");
    }
    if (allowed.length == 0)
        return REFUSE(exchange, HTTP_STATUS_NOT_FOUND, "There is nothing at that address.");
    reply_header(exchange, "Allow", "%s", buffer_string(&allowed));
    exchange->reply.status = HTTP_STATUS_METHOD_NOT_ALLOWED;
    problem_describe(exchange->problem, "That address takes only %s.", buffer_string(&allowed));
    buffer_free(&allowed);
    return false;
}
