// FDUBs: FDnames in use.
//
// An FDname may join several members, as in `A+B(1,10)`. The FDUB keeps those that are still to be
// used in a list, and the first is the present member. It is opened only when a line is wanted of
// it, and at its end it is dropped, so that the next takes its place. A `$CONTINUE WITH` line puts
// more members at the front. The list is never empty: the last member stays, to go on giving end of
// file.
//
// Each call takes its modifiers from the first of these that chooses: the caller, the FDname, the
// FDUB's own defaults, the job's options, and the DSR.
#include "mts/io/fdub.h"

#include <stdlib.h>
#include <sys/queue.h>

#include "base/memory.h"
#include "base/text/command_line.h"
#include "base/text/ebcdic.h"
#include "base/text/typography.h"
#include "mts/io/devices.h"
#include "mts/io/file.h"
#include "mts/io/replace.h"
#include "mts/io/streams.h"

enum {
    MOST_WAITING_MEMBERS = 2 * MOST_MEMBERS
};

struct member {
    struct fdname_member name;
    struct file_name meant; // the file that was named, even once a stand-in has taken its place
    const char *key;
    struct io_device *device;     // NULL until it is opened
    uint32_t replacement;         // 0 unless it writes a stand-in
    struct member_filter *filter; // NULL unless a member of a library is being read
    bool is_written;
    SLIST_ENTRY(member) next;
};

struct fdub {
    struct job *job;
    struct fdub_options options;
    SLIST_HEAD(, member) members;
    size_t count;
    bool is_lone;       // It has never been anything but one file, with no range and no modifiers.
    struct buffer name; // as it was given
    struct buffer *noted_files; // see fdub_note_files
};

struct fdname_context fdname_context_of(const struct job *job)
{
    return (struct fdname_context){job->identity.id, job->system->tables.devices};
}

static bool is_lone_file(const struct fdname *fdname)
{
    return fdname->count == 1 && fdname->members[0].device == NULL && fdname->members[0].is_plain;
}

// *SOURCE* and *SINK* stand for whatever files the job has given them.
static void note_file(const struct fdub *fdub, const struct member *member)
{
    const struct pseudo_device *device = member->name.device;
    if (device == NULL) {
        buffer_append(fdub->noted_files, &member->meant, sizeof member->meant);
    } else if (device->type == &source_device || device->type == &sink_device) {
        const struct job_io *io = fdub->job->io;
        const struct fdub *behind = device->type == &source_device ? io->source : io->sink;
        SLIST_FOREACH(member, &behind->members, next)
        {
            if (member->name.device == NULL)
                buffer_append(fdub->noted_files, &member->meant, sizeof member->meant);
        }
    }
}

void fdub_note_files(struct fdub *fdub, struct buffer *names)
{
    fdub->noted_files = names;
    const struct member *member = NULL;
    if (names != NULL) {
        SLIST_FOREACH(member, &fdub->members, next)
        note_file(fdub, member);
    }
}

static void push_member(struct fdub *fdub, const struct fdname_member *name, const char *key)
{
    struct member *member = allocate(sizeof *member);
    member->name = *name;
    // *AFD* means the file that is active now, even if another is by the time that it is read.
    bool names_active_file = name->device != NULL && name->device->type == &active_file_device;
    if (names_active_file && fdub->job->io->active_file.name[0] != '\0') {
        member->name.device = NULL;
        member->name.file = fdub->job->io->active_file;
    }
    member->meant = member->name.file;
    if (fdub->noted_files != NULL)
        note_file(fdub, member);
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
    replacement_close(fdub->job, member->replacement);
    free(member->filter);
    free(member);
}

struct fdub *fdub_open(struct job *job, const char *text, size_t length,
                       struct fdub_options options)
{
    struct fdname fdname;
    if (!parse_fdname(text, length, fdname_context_of(job), &fdname, &job->problem))
        return NULL;
    struct fdub *fdub = allocate(sizeof *fdub);
    fdub->job = job;
    fdub->options = options;
    fdub->is_lone = is_lone_file(&fdname);
    buffer_append(&fdub->name, text, length);
    buffer_string(&fdub->name);
    push_members(fdub, &fdname, options.key);
    return fdub;
}

