// The server's side of the client commands, such as `mts put` and `mts submit`.
//
// A connection carries one request. Its first frame names the request, and has the user's ID and
// password; the lines of a file or deck follow, in whichever direction; and a last frame says that
// all went well, or why not.
#include <string.h>

#include "base/text/ebcdic.h"
#include "mts/accounts/usage.h"
#include "mts/hasp/hasp.h"
#include "mts/io/whole/lines.h"
#include "mts/job/change.h"
#include "mts/port/port.h"
#include "mts/system/services.h"

struct transfer {
    struct link link;
    struct task *task;
    struct problem *problem;
    struct record request;
    struct identity identity;
    struct file_name name;
    struct file_user *files;
    struct lock_waiter waiter;
    struct fcb *fcb;
    struct buffer payload;
    struct buffer line;
};

static bool asks_for(const struct transfer *transfer, const char *option)
{
    return strcmp(record_text(&transfer->request, option), "yes") == 0;
}

static bool holds_others_up(void *context)
{
    const struct transfer *transfer = context;
    bool is_in_the_way = files_hold_others_up(transfer->files, false);
    if (is_in_the_way)
        log_stall(transfer->link.connection->system->accounts, transfer->link.connection);
    return is_in_the_way;
}

static bool sign_on(struct transfer *transfer)
{
    struct connection *connection = transfer->link.connection;
    const char *user = record_text(&transfer->request, "user");
    char id[ID_SIZE];
    if (!parse_id(user, strlen(user), "user ID", id, transfer->problem) ||
        !authenticate(connection->system->accounts, connection, id,
                      record_text(&transfer->request, "password"), &transfer->identity,
                      transfer->problem))
        return false;
    transfer->waiter = (struct lock_waiter){transfer->task, transfer->problem};
    struct file_task task = file_task_for(&transfer->waiter, id);
    file_user_set_task(transfer->files, &task);
    // A client that stalls in the middle of a file holds that file's lock.
    port_guard(connection->port, holds_others_up, transfer);
    return true;
}

static bool name_file(struct transfer *transfer)
{
    const char *name = record_text(&transfer->request, "name");
    return sign_on(transfer) &&
           parse_permanent_name(name, transfer->identity.id, &transfer->name, transfer->problem);
}

static bool open_target(struct transfer *transfer)
{
    enum file_status status =
        file_open(transfer->files, &transfer->identity, &transfer->name, &transfer->fcb);
    if (status == FILE_MISSING)
        return file_create(transfer->files, &transfer->identity, &transfer->name,
                           (struct file_shape){0}, &transfer->fcb) == FILE_OK;
    if (status == FILE_OK && !asks_for(transfer, "replace"))
        return FAIL_WITH(transfer->problem, ERROR_FILE_EXISTS_UNREPLACED,
                         show_file_name(&transfer->name, transfer->identity.id).text);
    struct file_info info;
    if (status != FILE_OK || file_empty(transfer->fcb) != FILE_OK ||
        file_describe(transfer->fcb, &info, &(uint8_t){0}) != FILE_OK)
        return false;
    // The task for whose lock this one waited may have renamed the file. A failure undoes all.
    return same_name(&info.name, &transfer->name) ||
           FAIL(transfer->problem, "File \"%s\" has just been renamed. Try again.",
                show_file_name(&transfer->name, transfer->identity.id).text);
}

static bool store_line(struct transfer *transfer, enum frame_type type, int64_t number)
{
    const struct buffer *line = &transfer->payload;
    if (type != FRAME_LINE && type != FRAME_RECORD)
        return FAIL(transfer->problem, "A frame of type %d cannot be part of a file.", type);
    if (type == FRAME_LINE) {
        transfer->line.length = 0;
        ebcdic_from_utf8(&transfer->line, line->bytes, line->length);
        line = &transfer->line;
    }
    if (!check_line(number, line->length, transfer->problem))
        return false;
    return file_write(transfer->fcb, (int32_t)(number * LINE_UNIT), line->bytes, line->length) ==
           FILE_OK;
}

// Nothing is changed unless the whole file arrives.
static bool put(struct transfer *transfer)
{
    if (!name_file(transfer) || !open_target(transfer))
        return false;
    // This tells the client that it may begin to send.
    link_send(&transfer->link, FRAME_OK, NULL, 0);
    for (int64_t number = 1;; number++) {
        enum frame_type type = FRAME_END;
        enum link_result result = link_receive(&transfer->link, true, &type, &transfer->payload);
        if (result != LINK_RECEIVED)
            return result == LINK_ENDED && FAIL(transfer->problem, "The file was cut off.");
        // The last frame promises that the file is on disk.
        if (type == FRAME_END)
            return commit_files(transfer->task, transfer->files) &&
                   sync_files(transfer->task, transfer->files);
        if (!store_line(transfer, type, number))
            return false;
    }
}

static bool send_record(void *context, int32_t number, const struct buffer *line)
{
    (void)number;
    struct transfer *transfer = context;
    link_send(&transfer->link, FRAME_RECORD, line->bytes, line->length);
    return check_events(transfer->task, transfer->problem);
}

