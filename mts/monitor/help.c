// $HELP. Its text is the manual itself: a topic is a row of a table there, or a whole section.
#include "base/embedded.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/state.h"

enum {
    SCREEN_WIDTH = 76
};

// Markdown's marks are dropped, and a link leaves only its words.
static void append_plain(struct buffer *text, struct word source)
{
    while (source.length > 0) {
        // This is the end of a link's words, and its address is passed over.
        if (take_prefix(&source, "](")) {
            take_until(&source, ")");
            take_prefix(&source, ")");
        }
        const char *end = memchr(source.text, ']', source.length);
        bool opens_link = source.length > 0 && source.text[0] == '[' && end != NULL &&
                          end + 1 < source.text + source.length && end[1] == '(';
        if (source.length == 0 || take_prefix(&source, "`") || take_prefix(&source, "**") ||
            (source.text[0] == '\\' && take_prefix(&source, "\\")) ||
            (opens_link && take_prefix(&source, "[")))
            continue;
        buffer_append_byte(text, (uint8_t)source.text[0]);
        source = (struct word){source.text + 1, source.length - 1};
    }
}

static void append_wrapped(struct buffer *text, const char *indent, struct word source)
{
    struct buffer plain = {0};
    append_plain(&plain, trim_word(source));
    for (const char *at = buffer_string(&plain); *at != '\0'; at += *at == ' ') {
        size_t length = strnlen(at, SCREEN_WIDTH - strlen(indent) + 1);
        const char *blank =
            length > SCREEN_WIDTH - strlen(indent) ? memrchr(at, ' ', length) : NULL;
        length = blank != NULL ? (size_t)(blank - at) : length;
        buffer_printf(text, "%s%.*s\n", indent, (int)length, at);
        at += length;
    }
    buffer_free(&plain);
}

// A bar within a cell has a backslash before it.
static struct word take_cell(struct word *row)
{
    take_prefix(row, "|");
    const char *start = row->text;
    for (take_until(row, "|"); row->length > 0 && row->text[-1] == '\\'; take_until(row, "|"))
        take_prefix(row, "|");
    return (struct word){start, (size_t)(row->text - start)};
}

// The cells after the first are put under their columns' names.
static void append_row(struct buffer *text, struct word row, struct word heading)
{
    append_wrapped(text, "", take_cell(&row));
    take_cell(&heading);
    for (bool first = true; row.length > 1; first = false) {
        struct word name = trim_word(take_cell(&heading));
        struct word cell = trim_word(take_cell(&row));
        struct buffer labelled = {0};
        buffer_printf(&labelled, "%.*s%s%.*s", first ? 0 : (int)name.length, name.text,
                      first ? "" : ": ", (int)cell.length, cell.text);
        if (cell.length > 0)
            append_wrapped(text, "    ", word_of(buffer_string(&labelled)));
        buffer_free(&labelled);
    }
}

// A row is about each name that begins a piece of code in its first cell.
static bool row_is_about(struct word row, struct word topic)
{
    struct word cell = take_cell(&row);
    for (take_until(&cell, "`"); take_prefix(&cell, "`"); take_until(&cell, "`")) {
        struct word code = take_until(&cell, "`");
        take_prefix(&cell, "`");
        struct word name = take_until(&code, " =");
        if (name.length == topic.length && strncasecmp(name.text, topic.text, name.length) == 0)
            return true;
    }
    return false;
}

static bool heading_is_about(struct word heading, struct word topic)
{
    for (heading = trim_word(heading); heading.length > 0; heading = trim_word(heading)) {
        struct word word = take_until(&heading, " :");
        take_prefix(&heading, ":");
        if (word.length == topic.length && strncasecmp(word.text, topic.text, word.length) == 0)
            return true;
    }
    return false;
}

