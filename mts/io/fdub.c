// FDUBs. The members still to be used are a list, and `$CONTINUE WITH` puts more at its front.
#include "mts/io/fdub.h"

#include <stdlib.h>
#include <sys/queue.h>

#include "base/bytes.h"
#include "base/ebcdic.h"
#include "base/memory.h"
#include "mts/commands/scanner.h"
#include "mts/io/devices.h"
#include "mts/job.h"

enum {
    MOST_WAITING_MEMBERS = 2 * MOST_MEMBERS
};

struct member {
    struct fdname_member name;
    const char *key;
    struct io_device *device; // NULL until it is opened
    SLIST_ENTRY(member) next;
};

struct fdub {
    struct job *job;
    struct fdub_options options;
    SLIST_HEAD(, member) members; // never empty: the last stays, to go on giving end of file
    size_t count;
    bool is_lone;
};

static void push_member(struct fdub *fdub, const struct fdname_member *name, const char *key)
{
    struct member *member = allocate(sizeof *member);
    member->name = *name;
    member->key = key != NULL ? key : "";
    SLIST_INSERT_HEAD(&fdub->members, member, next);
    fdub->count++;
}

static void push_members(struct fdub *fdub, const struct fdname *fdname, const char *key)
{
    for (size_t i = fdname->count; i-- > 0;)
        push_member(fdub, &fdname->members[i], key);
}

static void pop_member(struct fdub *fdub)
{
    struct member *member = SLIST_FIRST(&fdub->members);
    SLIST_REMOVE_HEAD(&fdub->members, next);
    fdub->count--;
    if (member->device != NULL && member->device->dsr->close != NULL)
        member->device->dsr->close(member->device);
    free(member);
}

struct fdub *fdub_open(struct job *job, const char *text, size_t length,
                       struct fdub_options options)
{
    struct fdname fdname;
    if (!parse_fdname(text, length, job->identity.id, &fdname, &job->problem))
        return NULL;
    struct fdub *fdub = allocate(sizeof *fdub);
    fdub->job = job;
    fdub->options = options;
    fdub->is_lone =
        fdname.count == 1 && fdname.members[0].kind == NAMES_FILE && fdname.members[0].is_plain;
    push_members(fdub, &fdname, options.key);
    return fdub;
}

struct fdub *fdub_on_device(struct job *job, struct io_device *device)
{
    struct fdub *fdub = allocate(sizeof *fdub);
    fdub->job = job;
    push_member(fdub, &(struct fdname_member){.kind = NAMES_DUMMY}, NULL);
    SLIST_FIRST(&fdub->members)->device = device;
    return fdub;
}

void fdub_close(struct fdub *fdub)
{
    if (fdub == NULL)
        return;
    while (!SLIST_EMPTY(&fdub->members))
        pop_member(fdub);
    free(fdub);
}

bool fdub_prepare(struct fdub *fdub)
{
    struct member *member = SLIST_FIRST(&fdub->members);
    if (member->device != NULL)
        return true;
    if (member->name.kind != NAMES_FILE) {
        member->device = pseudo_device(fdub->job, member->name.kind);
        return true;
    }
    struct identity who = fdub->job->identity;
    copy_string(who.key, sizeof who.key, member->key);
    member->device = file_device_open(fdub->job, &who, &member->name, fdub->options.fixed_end);
    if (member->device != NULL && fdub->options.to_run && fdub->is_lone)
        file_read_to_run(file_device_fcb(member->device));
    return member->device != NULL;
}

uint32_t fdub_modifiers(const struct fdub *fdub)
{
    return merge_modifiers(SLIST_FIRST(&fdub->members)->name.modifiers, fdub->options.defaults);
}

struct io_device *fdub_file(struct fdub *fdub)
{
    const struct member *member = SLIST_FIRST(&fdub->members);
    bool is_file = member->name.kind == NAMES_FILE ||
                   FAIL(&fdub->job->problem, "That is a device, and this needs a file.");
    return is_file && fdub_prepare(fdub) ? member->device : NULL;
}

struct fcb *fdub_lone_file(const struct fdub *fdub)
{
    struct io_device *device = SLIST_FIRST(&fdub->members)->device;
    return fdub->is_lone && device != NULL ? file_device_fcb(device) : NULL;
}