struct fdub *fdub_on_device(struct job *job, struct io_device *device)
{
    struct fdub *fdub = allocate(sizeof *fdub);
    fdub->job = job;
    // The member is open from the start, so its row is needed only to show that it is no file.
    static const struct device_type no_type = {0};
    static const struct pseudo_device unnamed = {.type = &no_type};
    push_member(fdub, &(struct fdname_member){.device = &unnamed}, NULL);
    SLIST_FIRST(&fdub->members)->device = device;
    return fdub;
}

void fdub_choose_member(struct fdub *fdub, const char *name)
{
    copy_string(SLIST_FIRST(&fdub->members)->name.library_member, MEMBER_NAME_SIZE, name);
}

void fdub_close(struct fdub *fdub)
{
    if (fdub == NULL)
        return;
    while (!SLIST_EMPTY(&fdub->members))
        pop_member(fdub);
    buffer_free(&fdub->name);
    free(fdub);
}

static bool open_member(struct fdub *fdub)
{
    struct member *member = SLIST_FIRST(&fdub->members);
    if (member->device != NULL)
        return true;
    if (member->name.device != NULL) {
        member->device = member->name.device->type->open(fdub->job, member->name.device);
        return member->device != NULL;
    }
    // A file's permits are tested against the user and the program key together.
    struct identity who = fdub->job->identity;
    copy_string(who.key, sizeof who.key, member->key);
    // With @REPLACE, the name is changed to that of a stand-in, which is what is then opened.
    if ((member->name.modifiers & MODIFIER_REPLACE) != 0 && member->replacement == 0) {
        member->replacement =
            replacement_begin(fdub->job, &who, &member->name.file, fdub->options.is_programs);
        if (member->replacement == 0)
            return false;
    }
    member->device = file_device_open(fdub->job, &who, &member->name, fdub->options.fixed_end);
    if (member->device == NULL)
        return false;
    if (fdub->options.to_run && fdub->is_lone)
        file_read_to_run(file_device_fcb(member->device));
    return true;
}

static bool ask_for_name(struct job *job, struct buffer *reply)
{
    // A read from the terminal would commit the command's work so far, and keep it if the command
    // then failed. This question comes in the middle of a command, and must do neither.
    bool keeps_changes = job->keeps_changes;
    job_say(job, "%s Enter a replacement, or CANCEL.", job->problem.text);
    job->io->is_asking = !keeps_changes;
    bool answered = job_ask(job, false, reply) == IO_DONE;
    job->io->is_asking = false;
    job->keeps_changes = keeps_changes;
    return answered;
}

static bool replace_member(struct fdub *fdub, struct word name)
{
    struct job *job = fdub->job;
    struct fdname fdname;
    if (name.length == 0 || word_is(name, "CANCEL"))
        return FAIL(&job->problem, "The command has been cancelled.");
    if (!parse_fdname(name.text, name.length, fdname_context_of(job), &fdname, &job->problem))
        return false;
    if (fdub->count + fdname.count > MOST_WAITING_MEMBERS)
        return FAIL(&job->problem, "That joins too many files.");
    pop_member(fdub);
    // The user chose these files, so they are opened with the user's own rights and no program key.
    push_members(fdub, &fdname, NULL);
    fdub->is_lone = fdub->is_lone && is_lone_file(&fdname);
    return true;
}

// Asks the user what to use in place of a member that cannot be opened.
static bool ask_replacement(struct fdub *fdub)
{
    struct buffer reply = {0};
    bool is_replaced = ask_for_name(fdub->job, &reply) &&
                       replace_member(fdub, trim_word(word_of(buffer_string(&reply))));
    buffer_free(&reply);
    return is_replaced;
}

static bool prepare(struct fdub *fdub, bool may_ask)
{
    const struct job *job = fdub->job;
    while (!open_member(fdub)) {
        if (!may_ask || !job->options.asks_replacements || !is_at_terminal(job) ||
            task_events(job->task) != 0 || !ask_replacement(fdub))
            return false;
    }
    return true;
}

bool fdub_prepare(struct fdub *fdub)
{
    return prepare(fdub, true);
}

static bool begins_with_file(const struct fdub *fdub, struct fdname *fdname)
{
    struct job *job = fdub->job;
    return fdub->name.length > 0 &&
           parse_fdname(fdub_name(fdub), fdub->name.length, fdname_context_of(job), fdname,
                        &job->problem) &&
           fdname->members[0].device == NULL;
}

