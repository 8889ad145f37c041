// $HELP. Its text is the manual itself: a topic is a row of a table there, or a whole section.
#include "base/embedded.h"
#include "formats/markdown.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/state.h"

enum {
    TOPIC_LEVEL = 2 // of the headings that are topics; those of level 1 are the pages' titles
};

static bool is_topic(struct word name, struct word topic)
{
    return name.length == topic.length && strncasecmp(name.text, topic.text, name.length) == 0;
}

// A row is about each name that begins a piece of code in its first cell.
static bool row_is_about(const struct markdown_block *row, struct word topic)
{
    const struct markdown_text *cell = &row->cells[0];
    for (size_t i = 0; i < cell->code_count; i++) {
        struct word code = {markdown_words(cell).text + cell->codes[i].start,
                            cell->codes[i].length};
        if (is_topic(take_until(&code, " ="), topic))
            return true;
    }
    return false;
}

// A heading is about each of its words.
static bool heading_is_about(const struct markdown_block *heading, struct word topic)
{
    for (struct word rest = markdown_words(heading->cells); rest.length > 0;
         rest = trim_word(rest)) {
        if (is_topic(take_until(&rest, " :,"), topic))
            return true;
        if (!take_prefix(&rest, ":"))
            take_prefix(&rest, ",");
    }
    return false;
}

// Appends every section and row of a page that is about the topic.
static void append_topic(struct buffer *text, const char *page_name, struct word topic)
{
    struct markdown page = markdown_parse(word_of(embedded_text(page_name)));
    for (size_t first = 0, end = 1; first < page.count; first = end++) {
        const struct markdown_block *block = &page.blocks[first];
        if (block->kind == MARKDOWN_ROW && row_is_about(block, topic)) {
            markdown_append_plain(text, &page, first, end);
        } else if (block->kind == MARKDOWN_HEADING && block->level == TOPIC_LEVEL &&
                   heading_is_about(block, topic)) {
            end = markdown_section_end(&page, first);
            markdown_append_plain(text, &page, first, end);
            buffer_append_byte(text, '\n');
        }
    }
    markdown_free(&page);
}

static void append_command(struct buffer *text, const char *command)
{
    struct buffer name = {0};
    buffer_printf(&name, "$%s", command);
    append_topic(text, "commands.md", word_of(buffer_string(&name)));
    buffer_free(&name);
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
    static const char *const pages[] = {"commands.md",  "programs.md", "editor.md",  "assembler.md",
                                        "debugging.md", "batch.md",    "fortran.md", "indexed.md",
                                        "projects.md",  "borrowed.md", "os360.md"};
    if (page_of(system, cls) != NULL)
        append_topic(text, page_of(system, cls), topic.length > 0 ? topic : word_of("commands"));
    if (text->length > 0)
        return;
    // Section 1 is the start of the tutorial.
    if (topic.length == 0)
        topic = word_of(cls != NULL ? cls : "1");
    take_prefix(&topic, "$");
    const char *command = command_name(system, topic);
    if (command != NULL)
        append_command(text, command);
    if (word_is(topic, "COMMANDS")) {
        append_command_names(system, text);
        buffer_append_string(text, "$HELP and a name tells you about that one.\n");
    }
    // A lesson stands alone, although its number may be that of a logical unit too.
    if (text->length == 0) {
        append_topic(text, "tutorial.md", topic);
        if (text->length > 0)
            return;
    }
    for (size_t i = 0; i < sizeof pages / sizeof *pages; i++) {
        // A subroutine may have the name of a command or an option, and is then shown after it.
        if (text->length == 0 || strcmp(pages[i], "programs.md") == 0)
            append_topic(text, pages[i], topic);
    }
}

// A topic that is not in the manual may be another system's command, or a misspelt one of ours.
static bool refuse_topic(struct job *job, struct word topic)
{
    const char *advice = habit_advice(command_habits, topic);
    struct problem misspelling = {0};
    check_command_name(job->system, topic, &(const char *){NULL}, &misspelling);
    if (advice == NULL)
        advice = strstr(misspelling.text, "Did you mean");
    return FAIL(&job->problem,
                "There is no help on \"%.*s\". %s%s$HELP COMMANDS lists the commands, and $HELP "
                "alone is a tutorial.",
                SHOW(topic), advice != NULL ? advice : "", advice != NULL ? " " : "");
}

// What is left of `'COPY'` or `*FTN` without the signs around it.
static struct word bare_name(struct word topic)
{
    while (topic.length > 0 && strchr("'\"*", topic.text[0]) != NULL)
        topic = (struct word){topic.text + 1, topic.length - 1};
    while (topic.length > 0 && strchr("'\"*.?", topic.text[topic.length - 1]) != NULL)
        topic.length--;
    return topic;
}

bool show_help(struct job *job, const char *cls, struct word topic)
{
    struct buffer text = {0};
    find_topic(job->system, &text, cls, topic);
    if (text.length == 0 && bare_name(topic).length > 0)
        find_topic(job->system, &text, cls, bare_name(topic));
    bool shown = text.length > 0 ? fdub_print_lines(job->io->sink, buffer_string(&text))
                                 : refuse_topic(job, topic);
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
    if (word_is(topic, "TUTORIAL") || word_is(topic, "LESSONS") ||
        (word_is(topic, "LESSON") && inner.length > 0))
        topic = inner;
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
    struct markdown advice = markdown_parse(word_of(error_advice(job->monitor->last_error.error)));
    markdown_append_plain(&text, &advice, 0, advice.count);
    markdown_free(&advice);
    if (job->monitor->last_failed != NULL)
        append_command(&text, job->monitor->last_failed);
    bool shown = fdub_print_lines(job->io->sink, buffer_string(&text));
    buffer_free(&text);
    return shown;
}
