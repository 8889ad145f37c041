// Diagnostics. A message is not printed when it is found, but noted on its item, and shown when the
// last pass has finished with that item. So messages from all the passes come in the order of the
// source, and each statement gets only its gravest one.
//
// One mistake gets one message. A statement in a loop or a macro is met many times, so each message
// leaves a key in the table of names, and a later one with the same key is dropped. A key includes
// the severity, so an error is dropped only if another error is sure to be reported.
#include <stdio.h>

#include "base/text/ebcdic.h"
#include "base/unicode.h"
#include "languages/assembler/state/assembler.h"

enum {
    MOST_MESSAGES = 100,
    LONGEST_MESSAGE = 400,
    LONGEST_OUTPUT_LINE = 2000,
};

void write_text(struct run *run, enum translation_part part, const char *text, size_t length)
{
    struct buffer bytes = {0};
    // The line may quote the source, whose control characters must not reach a terminal.
    uint8_t line[LONGEST_OUTPUT_LINE];
    length = utf8_fitting_length((const uint8_t *)text, length, sizeof line);
    memcpy(line, text, length);
    ebcdic_from_utf8(&bytes, line, utf8_make_printable(line, length));
    append_numbered_line(&run->translation->parts[part],
                         (struct numbered_line){0, bytes.bytes, (uint16_t)bytes.length});
    buffer_free(&bytes);
}

bool has_error(const struct item *item)
{
    return item->follows_fault || (item->message != NULL && item->severity >= SEVERITY_ERROR);
}

bool is_first_time(struct assembler *assembler, const char *format, ...)
{
    // No symbol begins with this character.
    char key[2 * LONGEST_MESSAGE] = "!";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(key + 1, sizeof key - 1, format, arguments);
    va_end(arguments);
    struct name *name = intern_exactly(assembler, key, strlen(key));
    bool is_first = !name->is_reported;
    name->is_reported = true;
    return is_first;
}

// Whether the user wrote the item's statement, in open code or in a macro of the source.
static bool is_in_source(const struct assembler *assembler, const struct item *item)
{
    const struct body *source = &assembler->open_code;
    uintptr_t offset = (uintptr_t)item->model - (uintptr_t)source->statements;
    return item->model != NULL && offset < source->count * sizeof *item->model;
}

static bool is_repeat(struct assembler *assembler, uint8_t severity, const char *format,
                      const char *text)
{
    const struct item *item = assembler->item;
    const void *origin = item->origin;
    const void *model = item->model;
    if (severity == SEVERITY_NOTE || model == NULL)
        return false;
    bool is_first_of_line = is_first_time(assembler, "%p %u", origin, severity);
    if (!is_first_time(assembler, "%p %u text %s", origin, severity, text))
        return true;
    // An MNOTE's words are its author's, and each different one is wanted.
    if (item->operation != NULL && item->operation->kind == OPERATION_EXPANDED)
        return false;
    // A bad operand may upset many statements of a library's macro.
    if (!is_in_source(assembler, item))
        return !is_first_of_line;
    // A loop makes the same mistake each time round, though perhaps with other numbers.
    if (!is_first_time(assembler, "%p %p %u %s", origin, model, severity, format))
        return true;
    // What no argument had a part in is a fault of the definition, however often that is called.
    bool is_as_written = item->statement.operands == item->model->operands;
    return is_as_written && !is_first_time(assembler, "%p %u model %s", model, severity, text);
}

bool remark(struct assembler *assembler, uint8_t severity, const char *format, ...)
{
    struct item *item = assembler->item;
    // Layout is muted before the last pass, where an undefined symbol may only be not yet defined.
    if (assembler->is_muted || item->follows_fault ||
        (item->message != NULL && item->severity >= severity))
        return false;
    char text[LONGEST_MESSAGE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (severity >= SEVERITY_ERROR)
        blame_odd_character(item, text, sizeof text);

    if (is_repeat(assembler, severity, format, text)) {
        item->follows_fault = severity >= SEVERITY_ERROR;
        return false;
    }
    item->message = keep_text(assembler, text, strlen(text));
    item->severity = severity;
    return true;
}

void reword(struct assembler *assembler, const char *format, ...)
{
    char text[LONGEST_MESSAGE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    blame_odd_character(assembler->item, text, sizeof text);
    assembler->item->message = keep_text(assembler, text, strlen(text));
}

PRINTF(2) static void say(struct run *run, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    write_text(run, PART_MESSAGES, buffer_string(&text), text.length);
    buffer_free(&text);
}

// A statement that was generated or copied is not on the line that is blamed, so its origin is
// told.
static void diagnose_item(struct run *run, const struct item *item)
{
    struct buffer text = {0};
    buffer_append_string(&text, item->message);
    if (item->origin->member != NULL)
        buffer_printf(&text, " (from the member %s)", item->origin->member);
    if (item->macro != NULL)
        buffer_printf(&text, " (in the macro %s)", item->macro);
    append_diagnosis(run->translation, (struct diagnosis){item->origin->line, 0, item->severity,
                                                          buffer_string(&text), text.length});
    buffer_free(&text);
}

static void show_item(struct assembler *assembler, const struct item *item)
{
    struct run *run = assembler->run;
    const struct statement *origin = item->origin;
    diagnose_item(run, item);
    const char *kind = item->severity >= SEVERITY_ERROR ? "error" : "warning";
    say(run, "%s:%s: %s: %s", buffer_string(&run->translation->parts[PART_SOURCE_NAME]),
        format_line_number(origin->line).text, item->severity > 0 ? kind : "note", item->message);
    if (origin->text[0] != '\0')
        say(run, "    %.*s", (int)strcspn(origin->text, "\n"), origin->text);
    if (origin->member != NULL)
        say(run, "    (from the member %s)", origin->member);
    if (item->macro != NULL && is_in_source(assembler, item) && item->model->member == NULL)
        say(run, "    (in the macro %s, at line %s: %s %s)", item->macro,
            format_line_number(item->model->line).text, item->statement.operation,
            item->statement.operands);
    else if (item->macro != NULL)
        say(run, "    (in the macro %s: %s %s)", item->macro, item->statement.operation,
            item->statement.operands);
}

void report_item(struct assembler *assembler, const struct item *item)
{
    struct run *run = assembler->run;
    if (item->message == NULL)
        return;
    run->errors += item->severity >= SEVERITY_ERROR;
    run->warnings += item->severity > 0 && item->severity < SEVERITY_ERROR;
    bool is_gravest = item->severity > run->translation->severity;
    if (is_gravest)
        run->translation->severity = item->severity;
    // Past the limit, a message is still shown if it explains why the return code rises.
    if (++run->messages <= MOST_MESSAGES || is_gravest)
        show_item(assembler, item);
    else if (run->messages == MOST_MESSAGES + 1)
        say(run, "There are more messages, which only the listing shows.");
}

void give_up(struct assembler *assembler, const char *format, ...)
{
    char text[LONGEST_MESSAGE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    // The last pass will never come, so the messages that are waiting for it are shown now.
    for (size_t i = 0; i < assembler->item_count && !assembler->is_last_pass; i++)
        report_item(assembler, &assembler->items[i]);
    struct item item = *assembler->item;
    item.message = text;
    item.severity = SEVERITY_FATAL;
    report_item(assembler, &item);
    longjmp(assembler->run->abandon, 1);
}