bool fdub_can_go_back(struct fdub *fdub)
{
    struct fdname fdname;
    return begins_with_file(fdub, &fdname) ||
           (fdub_prepare(fdub) && fdub_device(fdub)->dsr->move != NULL);
}

// A lone file keeps its lock. Anything else starts again from its name.
bool fdub_rewind(struct fdub *fdub)
{
    struct fdname fdname;
    if (!begins_with_file(fdub, &fdname))
        return false;
    // Members that have been used up are gone from the list, so it is made again from the name. A
    // member that writes a stand-in is kept, or what it has written would be lost.
    if (!fdub->is_lone && SLIST_FIRST(&fdub->members)->replacement == 0) {
        while (!SLIST_EMPTY(&fdub->members))
            pop_member(fdub);
        push_members(fdub, &fdname, fdub->options.key);
    }
    struct io_device *file = fdub_file(fdub);
    if (file != NULL)
        file_device_rewind(file);
    return file != NULL;
}

bool fdub_move(struct fdub *fdub, enum motion motion)
{
    // A name with a range or several members stands for a part of a file, so nothing may be cut off
    // its end, and it can be rewound only by starting again from the name.
    bool is_partial = fdub->name.length > 0 && !fdub->is_lone;
    if (is_partial && (motion == MOTION_END || (motion == MOTION_REWIND && fdub_rewind(fdub))))
        return true;
    if (!fdub_prepare(fdub))
        return false;
    struct io_device *device = fdub_device(fdub);
    if (motion == MOTION_REWIND) {
        free(SLIST_FIRST(&fdub->members)->filter);
        SLIST_FIRST(&fdub->members)->filter = NULL;
    }
    if (device->dsr->move != NULL)
        return device->dsr->move(device, fdub->job, motion);
    return motion == MOTION_END ||
           FAIL(&fdub->job->problem,
                "That is a device, which cannot go back. Give the unit a file.");
}

const char *fdub_name(const struct fdub *fdub)
{
    return fdub->name.length > 0 ? (const char *)fdub->name.bytes : "";
}

const struct fdname_member *fdub_member(const struct fdub *fdub, size_t index)
{
    const struct member *member = SLIST_FIRST(&fdub->members);
    for (; member != NULL && index > 0; index--)
        member = SLIST_NEXT(member, next);
    return member != NULL ? &member->name : NULL;
}

struct io_device *fdub_device(const struct fdub *fdub)
{
    return SLIST_FIRST(&fdub->members)->device;
}

uint32_t fdub_modifiers(const struct fdub *fdub)
{
    return merge_modifiers(
        merge_modifiers(SLIST_FIRST(&fdub->members)->name.modifiers, fdub->options.defaults),
        fdub->job->options.modifiers & ~(uint32_t)MODIFIER_UPPER_CASE);
}

struct io_device *fdub_file(struct fdub *fdub)
{
    const struct member *member = SLIST_FIRST(&fdub->members);
    bool is_file = prepare(fdub, false) &&
                   (member->name.device == NULL ||
                    FAIL(&fdub->job->problem, "That is a device, and this needs a file."));
    return is_file ? member->device : NULL;
}

struct fcb *fdub_lone_file(const struct fdub *fdub)
{
    struct io_device *device = SLIST_FIRST(&fdub->members)->device;
    return fdub->is_lone && device != NULL ? file_device_fcb(device) : NULL;
}

// Readies the present member, and settles the call's modifiers for it.
static struct io_device *begin_call(struct fdub *fdub, uint32_t asked, struct io_call *call)
{
    if (!check_events(fdub->job->task, &fdub->job->problem) ||
        !prepare(fdub, (asked & (MODIFIER_NO_PROMPT | MODIFIER_ERROR_RETURN)) == 0))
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
    // @TRIM leaves one trailing blank, if the line had any.
    if ((call->modifiers & MODIFIER_TRIM) != 0)
        line->length = min_size(line->length, ebcdic_trimmed_length(line->bytes, line->length) + 1);
}