// Readies the present member, and settles the call's modifiers for it.
static struct io_device *begin_call(struct fdub *fdub, uint32_t asked, struct io_call *call)
{
    if (!check_events(fdub->job->task, &fdub->job->problem) || !fdub_prepare(fdub))
        return NULL;
    struct io_device *device = SLIST_FIRST(&fdub->members)->device;
    call->modifiers =
        merge_modifiers(merge_modifiers(asked, fdub_modifiers(fdub)), device->dsr->defaults);
    return device;
}

static void apply_modifiers(struct io_call *call)
{
    struct buffer *line = &call->line;
    if ((call->modifiers & MODIFIER_UPPER_CASE) != 0)
        ebcdic_upper_case(line->bytes, line->length);
    if ((call->modifiers & MODIFIER_TRIM) != 0)
        line->length = min_size(line->length, ebcdic_trimmed_length(line->bytes, line->length) + 1);
}

static bool is_continuation(const struct io_call *call)
{
    static const char words[] = "$CONTINUE WITH";
    const size_t with_blank = strlen(words) + 1;
    return (call->modifiers & MODIFIER_NO_IC) == 0 && call->line.length > with_blank &&
           ebcdic_is_word(call->line.bytes, with_blank, words);
}

// The new members are used with the user's own rights, whatever key the FDUB began with.
static bool continue_with(struct fdub *fdub, const struct buffer *line)
{
    struct job *job = fdub->job;
    struct buffer text = {0};
    ebcdic_to_utf8(&text, line->bytes, line->length);
    struct scanner scanner = {buffer_string(&text)};
    next_word(&scanner);
    next_word(&scanner);
    struct word name = next_word(&scanner);
    bool returns = word_is(next_word(&scanner), "RETURN");
    struct fdname fdname;
    bool parsed = parse_fdname(name.text, name.length, job->identity.id, &fdname, &job->problem);
    buffer_free(&text);
    if (!parsed)
        return false;
    if (fdub->count + fdname.count > MOST_WAITING_MEMBERS)
        return FAIL(&job->problem,
                    "$CONTINUE WITH is nested more than %d deep. Does a file name itself?",
                    MOST_WAITING_MEMBERS);
    if (!returns)
        pop_member(fdub);
    push_members(fdub, &fdname, NULL);
    fdub->is_lone = false;
    return true;
}

enum io_status fdub_read(struct fdub *fdub, struct io_call *call)
{
    const uint32_t asked = call->modifiers;
    for (;;) {
        struct io_device *device = begin_call(fdub, asked, call);
        enum io_status status =
            device != NULL ? device->dsr->read(device, fdub->job, call) : IO_FAILED;
        if (status == IO_DONE && (call->modifiers & MODIFIER_ENDFILE) != 0 &&
            ebcdic_is_word(call->line.bytes, call->line.length, "$ENDFILE"))
            status = IO_END;
        if (status == IO_END && fdub->count > 1 && (call->modifiers & MODIFIER_INDEXED) == 0) {
            pop_member(fdub);
        } else if (status == IO_DONE && is_continuation(call)) {
            if (!continue_with(fdub, &call->line))
                return IO_FAILED;
        } else {
            apply_modifiers(call);
            call->modifiers = asked;
            return status;
        }
    }
}

enum io_status fdub_write(struct fdub *fdub, struct io_call *call)
{
    const uint32_t asked = call->modifiers;
    for (;;) {
        struct io_device *device = begin_call(fdub, asked, call);
        if (device == NULL)
            return IO_FAILED;
        apply_modifiers(call);
        enum io_status status = device->dsr->write(device, fdub->job, call);
        call->modifiers = asked;
        if (status != IO_END || fdub->count == 1)
            return status;
        pop_member(fdub);
    }
}

bool fdub_print(struct fdub *fdub, const char *text)
{
    struct io_call call = {.modifiers = MODIFIER_NO_CC};
    ebcdic_from_utf8(&call.line, text, strlen(text));
    enum io_status status = fdub_write(fdub, &call);
    buffer_free(&call.line);
    return status == IO_DONE;
}

bool fdub_print_lines(struct fdub *fdub, char *lines)
{
    for (char *newline; (newline = strchr(lines, '\n')) != NULL; lines = newline + 1) {
        *newline = '\0';
        if (!fdub_print(fdub, lines))
            return false;
    }
    return true;
}
