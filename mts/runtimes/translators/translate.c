// Running a translator on a program's logical units.
//
// A public file such as *FTN is only a tiny deck that enters a gate, so a compiler is started by
// $RUN like any program. The helper can open no file. This side therefore reads all the input
// beforehand, with the user's own rights, and writes the deck, the messages and the listing
// afterwards.
#include "base/text/command_line.h"
#include "formats/options.h"
#include "mts/io/fdub.h"
#include "mts/io/file.h"
#include "mts/program/call.h"
#include "mts/runtimes/translators/clashes.h"
#include "mts/runtimes/translators/helper.h"
#include "mts/runtimes/translators/report.h"

static const uint8_t library_units[MOST_LIBRARIES] = {2, 3, 4, 5, 6, 7, 8, 9, 10, 0};

struct translating {
    struct program *program;
    struct job *job;
    const struct translator *translator;
    struct translation translation;
    size_t input_bytes;
    struct buffer input_files; // the name of each that has been read, as a struct file_name
    struct file_name source;   // Its name is empty unless the source is one file.
    bool is_past_process_cards;
    bool source_asks_for_batch;
};

// A source that is not a file ends at its last card, so that the lines after it are left for the
// job. The option BATCH, in the command or on a *PROCESS card, asks for all that there is.
static bool is_last_card(struct translating *work, const struct buffer *line)
{
    struct buffer text = {0};
    struct word options;
    ebcdic_to_utf8(&text, line->bytes, line->length);
    make_command_plain(&text);
    if (!work->is_past_process_cards && is_process_card(buffer_string(&text), &options))
        work->source_asks_for_batch = switch_after(options, "BATCH", work->source_asks_for_batch);
    else
        work->is_past_process_cards = true;
    options = word_of(buffer_string(&work->translation.parts[PART_OPTIONS]));
    bool is_last = work->translator->is_last_card(buffer_string(&text)) &&
                   !switch_after(options, "BATCH", work->source_asks_for_batch);
    buffer_free(&text);
    return is_last;
}

// A large compilation has its place from the reading of its source to the writing of its listing,
// because those texts are much of its memory.
static bool take_large_place(struct job *job)
{
    return job->limits.large_helper.pool != NULL ||
           place_take(&job->limits.large_helper, &job->system->large_helpers, job->task,
                      job->identity.id) ||
           check_events(job->task, &job->problem);
}

static bool read_part(struct translating *work, struct fdub *fdub, enum translation_part part,
                      bool stops_early)
{
    struct io_call call = {.modifiers = MODIFIER_SEQUENTIAL};
    enum io_status status = IO_FAILED;
    // Typed lines and cards are numbered from the source's start, not from the job's.
    bool counts = fdub_file(fdub) == NULL;
    fdub_note_files(fdub, &work->input_files);
    for (int32_t count = 1; (status = fdub_read(fdub, &call)) == IO_DONE; count++) {
        if (counts)
            call.number = count % (INT32_MAX / LINE_UNIT) * LINE_UNIT;
        append_numbered_line(
            &work->translation.parts[part],
            (struct numbered_line){call.number, call.line.bytes, (uint16_t)call.line.length});
        work->input_bytes += LINE_HEAD_BYTES + call.line.length;
        if (work->input_bytes > MOST_SMALL_INPUT_BYTES && !take_large_place(work->job)) {
            status = IO_FAILED;
            break;
        }
        if (work->input_bytes > MOST_TRANSLATION_BYTES ||
            (stops_early && is_last_card(work, &call.line)))
            break;
    }
    fdub_note_files(fdub, NULL);
    buffer_free(&call.line);
    return status != IO_FAILED &&
           (work->input_bytes <= MOST_TRANSLATION_BYTES ||
            FAIL(&work->job->problem, "The source and its libraries come to more than %d MB.",
                 MOST_TRANSLATION_BYTES >> 20));
}

// Lines from several files have numbers that say nothing of which file they are in.
static bool read_source(struct translating *work, struct fdub *source)
{
    bool is_file = fdub_file(source) != NULL;
    size_t first_name = work->input_files.length;
    bool is_read =
        read_part(work, source, PART_SOURCE, work->translator->is_last_card != NULL && !is_file);
    if (is_file && work->input_files.length == first_name + sizeof work->source)
        memcpy(&work->source, work->input_files.bytes + first_name, sizeof work->source);
    return is_read;
}

