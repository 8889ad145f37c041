// The header and trailer sheets of a listing. Each of their lines begins with an asterisk.
#include <stdio.h>

#include "base/clock.h"
#include "base/unicode.h"
#include "mts/hasp/spool.h"

enum {
    BLOCK_ROWS = 7,
    BLOCK_COLUMNS = 5,
    FIRST_HEADER_LINE = -PAGE_LINES,
};

static const char *const block_letters['Z' + 1] = {
    ['0'] = ".###. #...# #..## #.#.# ##..# #...# .###.",
    ['1'] = "..#.. .##.. ..#.. ..#.. ..#.. ..#.. .###.",
    ['2'] = ".###. #...# ....# ...#. ..#.. .#... #####",
    ['3'] = "####. ....# ....# .###. ....# ....# ####.",
    ['4'] = "#..#. #..#. #..#. ##### ...#. ...#. ...#.",
    ['5'] = "##### #.... ####. ....# ....# #...# .###.",
    ['6'] = ".###. #.... #.... ####. #...# #...# .###.",
    ['7'] = "##### ....# ...#. ..#.. ..#.. ..#.. ..#..",
    ['8'] = ".###. #...# #...# .###. #...# #...# .###.",
    ['9'] = ".###. #...# #...# .#### ....# ....# .###.",
    ['A'] = ".###. #...# #...# ##### #...# #...# #...#",
    ['B'] = "####. #...# #...# ####. #...# #...# ####.",
    ['C'] = ".#### #.... #.... #.... #.... #.... .####",
    ['D'] = "####. #...# #...# #...# #...# #...# ####.",
    ['E'] = "##### #.... #.... ####. #.... #.... #####",
    ['F'] = "##### #.... #.... ####. #.... #.... #....",
    ['G'] = ".#### #.... #.... #..## #...# #...# .###.",
    ['H'] = "#...# #...# #...# ##### #...# #...# #...#",
    ['I'] = "##### ..#.. ..#.. ..#.. ..#.. ..#.. #####",
    ['J'] = "....# ....# ....# ....# ....# #...# .###.",
    ['K'] = "#...# #..#. #.#.. ##... #.#.. #..#. #...#",
    ['L'] = "#.... #.... #.... #.... #.... #.... #####",
    ['M'] = "#...# ##.## #.#.# #.#.# #...# #...# #...#",
    ['N'] = "#...# ##..# #.#.# #..## #...# #...# #...#",
    ['O'] = ".###. #...# #...# #...# #...# #...# .###.",
    ['P'] = "####. #...# #...# ####. #.... #.... #....",
    ['Q'] = ".###. #...# #...# #...# #.#.# #..#. .##.#",
    ['R'] = "####. #...# #...# ####. #.#.. #..#. #...#",
    ['S'] = ".#### #.... #.... .###. ....# ....# ####.",
    ['T'] = "##### ..#.. ..#.. ..#.. ..#.. ..#.. ..#..",
    ['U'] = "#...# #...# #...# #...# #...# #...# .###.",
    ['V'] = "#...# #...# #...# #...# #...# .#.#. ..#..",
    ['W'] = "#...# #...# #...# #.#.# #.#.# ##.## #...#",
    ['X'] = "#...# #...# .#.#. ..#.. .#.#. #...# #...#",
    ['Y'] = "#...# #...# .#.#. ..#.. ..#.. ..#.. ..#..",
    ['Z'] = "##### ....# ...#. ..#.. .#... #.... #####",
    ['.'] = "..... ..... ..... ..... ..... ..... ..#..",
};

// Each letter is drawn with itself, twice as wide.
static void append_block_letters(struct buffer *sheet, const char *text)
{
    for (size_t row = 0; row < BLOCK_ROWS; row++) {
        buffer_append_string(sheet, "*   ");
        for (const char *letter = text; *letter != '\0'; letter++) {
            // A pattern is seven rows of five dots, with a blank between rows.
            const char *dots = block_letters[(uint8_t)*letter] + row * (BLOCK_COLUMNS + 1);
            for (size_t column = 0; column < 2 * BLOCK_COLUMNS; column++)
                buffer_append_byte(sheet, dots[column / 2] == '#' ? (uint8_t)*letter : ' ');
            buffer_append_string(sheet, "  ");
        }
        while (sheet->bytes[sheet->length - 1] == ' ')
            sheet->length--;
        buffer_append_byte(sheet, '\n');
    }
    buffer_append_string(sheet, "*\n");
}