// A line that begins with no number keeps the one that it was read with.
static void peel_number(struct io_call *call)
{
    char start[sizeof "-2147483.648,"];
    size_t length = min_size(call->line.length, sizeof start);
    for (size_t i = 0; i < length; i++)
        start[i] = (char)ebcdic_to_latin1(call->line.bytes[i]);
    struct word rest = {start, length};
    int32_t number = 0;
    if (take_leading_number(&rest, &number)) {
        call->number = number;
        buffer_remove_front(&call->line, length - rest.length);
    }
}

// Takes off a machine carriage control, and puts on the line's number, as the modifiers ask.
static void decorate(struct io_call *call)
{
    if ((call->modifiers & MODIFIER_MACHINE_CC) != 0)
        buffer_remove_front(&call->line, call->line.length > 0);
    if ((call->modifiers & MODIFIER_PREFIX) != 0) {
        struct line_heading heading = line_heading(call->number);
        size_t length = strlen(heading.text);
        buffer_room(&call->line, length);
        memmove(call->line.bytes + length, call->line.bytes, call->line.length);
        for (size_t i = 0; i < length; i++)
            call->line.bytes[i] = ebcdic_from_latin1((uint8_t)heading.text[i]);
        call->line.length += length;
    }
    // These two are spent now. If the device is *SINK*, the call passes through another FDUB, which
    // must neither apply them again nor take the new first character for carriage control.
    if ((call->modifiers & (MODIFIER_MACHINE_CC | MODIFIER_PREFIX)) != 0)
        call->modifiers = merge_modifiers(
            MODIFIER_NO_CC, call->modifiers & ~(uint32_t)(MODIFIER_MACHINE_CC | MODIFIER_PREFIX));
}

// If the line begins with `$`, appends it as a plain command. Other lines are looked at no further
// than their first character that can be seen.
static bool as_command(const struct buffer *line, struct buffer *text)
{
    struct ebcdic_reader reader = {.text = line->bytes, .length = line->length};
    uint32_t code = 0;
    while (ebcdic_next_character(&reader, &code) && code > '~' && is_invisible(code))
        continue;
    if (code != '$')
        return false;
    ebcdic_to_utf8(text, line->bytes, line->length);
    make_command_plain(text);
    return true;
}

static bool is_end_of_file(const struct buffer *line)
{
    struct buffer text = {0};
    if (!as_command(line, &text))
        return false;
    struct word card = word_of(buffer_string(&text));
    card.length = control_card_length(card);
    bool is_end = word_is(card, "$ENDFILE");
    buffer_free(&text);
    return is_end;
}

static bool is_continuation(const struct io_call *call)
{
    struct buffer text = {0};
    if ((call->modifiers & MODIFIER_NO_IC) != 0 || !as_command(&call->line, &text))
        return false;
    struct word card = word_of(buffer_string(&text));
    bool continues = take_prefix(&card, "$CONTINUE WITH ") && card.length > 0;
    buffer_free(&text);
    return continues;
}

// Obeys a line `$CONTINUE WITH fdname [RETURN]`.
static bool continue_with(struct fdub *fdub, const struct buffer *line)
{
    struct job *job = fdub->job;
    struct buffer text = {0};
    ebcdic_to_utf8(&text, line->bytes, line->length);
    struct command_line command;
    command_line_begin(&command, buffer_string(&text));
    struct scanner scanner = {buffer_string(&command.plain)};
    next_word(&scanner); // $CONTINUE
    next_word(&scanner); // WITH
    struct word name = next_word(&scanner);
    bool returns = word_is(next_word(&scanner), "RETURN");
    struct fdname fdname;
    bool parsed =
        parse_fdname(name.text, name.length, fdname_context_of(job), &fdname, &job->problem);
    if (!parsed)
        name_odd_character(&command, &job->problem);
    command_line_end(&command);
    buffer_free(&text);
    if (!parsed)
        return false;
    if (fdub->count + fdname.count > MOST_WAITING_MEMBERS)
        return FAIL(&job->problem,
                    "$CONTINUE WITH is nested more than %d deep. Does a file name itself?",
                    MOST_WAITING_MEMBERS);
    // With RETURN the present member stays under the new ones, and is read on when they end.
    if (!returns)
        pop_member(fdub);
    // The line may be anyone's, so the files that it names must not be opened with the program key.
    push_members(fdub, &fdname, NULL);
    fdub->is_lone = false;
    return true;
}

