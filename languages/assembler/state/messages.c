// Diagnostics. A message is not printed when it is found, but noted on its item, and shown when the
// last pass has finished with that item. So messages from all the passes come in the order of the
// source, and each statement gets only its gravest one.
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

void remark(struct assembler *assembler, uint8_t severity, const char *format, ...)
{
    struct item *item = assembler->item;
    // Layout is muted before the last pass, where an undefined symbol may only be not yet defined.
    if (assembler->is_muted || (item->message != NULL && item->severity >= severity))
        return;
    char text[LONGEST_MESSAGE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (severity >= SEVERITY_ERROR)
        blame_odd_character(item, text, sizeof text);
    item->message = keep_text(assembler, text, strlen(text));
    item->severity = severity;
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

static void show_item(struct run *run, const struct item *item)
{
    const struct statement *origin = item->origin;
    const char *kind = item->severity >= SEVERITY_ERROR ? "error" : "warning";
    say(run, "%s:%s: %s: %s", buffer_string(&run->translation->parts[PART_SOURCE_NAME]),
        format_line_number(origin->line).text, item->severity > 0 ? kind : "note", item->message);
    if (origin->text[0] != '\0')
        say(run, "    %.*s", (int)strcspn(origin->text, "\n"), origin->text);
    if (origin->member != NULL)
        say(run, "    (from the member %s)", origin->member);
    if (item->macro != NULL)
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
        show_item(run, item);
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
