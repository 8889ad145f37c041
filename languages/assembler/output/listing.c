// The listing: the statements, the external names, and the cross-reference.
#include <stdio.h>

#include "languages/assembler/output/output.h"

enum {
    PAGE_LINES = 56,
    BYTES_A_LINE = 8,
    REFERENCES_A_LINE = 12,
    MARGIN = 43, // before the source
};

static const char statement_heading[] =
    "  LOC  OBJECT CODE      ADDR1  ADDR2   LINE SOURCE STATEMENT";

static bool is_listing(const struct assembler *assembler)
{
    return assembler->is_last_pass && assembler->run->options.lists;
}

static void write_line(struct assembler *assembler, struct buffer *line)
{
    write_text(assembler->run, PART_LISTING, buffer_string(line), line->length);
    buffer_free(line);
    if (assembler->run->translation->parts[PART_LISTING].length > MOST_TRANSLATION_BYTES * 3 / 8)
        give_up(assembler, "The listing is too large. Use PRINT NOGEN, or the option NOLIST.");
}

PRINTF(3)
static void print(struct assembler *assembler, const char *heading, const char *format, ...)
{
    struct listing *listing = &assembler->listing;
    struct buffer line = {0};
    // A line's first character is its carriage control: 1 for a new page, 0 for a blank line first.
    if (listing->lines_left == 0) {
        buffer_printf(&line, "1%-90s %s  PAGE %u", listing->title,
                      buffer_string(&assembler->run->translation->parts[PART_DATE]),
                      ++listing->page);
        write_line(assembler, &line);
        buffer_printf(&line, "0%s", heading);
        write_line(assembler, &line);
        listing->lines_left = PAGE_LINES;
    }
    listing->lines_left--;
    va_list arguments;
    va_start(arguments, format);
    buffer_append_byte(&line, ' ');
    buffer_vprintf(&line, format, arguments);
    va_end(arguments);
    write_line(assembler, &line);
}

void list_blank_lines(struct assembler *assembler, uint32_t count)
{
    for (; is_listing(assembler) && !assembler->listing.print.is_off && count > 0 &&
           assembler->listing.lines_left > 0;
         count--)
        print(assembler, statement_heading, "%s", "");
}

void begin_listed_item(struct assembler *assembler)
{
    struct listing *listing = &assembler->listing;
    listing->bytes.length = 0;
    listing->location = listing->addresses[0] = listing->addresses[1] = -1;
    listing->skips_item = false;
}

static void append_address_column(struct buffer *line, int64_t address)
{
    if (address >= 0)
        buffer_printf(line, "%06X ", (uint32_t)address & HIGHEST_ADDRESS);
    else
        buffer_printf(line, "%7s", "");
}

// An instruction's bytes are shown by halfwords.
static void append_code(struct buffer *line, const struct listing *listing, size_t first,
                        bool is_instruction)
{
    append_address_column(line, listing->location + (listing->location >= 0 ? (int64_t)first : 0));
    size_t start = line->length;
    for (size_t i = first; i < min_size(first + BYTES_A_LINE, listing->bytes.length); i++)
        buffer_printf(line, "%02X%s", listing->bytes.bytes[i],
                      is_instruction && i % 2 != 0 ? " " : "");
    buffer_printf(line, "%*s", (int)(start + 2 * BYTES_A_LINE + 1 - line->length), "");
}

static void list_source(struct assembler *assembler, const struct item *item)
{
    const struct statement *statement = &item->statement;
    const struct listing *listing = &assembler->listing;
    struct buffer line = {0};
    append_code(&line, listing, 0,
                item->operation != NULL && item->operation->kind == OPERATION_MACHINE);
    append_address_column(&line, listing->addresses[0]);
    append_address_column(&line, listing->addresses[1]);
    // After the line number, + marks what a macro or substitution made, and = what was copied.
    bool is_generated = item->macro != NULL || statement->text == NULL;
    buffer_printf(&line, "%5s%c",
                  statement->line != 0 || item->macro != NULL
                      ? format_line_number(item->origin->line).text
                      : "",
                  is_generated                ? '+'
                  : statement->member != NULL ? '='
                                              : ' ');
    struct word rest = word_of(statement->text != NULL ? statement->text : "");
    if (is_generated && (statement->operation[0] != '\0' || statement->text == NULL)) {
        buffer_printf(&line, "%-8s %-5s %s", statement->name[0] != '.' ? statement->name : "",
                      statement->operation, statement->operands);
        rest.length = 0;
    }
    do {
        struct word card = take_until(&rest, "\n");
        print(assembler, statement_heading, "%-*s%.*s", MARGIN + 1, buffer_string(&line),
              (int)card.length, card.text);
        line.length = 0;
    } while (take_prefix(&rest, "\n"));
    for (size_t at = BYTES_A_LINE; listing->print.shows_all_data && at < listing->bytes.length;
         at += BYTES_A_LINE) {
        append_code(&line, listing, at, false);
        print(assembler, statement_heading, "%s", buffer_string(&line));
        line.length = 0;
    }
    buffer_free(&line);
}