static enum io_status read_from_library(struct job *job, struct member *member,
                                        struct io_call *call)
{
    if (member->filter == NULL) {
        member->filter = allocate(sizeof *member->filter);
        copy_string(member->filter->name, MEMBER_NAME_SIZE, member->name.library_member);
    }
    // The library is read from its start, and the filter passes only the lines of the one member.
    enum io_status status = IO_END;
    while (member->filter->state != FILTER_PAST &&
           (status = member->device->dsr->read(member->device, job, call)) == IO_DONE) {
        if (filter_passes(member->filter, &call->line))
            return IO_DONE;
        if (!check_events(job->task, &job->problem))
            return IO_FAILED;
    }
    // An end is an error only if the file ran out before the member was found.
    if (status != IO_END || member->filter->state >= FILTER_INSIDE)
        return status == IO_FAILED ? status : IO_END;
    problem_describe(&job->problem,
                     "\"%s\" is not a line number, and the file has no member of that name.",
                     member->filter->name);
    return IO_FAILED;
}

static enum io_status read_present(struct fdub *fdub, struct io_call *call)
{
    struct member *member = SLIST_FIRST(&fdub->members);
    // Its stand-in is empty, and would take the place of the very file that was to be read.
    if (member->replacement != 0 && !member->is_written) {
        PROBLEM_IS(&fdub->job->problem, ERROR_INPUT_REPLACED);
        return IO_FAILED;
    }
    return member->name.library_member[0] != '\0'
               ? read_from_library(fdub->job, member, call)
               : member->device->dsr->read(member->device, fdub->job, call);
}

static bool may_be_written(struct fdub *fdub)
{
    const char *name = SLIST_FIRST(&fdub->members)->name.library_member;
    return name[0] == '\0' ||
           FAIL(&fdub->job->problem,
                "\"%s\" is not a line number, and a library's member cannot be written by itself.",
                name);
}

// Lines that pass through *SOURCE* or *SINK* cross two FDUBs, and are counted only in the outer.
static void count_line(const struct job *job, enum io_status status, uint64_t *count)
{
    if (status == IO_DONE && !job->io->is_forwarding)
        ++*count;
}

enum io_status fdub_read(struct fdub *fdub, struct io_call *call)
{
    // Each member settles the modifiers afresh from those that the caller asked for.
    const uint32_t asked = call->modifiers;
    enum io_status status;
    for (;; call->changed_member = true) {
        status = begin_call(fdub, asked, call) != NULL ? read_present(fdub, call) : IO_FAILED;
        bool heeds_endfile = (call->modifiers & MODIFIER_ENDFILE) != 0;
        if (status == IO_DONE && heeds_endfile && is_end_of_file(&call->line))
            status = IO_END;
        // After an indexed read, IO_END means only that there is no line of that number.
        bool may_go_on = (call->modifiers & (MODIFIER_INDEXED | MODIFIER_NO_EC)) == 0;
        if (status == IO_END && fdub->count > 1 && may_go_on) {
            pop_member(fdub);
            continue;
        }
        if (status != IO_DONE || !is_continuation(call))
            break;
        if (!continue_with(fdub, &call->line))
            return IO_FAILED;
    }
    if (status == IO_DONE && (call->modifiers & MODIFIER_PEEL) != 0)
        peel_number(call);
    count_line(fdub->job, status, &fdub->job->io->lines_read);
    apply_modifiers(call);
    call->modifiers = asked;
    return status;
}

enum io_status fdub_write(struct fdub *fdub, struct io_call *call)
{
    const uint32_t asked = call->modifiers;
    for (bool is_first_try = true;; is_first_try = false) {
        struct io_device *device = begin_call(fdub, asked, call);
        if (device == NULL || !may_be_written(fdub))
            return IO_FAILED;
        SLIST_FIRST(&fdub->members)->is_written = true;
        // Decorating changes the line itself, so a second try must not do it again.
        if (is_first_try)
            decorate(call);
        apply_modifiers(call);
        enum io_status status = device->dsr->write(device, fdub->job, call);
        call->modifiers = asked;
        count_line(fdub->job, status, &fdub->job->io->lines_written);
        if (status != IO_END || fdub->count == 1)
            return status;
        // The member is full, so the same line is tried on the next.
        pop_member(fdub);
        call->changed_member = true;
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