static void append_item(struct buffer *sheet, const char *name, const char *value)
{
    if (value[0] == '\0')
        return;
    buffer_printf(sheet, "*   %-15s", name);
    size_t start = sheet->length;
    buffer_append_string(sheet, value);
    sheet->length = start + utf8_make_printable(sheet->bytes + start, sheet->length - start);
    buffer_append_byte(sheet, '\n');
}

static void append_date(struct buffer *sheet, const char *name, int64_t date)
{
    append_item(sheet, name, date != 0 ? format_date(date).text : "");
}

static void append_count(struct buffer *sheet, const char *name, struct optional_number count)
{
    if (count.is_known)
        buffer_printf(sheet, "*   %-15s%jd\n", name, (intmax_t)count.value);
}

struct receipt_text {
    char text[sizeof "18446744073709551615"];
};

static struct receipt_text show_receipt(const struct job_header *header)
{
    struct receipt_text shown;
    snprintf(shown.text, sizeof shown.text, "%ju", (uintmax_t)header->receipt);
    return shown;
}

static void compose_header(struct buffer *sheet, const struct job_header *header,
                           const char *notice)
{
    buffer_append_string(sheet, "*   MICHIGAN TERMINAL SYSTEM\n*\n");
    append_block_letters(sheet, show_receipt(header).text);
    append_block_letters(sheet, header->id);
    append_item(sheet, "Receipt", show_receipt(header).text);
    append_item(sheet, "User", header->id);
    append_item(sheet, "Project", header->project);
    append_item(sheet, "Title", header->title);
    append_date(sheet, "Received", header->received);
    append_date(sheet, "Printed", header->printed);
    append_item(sheet, "Notice", notice);
    buffer_append_string(sheet, "\f\n");
}

static void compose_trailer(struct buffer *sheet, const struct job_header *header)
{
    buffer_append_string(sheet, "\f\n");
    append_block_letters(sheet, show_receipt(header).text);
    append_date(sheet, "Started", header->started.value);
    append_date(sheet, "Ended", header->ended);
    if (header->cpu_time.value != 0)
        buffer_printf(sheet, "*   %-15s%.3f sec.\n", "CPU time",
                      (double)header->cpu_time.value / SECOND);
    append_count(sheet, "Queue", header->job_queue);
    append_count(sheet, "Cards read", header->cards_read);
    append_count(sheet, "Lines printed", header->lines_printed);
    append_count(sheet, "Pages printed", header->pages_printed);
    append_count(sheet, "Cards punched", header->cards_punched);
    append_count(sheet, "Return code", header->return_code);
    struct word steps = {(const char *)header->steps.bytes, header->steps.length};
    if (steps.length > 0)
        buffer_append_string(sheet, "*\n*   STEP    RC   CPU SEC.    ELAPSED  COMMAND\n");
    for (struct word rest = steps; rest.length > 0; take_prefix(&rest, "\n")) {
        struct word step = take_until(&rest, "\n");
        buffer_printf(sheet, "*   %.*s\n", (int)step.length, step.text);
    }
}

static bool store_sheet(struct fcb *listing, int32_t number, struct buffer *sheet)
{
    bool stored = true;
    for (struct word rest = word_of(buffer_string(sheet)); stored && rest.length > 0;
         take_prefix(&rest, "\n")) {
        struct word line = take_until(&rest, "\n");
        stored = file_write(listing, number++, (const uint8_t *)line.text, line.length) == FILE_OK;
    }
    buffer_free(sheet);
    return stored;
}

bool print_sheets(struct fcb *listing, const struct job_header *header, const char *notice)
{
    struct buffer sheet = {0};
    compose_header(&sheet, header, notice);
    if (!store_sheet(listing, FIRST_HEADER_LINE, &sheet))
        return false;
    compose_trailer(&sheet, header);
    return store_sheet(listing, (int32_t)header->lines_printed.value + 1, &sheet);
}