void list_item(struct assembler *assembler, const struct item *item)
{
    const struct listing *listing = &assembler->listing;
    bool is_hidden = listing->print.is_off || listing->skips_item ||
                     (listing->print.hides_generated && item->macro != NULL);
    if (!is_listing(assembler) || (is_hidden && item->message == NULL))
        return;
    list_source(assembler, item);
    if (item->message != NULL)
        print(assembler, statement_heading, "  *** %s: %s",
              item->severity >= SEVERITY_ERROR ? "ERROR"
              : item->severity > 0             ? "WARNING"
                                               : "NOTE",
              item->message);
}

static void list_externals(struct assembler *assembler)
{
    static const char heading[] = "EXTERNAL SYMBOL  TYPE    ID  ADDRESS  LENGTH";
    static const char *const kinds[] = {"SD", "XD", "CM", "ER", "WX", "XD"};
    assembler->listing.lines_left = 0;
    for (const struct section *section = assembler->sections; section != NULL;
         section = section->next) {
        if (section->esdid != 0)
            print(assembler, heading, "%-16.8s %-4s  %04X   %06X  %06X", section->name->text,
                  kinds[section->kind], section->esdid, section->origin, section->length);
        for (const struct name *name = section->labels; name != NULL; name = name->next_label) {
            if (name->is_entry)
                print(assembler, heading, "%-16.8s LD    %04X   %06X", name->text, section->esdid,
                      assembled_address(name->value));
        }
    }
}

static void list_relocations(struct assembler *assembler)
{
    const struct buffer *items = &assembler->object.relocations;
    assembler->listing.lines_left = 0;
    for (size_t at = 0; at < items->length; at += sizeof(struct rld_image)) {
        const struct rld_image *item = (const struct rld_image *)(items->bytes + at);
        print(assembler, "POS.ID  REL.ID  FLAGS  ADDRESS", "  %04X    %04X     %02X   %06X",
              load16(item->holder), load16(item->target), item->flags, load24(item->address));
    }
}

static struct reference *reversed(struct reference *list)
{
    struct reference *result = NULL;
    while (list != NULL) {
        struct reference *next = list->next;
        list->next = result;
        result = list;
        list = next;
    }
    return result;
}

static void list_symbol(struct assembler *assembler, struct name *name)
{
    static const char heading[] = "SYMBOL           LENGTH    VALUE   DEFN  CROSS-REFERENCE";
    struct buffer line = {0};
    if (name->pass != 0)
        buffer_printf(&line, "%-16s %6u %08X %6s ", name->text, name->value.length,
                      assembled_address(name->value), format_line_number(name->line).text);
    else
        buffer_printf(&line, "%-16s %22s ", name->text, "UNDEFINED");
    int margin = (int)line.length;
    uint32_t count = 0;
    // The references were gathered with the latest first.
    for (const struct reference *reference = reversed(name->references); reference != NULL;
         reference = reference->next) {
        if (count > 0 && count % REFERENCES_A_LINE == 0) {
            print(assembler, heading, "%s", buffer_string(&line));
            line.length = 0;
            buffer_printf(&line, "%*s", margin, "");
        }
        buffer_printf(&line, " %6s", format_line_number(reference->line).text);
        count++;
    }
    print(assembler, heading, "%s", buffer_string(&line));
    buffer_free(&line);
}

static int compare_names(const void *left, const void *right)
{
    return strcmp((*(struct name *const *)left)->text, (*(struct name *const *)right)->text);
}

static void list_cross_reference(struct assembler *assembler)
{
    struct name **names = keep(assembler, HASH_COUNT(assembler->names) * sizeof(struct name *));
    size_t count = 0;
    for (struct name *name = assembler->names; name != NULL; name = name->hh.next) {
        if (begins_name(name->text[0]) && (name->pass != 0 || name->references != NULL))
            names[count++] = name;
    }
    qsort(names, count, sizeof(struct name *), compare_names);
    assembler->listing.lines_left = 0;
    for (size_t i = 0; i < count; i++)
        list_symbol(assembler, names[i]);
}

void list_dictionaries(struct assembler *assembler)
{
    const struct options *options = &assembler->run->options;
    if (options->lists && options->lists_esd)
        list_externals(assembler);
    if (options->lists && options->lists_rld)
        list_relocations(assembler);
    if (options->lists && options->cross_references)
        list_cross_reference(assembler);
}
