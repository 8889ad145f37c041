// Diagnostics. They are gathered from all the passes, and shown in the order of the source.
//
// `fail` does not return: it jumps back to `attempt`, which marks the statement as failed. That is
// why the parser has no code for passing errors up, and why it takes its memory from the routine's
// arena, where nothing needs to be freed on the way out.
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/unicode.h"
#include "languages/fortran/state/compiler.h"

enum {
    MOST_MESSAGES = 100, // of warnings, and of errors
    LONGEST_MESSAGE = 400,
    LONGEST_CARD_SHOWN = 200,
};

uint32_t place_of(const struct compiler *compiler, const char *at)
{
    const struct statement *statement = compiler->statement;
    if (statement == NULL)
        return 0;
    return statement
        ->places[at != NULL ? min_size((size_t)(at - statement->text), statement->length) : 0];
}

__attribute__((format(printf, 4, 0))) static void add_message(struct compiler *compiler,
                                                              enum severity severity,
                                                              uint32_t place, const char *format,
                                                              va_list arguments)
{
    if (severity > compiler->translation->severity)
        compiler->translation->severity = (uint8_t)severity;
    // Warnings have a limit of their own, so that they cannot crowd out an error.
    if (severity < SEVERITY_ERROR && compiler->message_count - compiler->errors >= MOST_MESSAGES)
        return;
    compiler->errors += severity >= SEVERITY_ERROR;
    char *text = allocate(LONGEST_MESSAGE);
    vsnprintf(text, LONGEST_MESSAGE, format, arguments);
    compiler->messages = grow_array(compiler->messages, &compiler->message_capacity,
                                    compiler->message_count + 1, sizeof *compiler->messages);
    compiler->messages[compiler->message_count] =
        (struct message){place, (uint32_t)compiler->message_count, severity, text};
    compiler->message_count++;
}

void abandon_source(struct compiler *compiler, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_message(compiler, SEVERITY_FATAL, place_of(compiler, NULL), format, arguments);
    va_end(arguments);
    longjmp(compiler->abandon, 1);
}

static void check_error_count(struct compiler *compiler)
{
    if (compiler->errors >= MOST_MESSAGES)
        abandon_source(compiler, "There have been %d errors, so the rest has not been read.",
                       MOST_MESSAGES);
}

void diagnose(struct compiler *compiler, enum severity severity, uint32_t place, const char *format,
              ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_message(compiler, severity, place, format, arguments);
    va_end(arguments);
    check_error_count(compiler);
}

void note_doubt(struct statement *statement, struct doubt doubt)
{
    if (statement->doubt.text == NULL || (doubt.is_likely && !statement->doubt.is_likely))
        statement->doubt = doubt;
}

__attribute__((format(printf, 4, 0))) static void add_error(struct compiler *compiler,
                                                            const struct statement *statement,
                                                            uint32_t place, const char *format,
                                                            va_list arguments)
{
    if (statement != NULL && statement->doubt.text != NULL)
        diagnose(compiler, SEVERITY_ERROR, statement->doubt.place, "%s", statement->doubt.text);
    else
        add_message(compiler, SEVERITY_ERROR, place, format, arguments);
}

void refuse_statement(struct compiler *compiler, struct statement *statement, uint32_t place,
                      const char *format, ...)
{
    if (statement->has_failed)
        return;
    statement->has_failed = true;
    va_list arguments;
    va_start(arguments, format);
    add_error(compiler, statement, place, format, arguments);
    va_end(arguments);
    check_error_count(compiler);
}

void fail_quietly(struct compiler *compiler)
{
    longjmp(compiler->recover != NULL ? *compiler->recover : compiler->abandon, 1);
}

void fail(struct compiler *compiler, const char *at, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    // Outside an attempt, the fault is the whole routine's.
    add_error(compiler, compiler->recover != NULL ? compiler->statement : NULL,
              place_of(compiler, at), format, arguments);
    va_end(arguments);
    check_error_count(compiler);
    fail_quietly(compiler);
}

void attempt(struct compiler *compiler, void (*step)(struct compiler *))
{
    jmp_buf recover;
    compiler->recover = &recover;
    compiler->depth = 0;
    if (setjmp(recover) == 0)
        step(compiler);
    else
        compiler->statement->has_failed = true;
    compiler->recover = NULL;
}

void print_text(struct compiler *compiler, enum translation_part part, const char *format, ...)
{
    char text[LONGEST_MESSAGE + LONGEST_CARD_SHOWN * UTF8_LONGEST];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    struct buffer line = {0};
    ebcdic_from_utf8(&line, text, utf8_make_printable((uint8_t *)text, strlen(text)));
    append_numbered_line(&compiler->translation->parts[part],
                         (struct numbered_line){0, line.bytes, (uint16_t)line.length});
    buffer_free(&line);
}

// A tab is shown as a blank, so that the mark stays under its place.
static void write_message(struct compiler *compiler, enum translation_part part,
                          const char *source_name, const struct message *message)
{
    const struct card *card = card_at(compiler, message->place);
    const char *margin = part == PART_LISTING ? " " : "";
    print_text(compiler, part, "%s%s:%s: %s: %s", margin, source_name,
               format_line_number(card->number).text,
               message->severity >= SEVERITY_ERROR ? "error" : "warning", message->text);
    // A fatal message is about the whole source, so there is no column to point at.
    if (card->length == 0 || message->severity == SEVERITY_FATAL)
        return;
    struct buffer shown = {0};
    show_card(compiler, card, LONGEST_CARD_SHOWN, &shown);
    for (size_t i = 0; i < shown.length; i++)
        shown.bytes[i] = shown.bytes[i] == '\t' ? ' ' : shown.bytes[i];
    print_text(compiler, part, "%s    %s", margin, buffer_string(&shown));
    print_text(compiler, part, "%s    %*s^", margin,
               (int)min32(shown_width_before(compiler, message->place), LONGEST_CARD_SHOWN), "");
    buffer_free(&shown);
}

static void write_diagnosis(struct compiler *compiler, const struct message *message)
{
    const struct card *card = card_at(compiler, message->place);
    bool has_column = card->length > 0 && message->severity != SEVERITY_FATAL;
    uint32_t column = has_column ? column_of_place(compiler, message->place) : 0;
    append_diagnosis(compiler->translation,
                     (struct diagnosis){card->number, (uint16_t)column, (uint8_t)message->severity,
                                        message->text, strlen(message->text)});
}

static int compare_messages(const void *one, const void *other)
{
    const struct message *first = one;
    const struct message *second = other;
    if ((first->severity == SEVERITY_FATAL) != (second->severity == SEVERITY_FATAL))
        return first->severity == SEVERITY_FATAL ? 1 : -1;
    return first->place != second->place  ? (first->place < second->place ? -1 : 1)
           : first->order < second->order ? -1
                                          : 1;
}

void write_messages(struct compiler *compiler)
{
    const char *name = buffer_string(&compiler->translation->parts[PART_SOURCE_NAME]);
    if (compiler->message_count > 0)
        qsort(compiler->messages, compiler->message_count, sizeof *compiler->messages,
              compare_messages);
    for (size_t i = 0; i < compiler->message_count; i++) {
        write_message(compiler, PART_MESSAGES, name, &compiler->messages[i]);
        write_diagnosis(compiler, &compiler->messages[i]);
        if (compiler->options.lists_source)
            write_message(compiler, PART_LISTING, name, &compiler->messages[i]);
    }
}
