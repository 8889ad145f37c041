// Running a translator on a program's logical units.
//
// A public file such as *FTN is only a tiny deck that enters a gate, so a compiler is started by
// $RUN like any program. The helper can open no file. This side therefore reads all the input
// beforehand, with the user's own rights, and writes the deck, the messages and the listing
// afterwards.
#include "mts/io/fdub.h"
#include "mts/io/file.h"
#include "mts/program/call.h"
#include "mts/runtimes/translators/helper.h"

struct translating {
    struct program *program;
    struct job *job;
    const struct translator *translator;
    struct translation translation;
    size_t input_bytes;
};

static bool is_last_card(const struct translating *work, const struct buffer *line)
{
    struct buffer text = {0};
    ebcdic_to_utf8(&text, line->bytes, line->length);
    bool is_last = work->translator->is_last_card(buffer_string(&text));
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
    buffer_free(&call.line);
    return status != IO_FAILED &&
           (work->input_bytes <= MOST_TRANSLATION_BYTES ||
            FAIL(&work->job->problem, "The source and its libraries come to more than %d MB.",
                 MOST_TRANSLATION_BYTES >> 20));
}

static bool read_inputs(struct translating *work)
{
    static const uint8_t library_units[MOST_LIBRARIES] = {2, 3, 4, 5, 6, 7, 8, 9, 10, 0};
    struct buffer *parts = work->translation.parts;
    for (size_t i = 0; i < MOST_LIBRARIES && work->translator->takes_libraries; i++) {
        struct fdub *library = work->program->units[library_units[i]];
        if (library != NULL &&
            !read_part(work, library, (enum translation_part)(PART_LIBRARIES + i), false))
            return false;
    }
    struct fdub *source = program_unit(work->program, UNIT_SCARDS);
    buffer_append_string(&parts[PART_SOURCE_NAME], source != NULL ? fdub_name(source) : "");

    // A source that is not a file ends at its last card, so that the lines after it are left for
    // the job. The option BATCH (but not NOBATCH) asks for all that there is.
    const char *batch = strstr(buffer_string(&parts[PART_OPTIONS]), "BATCH");
    bool takes_many = work->translator->is_last_card == NULL || (batch != NULL && batch[-1] != 'O');
    return source != NULL &&
           read_part(work, source, PART_SOURCE, !takes_many && fdub_file(source) == NULL);
}

static bool is_same_file(struct fdub *one, struct fdub *other)
{
    struct fdub *const fdubs[] = {one, other};
    struct file_info infos[COUNT_OF(fdubs)];
    for (size_t i = 0; i < COUNT_OF(fdubs); i++) {
        struct io_device *file = fdubs[i] != NULL ? fdub_file(fdubs[i]) : NULL;
        if (file == NULL ||
            file_describe(file_device_fcb(file), &infos[i], &(uint8_t){0}) != FILE_OK)
            return false;
    }
    return strcmp(infos[0].name.owner, infos[1].name.owner) == 0 &&
           strcmp(infos[0].name.name, infos[1].name.name) == 0;
}

// Makes SPUNCH ready for the new deck.
static bool clear_deck(struct translating *work)
{
    struct fdub **units = work->program->units;
    if (units[UNIT_SPUNCH] == NULL)
        units[UNIT_SPUNCH] =
            fdub_open(work->job, "-LOAD", strlen("-LOAD"), (struct fdub_options){0});
    if (is_same_file(units[UNIT_SCARDS], units[UNIT_SPUNCH]) ||
        is_same_file(units[UNIT_SCARDS], units[UNIT_SPRINT]))
        return FAIL(&work->job->problem,
                    "The output would overwrite the source. Give it a file of its own.");
    if (!fdub_prepare(units[UNIT_SPUNCH]))
        return false;

    // If this compilation fails, a deck from before must not be left to run by mistake. But a file
    // that holds something else was probably named by mistake, and is spared for now.
    struct fcb *file = fdub_lone_file(units[UNIT_SPUNCH]);
    struct buffer first = {0};
    bool is_deck = file != NULL &&
                   file_read(file, LINE_OR_NEXT, &(int32_t){0}, &first) == FILE_OK &&
                   first.length > 0 && first.bytes[0] == CARD_MARK;
    buffer_free(&first);
    return !is_deck || (file_empty(file) == FILE_OK && job_commit(work->job));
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
    struct fdub *fdub = program_unit(work->program, unit);
    struct fcb *file = fdub != NULL ? fdub_lone_file(fdub) : NULL;
    if (fdub == NULL || (file != NULL && (lines->length > 0 || part == PART_MESSAGES) &&
                         file_empty(file) != FILE_OK))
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
    return call_fetch_text(call, address + (uint32_t)sizeof length, load16(length), options);
}

// SOURCE=FDname and LOAD=FDname among the options stand for SCARDS and SPUNCH.
static bool assign_named_units(struct translating *work)
{
    struct scanner options = {buffer_string(&work->translation.parts[PART_OPTIONS])};
    for (struct word rest = next_word(&options); rest.length > 0;
         rest = rest.length > 0 ? rest : next_word(&options)) {
        struct word option = take_list_item(&rest);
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
        !assign_named_units(&work) || !clear_deck(&work) || !read_inputs(&work) ||
        !translate_in_turn(&work) ||
        !write_part(&work, UNIT_SPUNCH, PART_DECK, MODIFIER_NO_CC | MODIFIER_NO_TRIM) ||
        !write_part(&work, UNIT_SERCOM, PART_MESSAGES, MODIFIER_NO_CC) ||
        !write_part(&work, UNIT_SPRINT, PART_LISTING, 0))
        call->outcome = CALL_ABANDONED;
    translation_free(&work.translation);
    place_give_up(&job->limits.large_helper);
    return work.translation.severity;
}
