// The header and trailer sheets of a listing. Each of their lines begins with an asterisk.
#include "base/clock.h"
#include "base/text/unicode.h"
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

static void compose_header(struct buffer *sheet, const struct record *header, const char *notice)
{
    buffer_append_string(sheet, "*   MICHIGAN TERMINAL SYSTEM\n*\n");
    append_block_letters(sheet, record_text(header, "receipt"));
    append_block_letters(sheet, record_text(header, "id"));
    append_item(sheet, "Receipt", record_text(header, "receipt"));
    append_item(sheet, "User", record_text(header, "id"));
    append_item(sheet, "Project", record_text(header, "project"));
    append_item(sheet, "Title", record_text(header, "title"));
    append_date(sheet, "Received", record_number(header, "received"));
    append_date(sheet, "Printed", record_number(header, "printed"));
    append_item(sheet, "Notice", notice);
    buffer_append_string(sheet, "\f\n");
}

static void compose_trailer(struct buffer *sheet, const struct record *header)
{
    buffer_append_string(sheet, "\f\n");
    append_block_letters(sheet, record_text(header, "receipt"));
    append_date(sheet, "Started", record_number(header, "started"));
    append_date(sheet, "Ended", record_number(header, "ended"));
    if (record_number(header, "cpu") != 0)
        buffer_printf(sheet, "*   %-15s%.3f sec.\n", "CPU time",
                      (double)record_number(header, "cpu") / SECOND);
    append_item(sheet, "Queue", record_text(header, "queue"));
    append_item(sheet, "Cards read", record_text(header, "cards-read"));
    append_item(sheet, "Lines printed", record_text(header, "lines-printed"));
    append_item(sheet, "Pages printed", record_text(header, "pages-printed"));
    append_item(sheet, "Cards punched", record_text(header, "cards-punched"));
    append_item(sheet, "Return code", record_text(header, "rc"));
    if (record_text(header, "steps")[0] != '\0')
        buffer_append_string(sheet, "*\n*   STEP    RC   CPU SEC.    ELAPSED  COMMAND\n");
    for (struct word rest = word_of(record_text(header, "steps")); rest.length > 0;
         take_prefix(&rest, "\n")) {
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

bool print_sheets(struct fcb *listing, const struct record *header, const char *notice)
{
    struct buffer sheet = {0};
    compose_header(&sheet, header, notice);
    if (!store_sheet(listing, FIRST_HEADER_LINE, &sheet))
        return false;
    compose_trailer(&sheet, header);
    return store_sheet(listing, (int32_t)record_number(header, "lines-printed") + 1, &sheet);
}
