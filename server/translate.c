// `mts asm` and `mts ftn`, and the translation that `mts run` shares with them.
//
// A translator runs in a helper process that can open no file. So this side reads the source and
// the libraries, turns them into numbered lines of EBCDIC as an MTS file would hold them, and
// afterwards turns the deck, the listing and the messages back into host files.
#include "server/translate.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text/ebcdic.h"
#include "base/text/lines.h"
#include "base/text/scanner.h"
#include "languages/languages.h"
#include "mts/io/carriage.h"
#include "server/cli/commands.h"
#include "server/host/heldfile.h"
#include "server/host/identity.h"
#include "server/host/output.h"
#include "server/host/path.h"
#include "server/host/textfile.h"

static bool add_line(const char *path, int32_t number, const struct buffer *line,
                     struct buffer *part, struct problem *problem)
{
    if (line->length > LONGEST_LINE)
        return FAIL(problem, "%s: line %d is longer than %d characters", path, number,
                    LONGEST_LINE);
    if (part->length > MOST_TRANSLATION_BYTES || number > INT32_MAX / LINE_UNIT)
        return FAIL(problem, "%s has more than %d MB, or %d lines", path,
                    MOST_TRANSLATION_BYTES >> 20, INT32_MAX / LINE_UNIT);
    append_numbered_line(
        part, (struct numbered_line){number * LINE_UNIT, line->bytes, (uint16_t)line->length});
    return true;
}

// `mts import` leaves source in this form if it has bytes that are not text.
static bool read_records(const char *path, struct buffer *part, struct problem *problem)
{
    struct held_file file = {0};
    bool is_well = held_load_records(&file, path, problem);
    for (size_t i = 0; is_well && i < file.count; i++)
        is_well = add_line(path, (int32_t)i + 1, &file.lines[i], part, problem);
    held_free(&file);
    return is_well;
}

static bool read_part(const char *path, const char *encoding, struct buffer *part,
                      struct problem *problem)
{
    if (has_unformatted_records(path))
        return read_records(path, part, problem);
    struct host_input input;
    struct buffer text = {0};
    struct buffer line = {0};
    enum decoded result = DECODED_FAILURE;
    bool is_well = host_input_open(&input, AT_FDCWD, path, 0, problem);
    input.encoding = encoding;
    input.decoder.zeros = ZEROS_IN_SOURCE;
    while (is_well && (result = host_input_next(&input, &text, problem)) == DECODED_LINE) {
        line.length = 0;
        ebcdic_from_utf8(&line, text.bytes, text.length);
        is_well = add_line(path, (int32_t)input.decoder.lines, &line, part, problem);
    }
    host_input_close(&input);
    buffer_free(&text);
    buffer_free(&line);
    return result == DECODED_END;
}

static void append_printed(struct buffer *text, const struct buffer *part, uint32_t modifiers)
{
    struct numbered_line line;
    for (size_t offset = 0; take_numbered_line(part, &offset, &line);) {
        struct io_call call = {.line = {(uint8_t *)line.bytes, line.length, line.length},
                               .modifiers = modifiers};
        struct printed_line printed = interpret_carriage_control(&call);
        for (uint32_t blank = 0; blank < printed.blank_lines; blank++)
            buffer_append_byte(text, '\n');
        // The first page needs no form feed.
        if (printed.new_page && text->length > 0)
            buffer_append_byte(text, '\f');
        append_printable(text, '\0', &printed);
        buffer_append_byte(text, '\n');
    }
}

// Under $RUN these options name files of MTS. Here the command line names the files.
static void warn_of_file_options(const char *options)
{
    struct scanner scanner = {options != NULL ? options : ""};
    for (struct word list = next_word(&scanner); list.length > 0; list = next_word(&scanner)) {
        while (list.length > 0) {
            struct word option = take_list_item(&list);
            struct word value = option;
            if (take_prefix(&value, "SOURCE=") || take_prefix(&value, "LOAD="))
                warn_user("%.*s has no effect here; name the source as an operand, and the deck "
                          "with -o",
                          SHOW(option));
        }
    }
}

bool translate_host_file(const struct host_translation *request, struct translation *translation,
                         struct problem *problem)
{
    struct buffer *parts = translation->parts;
    warn_of_file_options(request->options);
    // The user's options come last, so that they override these.
    buffer_printf(&parts[PART_OPTIONS], "TERSE,%s%s,%s", request->lists ? "" : "NO",
                  request->translator->listing_option,
                  request->options != NULL ? request->options : "");
    buffer_append_string(&parts[PART_SOURCE_NAME], request->source);
    for (size_t i = 0; i < MOST_LIBRARIES && request->translator->takes_libraries; i++) {
        if (request->libraries[i] != NULL && !read_part(request->libraries[i], request->encoding,
                                                        &parts[PART_LIBRARIES + i], problem))
            return false;
    }
    if (!read_part(request->source, request->encoding, &parts[PART_SOURCE], problem) ||
        !run_helper(NULL, request->translator->name, translation, problem))
        return false;
    struct buffer messages = {0};
    append_printed(&messages, &parts[PART_MESSAGES], MODIFIER_NO_CC);
    fputs(buffer_string(&messages), stderr);
    buffer_free(&messages);
    if (!request->lists && parts[PART_LISTING].length > 0 && translation->severity == SEVERITY_NOTE)
        warn_user(
            "--options asks for a listing, which only the option --listing FILE, of 'mts asm' "
            "and 'mts ftn', writes");
    if (translation->severity < SEVERITY_ERROR)
        return true;
    problem_describe(problem, "%s has errors, so there is no object deck", request->source);
    mention_other_language(request, problem);
    return false;
}

