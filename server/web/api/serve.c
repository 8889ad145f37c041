// Finds a request's route, and gives it a job to work with.
#include "base/bytes.h"
#include "base/text/ebcdic.h"
#include "mts/io/carriage.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/state.h"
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

static void follow(struct exchange *exchange, const struct route *route, struct word name)
{
    static const struct dsr dsr = {.read = read_nothing, .write = keep_line};
    struct connection *connection = exchange->connection;
    struct listener_device device = {{&dsr}, &exchange->said};
    struct buffer name_text = {0};
    buffer_append(&name_text, name.text, name.length);
    struct job job;
    job_begin(&job, connection->system, connection->task, &device.device, &device.device);
    struct problem *own_problem = exchange->problem;
    exchange->name = buffer_string(&name_text);
    exchange->job = &job;
    exchange->problem = &job.problem;

    bool is_admitted = route->access == FOR_ANYONE || admit_by_cookie(exchange);
    bool is_answered = is_admitted && route->answer(exchange);

    // The job's locks are given up before a failure is sent, since that may wait for the client.
    *own_problem = job.problem;
    exchange->problem = own_problem;
    exchange->job = NULL;
    job_end(&job);
    // The next request on this connection may be another user's, as it is behind a proxy.
    connection_leave(connection->system->accounts, connection);
    task_set_user(connection->task, "");
    if (!is_answered)
        reply_problem(exchange);
    buffer_free(&exchange->said);
    buffer_free(&name_text);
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
            follow(exchange, route, name);
            return true;
        }
        buffer_printf(&allowed, "%s%s", allowed.length > 0 ? ", " : "",
                      http_method_str(route->method));
    }
    bool has_path = allowed.length > 0;
    if (has_path) {
        reply_header(exchange, "Allow", "%s", buffer_string(&allowed));
        exchange->reply.status = HTTP_STATUS_METHOD_NOT_ALLOWED;
        problem_describe(exchange->problem, "That address takes only %s.", buffer_string(&allowed));
        reply_problem(exchange);
    }
    buffer_free(&allowed);
    return has_path;
}