static bool read_inputs(struct translating *work)
{
    struct buffer *parts = work->translation.parts;
    for (size_t i = 0; i < MOST_LIBRARIES && work->translator->takes_libraries; i++) {
        struct fdub *library = work->program->units[library_units[i]];
        if (library != NULL &&
            !read_part(work, library, (enum translation_part)(PART_LIBRARIES + i), false))
            return false;
    }
    struct fdub *source = program_unit(work->program, UNIT_SCARDS);
    buffer_append_string(&parts[PART_SOURCE_NAME], source != NULL ? fdub_name(source) : "");
    return source != NULL && read_source(work, source);
}

// The files that the inputs name are checked before a line is read or typed. Those that they lead
// to, as by $CONTINUE WITH, are known only afterwards, and so every output is checked again.
static bool prepare_units(struct translating *work)
{
    struct program *program = work->program;
    struct fdub **units = program->units;
    if (units[UNIT_SPUNCH] == NULL)
        units[UNIT_SPUNCH] =
            fdub_open(work->job, "-LOAD", strlen("-LOAD"), (struct fdub_options){0});
    // In batch the listing goes to *SINK* by default, and that may be a file.
    if (!is_at_terminal(work->job))
        program_unit(program, UNIT_SPRINT);
    for (size_t i = 0; i <= MOST_LIBRARIES; i++) {
        struct fdub *input = i == MOST_LIBRARIES ? program_unit(program, UNIT_SCARDS)
                             : work->translator->takes_libraries ? units[library_units[i]]
                                                                 : NULL;
        if (input != NULL) {
            fdub_note_files(input, &work->input_files);
            fdub_note_files(input, NULL);
        }
    }
    return check_outputs(program, &work->input_files) && fdub_prepare(units[UNIT_SPUNCH]);
}

static bool clear_deck(struct translating *work)
{
    // If this compilation fails, a deck from before must not be left to run by mistake. But a file
    // that holds something else was probably named by mistake, and is spared for now.
    struct fcb *file = fdub_lone_file(work->program->units[UNIT_SPUNCH]);
    struct buffer first = {0};
    bool is_deck = file != NULL &&
                   file_read(file, LINE_OR_NEXT, &(int32_t){0}, &first) == FILE_OK &&
                   first.length > 0 && first.bytes[0] == CARD_MARK;
    buffer_free(&first);
    return !is_deck || (file_empty(file) == FILE_OK && job_commit(work->job));
}

// The old deck goes even if the source cannot be read.
static bool read_and_clear(struct translating *work)
{
    bool is_read = read_inputs(work);
    struct problem unread = work->job->problem;
    if (!check_outputs(work->program, &work->input_files) || !clear_deck(work))
        return false;
    work->job->problem = unread;
    return is_read;
}

static enum helper_outcome try_small_helper(struct translating *work)
{
    struct job *job = work->job;
    struct place_claim place;
    if (!place_take(&place, &job->system->small_helpers, job->task, job->identity.id)) {
        check_events(job->task, &job->problem);
        return HELPER_FAILED;
    }
    enum helper_outcome outcome = run_helper_in(&place, HELPER_SMALL, work->translator->name,
                                                &work->translation, &job->problem);
    place_give_up(&place);
    return outcome;
}

static bool translate_in_turn(struct translating *work)
{
    struct job *job = work->job;
    bool is_large = job->limits.large_helper.pool != NULL;
    enum helper_outcome outcome = is_large ? HELPER_NEEDS_LARGE : try_small_helper(work);
    if (outcome == HELPER_NEEDS_LARGE && take_large_place(job))
        outcome = run_helper_in(&job->limits.large_helper, HELPER_LARGE, work->translator->name,
                                &work->translation, &job->problem);
    return outcome == HELPER_DONE;
}