static void append_topic(struct buffer *text, const char *page, struct word topic)
{
    struct word heading = word_of("");
    bool in_section = false;
    bool in_table = false;
    for (struct word rest = word_of(page); rest.length > 0; take_prefix(&rest, "\n")) {
        struct word line = take_until(&rest, "\n");
        bool is_row = line.length > 0 && line.text[0] == '|';
        // A table's first row has the names of its columns, and its second is only a rule.
        if (is_row && !in_table)
            heading = line;
        else if (is_row && line.text[1] != '-' && (in_section || row_is_about(line, topic)))
            append_row(text, line, heading);
        in_table = is_row;
        if (take_prefix(&line, "## "))
            in_section = heading_is_about(line, topic);
        if (in_section && !is_row && !take_prefix(&line, "```")) {
            append_plain(text, line);
            buffer_append_byte(text, '\n');
        }
    }
}

// NULL unless the command is a subsystem that has a page of its own.
static const char *page_of(const struct mts_system *system, const char *command)
{
    const struct cls *cls = command != NULL ? find_cls(system, command) : NULL;
    return cls != NULL ? cls->help_page : NULL;
}

// A command may be abbreviated, and then beats anything else of its name.
static void find_topic(const struct mts_system *system, struct buffer *text, const char *cls,
                       struct word topic)
{
    static const char *const pages[] = {"tutorial.md",  "commands.md",  "programs.md", "editor.md",
                                        "assembler.md", "debugging.md", "batch.md",    "fortran.md",
                                        "indexed.md",   "projects.md",  "borrowed.md", "os360.md"};
    if (page_of(system, cls) != NULL)
        append_topic(text, embedded_text(page_of(system, cls)),
                     topic.length > 0 ? topic : word_of("commands"));
    // Section 1 is the start of the tutorial.
    if (topic.length == 0)
        topic = word_of(cls != NULL ? cls : "1");
    take_prefix(&topic, "$");
    const char *command = command_name(system, topic);
    struct buffer name = {0};
    buffer_printf(&name, "$%s", command != NULL ? command : "");
    if (text->length > 0) {
        buffer_free(&name);
        return;
    }
    append_topic(text, embedded_text("commands.md"), word_of(buffer_string(&name)));
    buffer_free(&name);
    if (word_is(topic, "COMMANDS")) {
        append_command_names(system, text);
        buffer_append_string(text, "$HELP and a name tells you about that one.\n");
    }
    for (size_t i = 0; i < sizeof pages / sizeof *pages; i++) {
        // A subroutine may have the name of a command or an option, and is then shown after it.
        if (text->length == 0 || strcmp(pages[i], "programs.md") == 0)
            append_topic(text, embedded_text(pages[i]), topic);
    }
}

bool show_help(struct job *job, const char *cls, struct word topic)
{
    struct buffer text = {0};
    find_topic(job->system, &text, cls, topic);
    bool shown = text.length > 0 ? fdub_print_lines(job->io->sink, buffer_string(&text))
                                 : FAIL(&job->problem,
                                        "There is no help on \"%.*s\". $HELP COMMANDS lists the "
                                        "commands, and $HELP alone is a tutorial.",
                                        SHOW(topic));
    buffer_free(&text);
    return shown;
}

bool help_command(struct job *job, struct scanner *operands)
{
    struct word topic = next_word(operands);
    struct word inner = next_word(operands);
    const char *command = command_name(job->system, topic);
    if (inner.length > 0 && page_of(job->system, command) != NULL)
        return show_help(job, command, inner);
    return show_help(job, NULL, topic);
}

bool explain_command(struct job *job, struct scanner *operands)
{
    struct buffer text = {0};
    if (!expect_end(operands, &job->problem))
        return false;
    buffer_printf(&text, "%s%s\n",
                  job->monitor->last_error.text[0] != '\0' ? "The last error was: "
                                                           : "There has been no error.",
                  job->monitor->last_error.text);
    append_wrapped(&text, "", word_of(error_advice(job->monitor->last_error.error)));
    struct buffer command = {0};
    buffer_printf(&command, "$%s",
                  job->monitor->last_failed != NULL ? job->monitor->last_failed : "");
    if (job->monitor->last_failed != NULL)
        append_topic(&text, embedded_text("commands.md"), word_of(buffer_string(&command)));
    buffer_free(&command);
    bool shown = fdub_print_lines(job->io->sink, buffer_string(&text));
    buffer_free(&text);
    return shown;
}
