// Reading and writing CSV. libcsv deals with the quoting; this file deals with spreadsheets.
//
// A spreadsheet's separator depends on its country. A first line such as `sep=;` names it.
// Otherwise the text is read with each separator in turn, and the right one is that which gives
// the widest heading.
#include "formats/spreadsheet.h"

#include <csv.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/text/typography.h"
#include "base/unicode.h"

enum {
    MOST_TITLE_ROWS = 20,
    GROUP_DIGITS = 3,
};

static const char digits[] = "0123456789";
static const char separators[] = ";\t,|";
static const char usual_separators[] = ";\t,";

struct reading {
    struct sheet *sheet;
    struct sheet_row row; // the one being read
};

static bool is_padding(uint32_t code)
{
    return plain_character(code) == ' ' || code == '\t' || code == '\n' || is_invisible(code);
}

struct word sheet_cell(const struct sheet_row *row, size_t column)
{
    struct word whole = word_of(column < row->count ? row->cells[column] : "");
    struct word cell = {whole.text, 0};
    for (size_t at = 0, size = 0; at < whole.length; at += size) {
        uint32_t code = 0;
        size = utf8_decode((const uint8_t *)whole.text + at, whole.length - at, &code);
        if (size > 0 && is_padding(code))
            continue;
        size += size == 0;
        if (cell.length == 0)
            cell.text = whole.text + at;
        cell.length = (size_t)(whole.text + at + size - cell.text);
    }
    return cell;
}

static void free_row(struct sheet_row *row)
{
    for (size_t i = 0; i < row->count; i++) {
        explicit_bzero(row->cells[i], strlen(row->cells[i]));
        free(row->cells[i]);
    }
    free((void *)row->cells);
}

void sheet_free(struct sheet *sheet)
{
    for (size_t i = 0; i < sheet->count; i++)
        free_row(&sheet->rows[i]);
    free(sheet->rows);
    *sheet = (struct sheet){0};
}

static void end_cell(void *bytes, size_t length, void *context)
{
    struct sheet_row *row = &((struct reading *)context)->row;
    struct word text = {length > 0 ? bytes : "", length};
    // ="0042" is the usual way to keep a spreadsheet from taking text for a number.
    if (length > strlen("=\"") && text.text[length - 1] == '"' && take_prefix(&text, "=\""))
        text.length--;
    char *cell = allocate(text.length + 1);
    memcpy(cell, text.text, text.length);
    cell[text.length] = '\0';
    row->cells =
        (char **)grow_array((void *)row->cells, &row->capacity, row->count + 1, sizeof *row->cells);
    row->cells[row->count++] = cell;
}

static void end_row(int terminator, void *context)
{
    (void)terminator;
    struct reading *reading = context;
    struct sheet *sheet = reading->sheet;
    bool is_empty = true;
    for (size_t i = 0; i < reading->row.count && is_empty; i++)
        is_empty = sheet_cell(&reading->row, i).length == 0;
    if (is_empty) {
        free_row(&reading->row);
    } else {
        sheet->rows =
            grow_array(sheet->rows, &sheet->capacity, sheet->count + 1, sizeof *sheet->rows);
        sheet->rows[sheet->count++] = reading->row;
    }
    reading->row = (struct sheet_row){.number = reading->row.number + 1};
}

// Where files have been joined, a byte-order mark may come before a row's first quote.
static void skip_invisible(struct word *line)
{
    uint32_t code = 0;
    while (line->length > 0) {
        size_t size = utf8_decode((const uint8_t *)line->text, line->length, &code);
        if (size == 0 || !is_invisible(code))
            return;
        *line = (struct word){line->text + size, line->length - size};
    }
}

// libcsv is strict here, since otherwise one wrong quote in a quoted cell would swallow the rows
// after it. A quote within a cell that did not begin with one is harmless, and is let through.
static bool feed(struct csv_parser *parser, struct word text, struct reading *reading)
{
    const unsigned char strict = CSV_REPALL_NL | CSV_STRICT | CSV_STRICT_FINI;
    for (size_t at = 0;; at++) {
        csv_set_opts(parser, strict);
        at += csv_parse(parser, text.text + at, text.length - at, end_cell, end_row, reading);
        if (at == text.length || parser->quoted)
            return at == text.length;
        csv_set_opts(parser, CSV_REPALL_NL);
        csv_parse(parser, text.text + at, 1, end_cell, end_row, reading);
    }
}

static int is_blank(unsigned char character)
{
    return character == ' ';
}

// The rows before a fault are kept.
static bool read_rows(struct sheet *sheet, struct word text, char separator,
                      struct problem *problem)
{
    struct reading reading = {sheet, {.number = 1}};
    struct csv_parser parser;
    csv_init(&parser, 0);
    csv_set_delim(&parser, (unsigned char)separator);
    if (separator == '\t')
        csv_set_space_func(&parser, is_blank);
    bool is_sound = true;
    for (; text.length > 0 && is_sound; take_prefix(&text, "\n")) {
        struct word line = take_until(&text, "\n");
        skip_invisible(&line);
        is_sound = feed(&parser, line, &reading) && feed(&parser, word_of("\n"), &reading);
    }
    is_sound = is_sound && csv_fini(&parser, end_cell, end_row, &reading) == 0;
    if (!is_sound)
        problem_describe(problem,
                         "Row %zu: The quotes of column %zu do not pair. End a quoted cell with a "
                         "quote, and double each quote within it.",
                         reading.row.number, reading.row.count + 1);
    if (parser.entry_buf != NULL)
        explicit_bzero(parser.entry_buf, csv_get_buffer_size(&parser));
    csv_free(&parser);
    free_row(&reading.row);
    return is_sound;
}