// A file that is named whole is replaced, so that no tail of an older one is left.
static bool write_part(struct translating *work, uint32_t unit, enum translation_part part,
                       uint32_t modifiers)
{
    const struct buffer *lines = &work->translation.parts[part];
    bool follows = part == PART_LISTING && listing_follows_messages(work->program);
    struct fdub *fdub = program_unit(work->program, follows ? UNIT_SERCOM : unit);
    if (fdub == NULL)
        return false;
    // Opening a file may ask the user for another, which is checked like the first.
    if (lines->length > 0 &&
        (!fdub_prepare(fdub) || !check_outputs(work->program, &work->input_files)))
        return false;
    struct fcb *file = follows ? NULL : fdub_lone_file(fdub);
    if (file != NULL && (lines->length > 0 || part == PART_MESSAGES) && file_empty(file) != FILE_OK)
        return false;
    if (file != NULL)
        file_device_rewind(fdub_device(fdub));
    struct io_call call = {0};
    struct numbered_line line;
    bool written = true;
    for (size_t offset = 0; written && take_numbered_line(lines, &offset, &line);) {
        call.modifiers = modifiers;
        call.line.length = 0;
        buffer_append(&call.line, line.bytes, min_size(line.length, LONGEST_LINE));
        written = fdub_write(fdub, &call) == IO_DONE;
    }
    buffer_free(&call.line);

    // Half a deck is worse than none.
    if (!written && part == PART_DECK)
        files_undo(work->job->files);
    return written && job_commit(work->job);
}

// The listing is wanted in batch, or if it has been given a file.
static bool take_options(struct translating *work, struct call *call, struct buffer *options)
{
    uint32_t address = call_argument(call, 0);
    uint8_t length[2];
    call_fetch(call, address, length, sizeof length);
    bool lists = !is_at_terminal(call->job) || call->program->units[UNIT_SPRINT] != NULL;
    buffer_printf(options, "%s%s,", lists ? "" : "NO", work->translator->listing_option);
    if (!call_fetch_text(call, address + (uint32_t)sizeof length, load16(length), options))
        return false;
    // PAR= reaches a program as it was typed or pasted.
    make_command_plain(options);
    return true;
}

// SOURCE=FDname and LOAD=FDname among the options stand for SCARDS and SPUNCH.
static bool assign_named_units(struct translating *work)
{
    struct word options = word_of(buffer_string(&work->translation.parts[PART_OPTIONS]));
    for (struct word option; take_next_option(&options, &option);) {
        bool is_source = take_prefix(&option, "SOURCE=");
        if (!is_source && !take_prefix(&option, "LOAD="))
            continue;
        struct fdub *fdub =
            fdub_open(work->job, option.text, option.length, (struct fdub_options){0});
        if (fdub == NULL)
            return false;
        program_assign(work->program, is_source ? UNIT_SCARDS : UNIT_SPUNCH, fdub);
    }
    return true;
}

// It cannot be taken up again after an attention, because its input has been read.
uint32_t translator_subroutine(struct call *call)
{
    struct job *job = call->job;
    const struct mts_options *options = &job->system->options;
    // `mts run` has the gates, so that programs load alike everywhere, but no helpers.
    if (job->system->hasp == NULL) {
        problem_describe(&job->problem, "That translator is not available here.");
        return call_fail(call);
    }
    struct translating work = {
        .program = call->program, .job = job, .translator = options->translators[call->variant]};
    if (!take_options(&work, call, &work.translation.parts[PART_OPTIONS]) ||
        !assign_named_units(&work) || !prepare_units(&work) || !read_and_clear(&work) ||
        !translate_in_turn(&work) ||
        !write_part(&work, UNIT_SPUNCH, PART_DECK, MODIFIER_NO_CC | MODIFIER_NO_TRIM) ||
        !write_part(&work, UNIT_SERCOM, PART_MESSAGES, MODIFIER_NO_CC) ||
        !write_part(&work, UNIT_SPRINT, PART_LISTING, 0))
        call->outcome = CALL_ABANDONED;
    report_translation(call->program, &work.translation,
                       work.source.name[0] != '\0' ? &work.source : NULL,
                       call->outcome != CALL_ABANDONED);
    translation_free(&work.translation);
    buffer_free(&work.input_files);
    place_give_up(&job->limits.large_helper);
    return work.translation.severity;
}