static bool send_text(void *context, int32_t number, const struct buffer *line)
{
    (void)number;
    struct transfer *transfer = context;
    struct buffer *text = &transfer->payload;
    text->length = 0;
    ebcdic_to_utf8(text, line->bytes, line->length);
    link_send(&transfer->link, FRAME_LINE, text->bytes, text->length);
    return check_events(transfer->task, transfer->problem);
}

// Its lock keeps the file as it is from the first line to the last.
static bool get(struct transfer *transfer)
{
    struct file_info info;
    if (!name_file(transfer) ||
        file_open(transfer->files, &transfer->identity, &transfer->name, &transfer->fcb) !=
            FILE_OK ||
        file_describe(transfer->fcb, &info, &(uint8_t){0}) != FILE_OK)
        return false;
    return visit_lines(transfer->fcb, info.keys,
                       asks_for(transfer, "binary") ? send_record : send_text, transfer);
}

static bool submit(struct transfer *transfer)
{
    hasp_read_decks(&transfer->link, asks_for(transfer, "no-wait") ? DECKS_QUEUED : DECKS_AWAITED);
    return check_events(transfer->task, transfer->problem);
}

static bool check(struct transfer *transfer)
{
    hasp_read_decks(&transfer->link, DECKS_CHECKED);
    return check_events(transfer->task, transfer->problem);
}

static struct job_handle own_jobs(struct transfer *transfer)
{
    return (struct job_handle){transfer->link.connection->system->hasp, transfer->task,
                               transfer->identity.id, 0, transfer->problem};
}

static bool name_job(struct transfer *transfer, struct job_handle *handle)
{
    *handle = own_jobs(transfer);
    return sign_on(transfer) &&
           parse_receipt(word_of(record_text(&transfer->request, "receipt")), &handle->receipt,
                         transfer->problem) &&
           (!asks_for(transfer, "wait") || hasp_await(handle));
}

static bool send_job(void *context, const struct record *job)
{
    struct transfer *transfer = context;
    link_send(&transfer->link, FRAME_RECORD, job->fields.bytes, job->fields.length);
    return check_events(transfer->task, transfer->problem);
}

static bool jobs(struct transfer *transfer)
{
    struct job_handle handle = own_jobs(transfer);
    return sign_on(transfer) && hasp_visit_jobs(&handle, send_job, transfer);
}

static bool listing(struct transfer *transfer)
{
    struct job_handle handle;
    return name_job(transfer, &handle) &&
           hasp_send_output(&handle, OUTPUT_LISTING, &transfer->link);
}

static bool cards(struct transfer *transfer)
{
    struct job_handle handle;
    return name_job(transfer, &handle) &&
           hasp_send_output(&handle,
                            asks_for(transfer, "binary") ? OUTPUT_BINARY_CARDS : OUTPUT_CARDS,
                            &transfer->link);
}

static bool cancel(struct transfer *transfer)
{
    struct job_handle handle;
    const char *deed = NULL;
    return name_job(transfer, &handle) && hasp_cancel(&handle, &deed) &&
           link_printf(&transfer->link, FRAME_LINE, "Job %ju has been %s.",
                       (uintmax_t)handle.receipt, deed);
}

static bool serve_request(struct transfer *transfer)
{
    static const struct {
        const char *verb;
        bool (*serve)(struct transfer *transfer);
    } verbs[] = {{"put", put},         {"get", get},     {"submit", submit}, {"jobs", jobs},
                 {"listing", listing}, {"cards", cards}, {"cancel", cancel}, {"check", check}};

    enum frame_type type = FRAME_END;
    enum link_result result = link_receive(&transfer->link, true, &type, &transfer->request.fields);
    if (result != LINK_RECEIVED || type != FRAME_REQUEST)
        return result != LINK_FAILED &&
               FAIL(transfer->problem, "The first frame must be a request.");
    const char *verb = record_text(&transfer->request, "do");
    for (size_t i = 0; i < COUNT_OF(verbs); i++) {
        if (strcmp(verb, verbs[i].verb) == 0)
            return verbs[i].serve(transfer);
    }
    return FAIL(transfer->problem, "This server does not know the request \"%.20s\".", verb);
}

void serve_frames(struct connection *connection)
{
    struct transfer transfer = {.link = {.connection = connection, .framed = true},
                                .task = connection->task};
    transfer.problem = &transfer.link.problem;
    transfer.files = file_user_begin(connection->system->filesys, transfer.problem);
    bool served = serve_request(&transfer);
    // The guard looks at the transfer's files, which are about to go.
    port_guard(connection->port, NULL, NULL);
    if (transfer.fcb != NULL)
        file_close(transfer.fcb);
    // What was not committed is undone here, and the locks are given up before the client is waited
    // for.
    file_user_end(transfer.files);
    link_printf(&transfer.link, served ? FRAME_OK : FRAME_ERROR, "%s",
                served ? "" : transfer.problem->text);
    record_free(&transfer.request);
    buffer_free(&transfer.payload);
    buffer_free(&transfer.line);
    link_free(&transfer.link);
}