static bool write_file(const char *path, struct buffer *bytes, struct problem *problem)
{
    bool is_written = host_output_save(path, bytes->bytes, bytes->length, problem);
    buffer_free(bytes);
    return is_written;
}

static bool write_deck(const char *path, const struct buffer *deck, struct problem *problem)
{
    struct buffer cards = {0};
    struct numbered_line line;
    for (size_t offset = 0; take_numbered_line(deck, &offset, &line);)
        buffer_append(&cards, line.bytes, line.length);
    return write_file(path, &cards, problem);
}

// It is removed only if it is a deck, and so not if it was named by mistake.
static void remove_old_deck(const char *path)
{
    int file = is_of_type(path, S_IFREG) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return;
    uint8_t first = 0;
    if (read(file, &first, 1) == 1 && first == CARD_MARK)
        unlink(path);
    close(file);
}

static bool spares_inputs(const char *output, const struct host_translation *request,
                          struct problem *problem)
{
    for (size_t i = 0; i < MOST_LIBRARIES; i++) {
        if (!spares_input(output, request->libraries[i], problem))
            return false;
    }
    return spares_input(output, request->source, problem);
}

// On standard output the two follow one another, and neither is lost.
static bool are_apart(const char *deck, const char *listing, struct problem *problem)
{
    if (listing == NULL || (strcmp(deck, "-") == 0 && strcmp(listing, "-") == 0))
        return true;
    const struct file_identity one = identify_file(deck, STDOUT_FILENO);
    const struct file_identity other = identify_file(listing, STDOUT_FILENO);
    return !is_same_file(&one, &other) ||
           FAIL(problem, "the listing would overwrite the object deck, %s", deck);
}

static bool make_deck(const struct arguments *arguments, const struct host_translation *request,
                      const char *deck, struct problem *problem)
{
    struct translation translation = {0};
    bool succeeded = translate_host_file(request, &translation, problem) &&
                     write_deck(deck, &translation.parts[PART_DECK], problem);
    warn_if_given(succeeded && arguments->output != NULL &&
                      translation.parts[PART_DECK].length == 0,
                  "output", "with NODECK, but to leave its file empty");
    // A deck from an earlier run must not be mistaken for that of this source.
    if (!succeeded)
        remove_old_deck(deck);
    struct buffer listing = {0};
    struct problem later;
    // The listing is written even after errors, which is when it is wanted most.
    append_printed(&listing, &translation.parts[PART_LISTING], MODIFIER_CC);
    warn_if_given(arguments->listing != NULL && listing.length == 0 && succeeded, "listing",
                  "when --options turns the listing off");
    if (arguments->listing != NULL && listing.length > 0 &&
        !write_file(arguments->listing, &listing, succeeded ? problem : &later))
        succeeded = false;
    buffer_free(&listing);
    translation_free(&translation);
    return succeeded;
}

// Unless the user has named it, the deck of prog.f is prog.obj, and that of standard input goes to
// standard output.
static void name_deck(struct buffer *deck, const char *source, const char *output)
{
    if (output != NULL || strcmp(source, "-") == 0) {
        buffer_append_string(deck, output != NULL ? output : "-");
        return;
    }
    // A period in the name of a folder does not begin an extension.
    const char *period = strrchr(source, '.');
    bool is_extension = period != NULL && strchr(period, '/') == NULL;
    size_t stem_length = is_extension ? (size_t)(period - source) : strlen(source);
    buffer_printf(deck, "%.*s.obj", (int)stem_length, source);
}

static int translate_command(const struct translator *translator, const struct arguments *arguments)
{
    const char *source = arguments->operands.values[0];
    struct host_translation request = {.translator = translator,
                                       .source = source,
                                       .options = arguments->options,
                                       .encoding = arguments->encoding,
                                       .lists = arguments->listing != NULL};
    for (size_t i = 0; i < arguments->units.count; i++) {
        struct word path = word_of(arguments->units.values[i]);
        uint32_t unit = 0;
        if (!parse_count(take_until(&path, "="), MOST_LIBRARIES, &unit) || unit == 1 ||
            !take_prefix(&path, "="))
            return report_usage(
                arguments,
                "a macro library is given as --unit 2=FILE; the units are 2 to 10, and 0");
        // The libraries are searched in the order of units 2 to 10, and then 0.
        const char **library = &request.libraries[unit == 0 ? MOST_LIBRARIES - 1 : unit - 2];
        if (*library != NULL)
            warn_user("unit %u is given twice, and only the last has effect", unit);
        *library = path.text;
    }
    struct buffer deck = {0};
    name_deck(&deck, source, arguments->output);
    struct problem problem;
    int status = EXIT_SUCCESS;
    if (!spares_inputs(buffer_string(&deck), &request, &problem) ||
        !spares_inputs(arguments->listing, &request, &problem) ||
        !are_apart(buffer_string(&deck), arguments->listing, &problem))
        status = report_usage(arguments, "%s", problem.text);
    else if (!make_deck(arguments, &request, buffer_string(&deck), &problem))
        status = report(EXIT_FAILURE, &problem);
    buffer_free(&deck);
    return status;
}

int asm_command(const struct arguments *arguments)
{
    return translate_command(&assembler_translator, arguments);
}

int ftn_command(const struct arguments *arguments)
{
    return translate_command(&fortran_translator, arguments);
}