// Returns how many cells the heading has, or 0 if there is none.
static size_t find_heading(struct sheet *sheet, heading_test *is_heading)
{
    for (size_t i = 0; i < sheet->count && i <= MOST_TITLE_ROWS; i++) {
        if (is_heading(&sheet->rows[i])) {
            sheet->has_heading = true;
            sheet->heading = i;
            return sheet->rows[i].count;
        }
    }
    return 0;
}

static char guess_separator(struct word text, heading_test *is_heading)
{
    // If there is no heading, the first separator in the text is taken to be the one.
    struct word rest = text;
    take_until(&rest, usual_separators);
    char best = (char)(rest.length > 0 ? rest.text[0] : ',');
    size_t most_cells = 1;
    for (const char *separator = separators; *separator != '\0'; separator++) {
        struct sheet trial = {0};
        struct problem ignored;
        read_rows(&trial, text, *separator, &ignored);
        size_t cells = find_heading(&trial, is_heading);
        if (cells > most_cells) {
            most_cells = cells;
            best = *separator;
        }
        sheet_free(&trial);
    }
    return best;
}

// Spreadsheets do not show this line, so it counts as no row.
static bool take_separator_line(struct word *text, char *separator)
{
    struct word rest = *text;
    struct word line = take_until(&rest, "\n");
    skip_invisible(&line);
    take_prefix(&line, "\"");
    if (!take_prefix(&line, "sep=") || line.length == 0)
        return false;
    *separator = line.text[0];
    take_prefix(&rest, "\n");
    *text = rest;
    return true;
}

bool sheet_read(struct sheet *sheet, struct word text, heading_test *is_heading,
                struct problem *problem)
{
    char separator = ',';
    *sheet = (struct sheet){0};
    if (!take_separator_line(&text, &separator))
        separator = guess_separator(text, is_heading);
    if (!read_rows(sheet, text, separator, problem))
        return false;
    find_heading(sheet, is_heading);
    return true;
}

// Whether it is one to three digits, and then groups of three that each follow the same mark.
static bool has_thousands(const char *text, const char *marks)
{
    size_t first = strspn(text, digits);
    char mark = text[first];
    if (first == 0 || first > GROUP_DIGITS || text[0] == '0' || mark == '\0' ||
        strchr(marks, mark) == NULL)
        return false;
    for (text += first; *text == mark && strspn(text + 1, digits) == GROUP_DIGITS;)
        text += 1 + GROUP_DIGITS;
    return *text == '\0';
}

void sheet_plain_number(struct buffer *cell, bool is_whole)
{
    const char *text = buffer_string(cell);
    // Not even a whole number can be told from 2.000, which a program may well write for 2.
    bool is_grouped = has_thousands(text, is_whole ? ", '" : " '");
    if (!is_grouped && (text[strspn(text, "0123456789.,Ee+-")] != '\0' ||
                        has_thousands(text, is_whole ? "." : ",")))
        return;
    struct buffer plain = {0};
    for (; *text != '\0'; text++) {
        if (!is_grouped)
            buffer_append_byte(&plain, *text == ',' ? '.' : (uint8_t)*text);
        else if (strchr(digits, *text) != NULL)
            buffer_append_byte(&plain, (uint8_t)*text);
    }
    char *end = NULL;
    double number = strtod(buffer_string(&plain), &end);
    if (plain.length > 0 && *end == '\0' && isfinite(number)) {
        cell->length = 0;
        buffer_printf(cell, "%.15g", number);
    }
    buffer_free(&plain);
}

static bool is_formula(const char *cell)
{
    char *end = NULL;
    (void)strtod(cell, &end);
    bool is_number = *end == '\0';
    return !is_number && strchr("=+-@\t\r", cell[0]) != NULL;
}

void sheet_write_row(struct buffer *out, const char *const *cells, size_t count)
{
    struct buffer cell = {0};
    for (size_t i = 0; i < count; i++) {
        cell.length = 0;
        buffer_printf(&cell, "%s%s", is_formula(cells[i]) ? "'" : "", cells[i]);
        buffer_append_string(out, i > 0 ? "," : "");
        const char *text = buffer_string(&cell);
        if (strpbrk(text, ",;\"\t\r\n ") == NULL) {
            buffer_append_string(out, text);
            continue;
        }
        size_t size = csv_write(NULL, 0, text, cell.length);
        out->length += csv_write(buffer_room(out, size), size, text, cell.length);
    }
    buffer_append_string(out, "\r\n");
    buffer_free(&cell);
}
