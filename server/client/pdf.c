// Green-bar paper, 14 7/8 by 11 inches, with ten characters and six lines to the inch.
//
// A PDF file is a series of numbered objects, followed by a table of where each begins. Objects may
// refer to later ones, so each page is written when it is full, and only its place is remembered.
// That is why no library is used: libharu holds a whole document in memory and then writes it in
// one call, and the server can afford neither for a listing of thousands of pages.
#include "server/client/pdf.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/memory.h"
#include "base/unicode.h"
#include "server/host/codepage.h"

enum {
    PAGE_LINES = 60,
    COLUMNS = 133, // with the prefix character
    BAR_LINES = 3,
    TAB_WIDTH = 8,
    // These are points. PDF measures heights from the bottom of the page.
    PAPER_WIDTH = 1071,
    PAPER_HEIGHT = 792,
    LINE_HEIGHT = 12, // which in Courier also gives the pitch
    TOP_OF_PRINT = PAPER_HEIGHT - 3 * LINE_HEIGHT,
    LEFT_MARGIN = 56,
    STRIP_WIDTH = 36,
    HOLE_SPACING = 36,
    HOLE_WIDTH = 10,
    DESCENT = 3,
};

// The numbers of the objects. After these, each page has two: its text, and then itself.
enum {
    OBJECT_CATALOG = 1,
    OBJECT_PAGE_LIST,
    OBJECT_FONT,
    OBJECT_PAPER, // the bars and the holes, which every page shares
    OBJECT_ABOUT,
    FIRST_TEXT_OBJECT,
    OBJECTS_OF_PAGE = 2,
};

struct pdf {
    struct buffer *out;
    uint64_t written; // bytes, in all
    uint64_t *places; // where each object begins, by its number
    size_t places_capacity;
    uint32_t pages;
    uint32_t rows;      // on the page in hand
    struct buffer text; // the operators that print those rows
    struct code_page font_code;
    uint64_t unprintable;
};

__attribute__((format(printf, 2, 3))) static void emit(struct pdf *pdf, const char *format, ...)
{
    size_t before = pdf->out->length;
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(pdf->out, format, arguments);
    va_end(arguments);
    pdf->written += pdf->out->length - before;
}

static void begin_object(struct pdf *pdf, uint32_t number)
{
    pdf->places = grow_array(pdf->places, &pdf->places_capacity, number + 1, sizeof *pdf->places);
    pdf->places[number] = pdf->written;
    emit(pdf, "%u 0 obj\n<< ", number);
}

static void end_object(struct pdf *pdf)
{
    emit(pdf, " >>\nendobj\n");
}

// If zlib lacks the memory to compress the operators, they go as they are.
static void write_stream(struct pdf *pdf, uint32_t number, const struct buffer *operators)
{
    struct buffer packed = {0};
    uLongf length = compressBound(operators->length);
    bool is_packed = compress2(buffer_room(&packed, length), &length, operators->bytes,
                               operators->length, Z_BEST_SPEED) == Z_OK;
    packed.length = length;
    const struct buffer *stream = is_packed ? &packed : operators;
    begin_object(pdf, number);
    emit(pdf, "/Length %zu%s >>\nstream\n", stream->length,
         is_packed ? " /Filter /FlateDecode" : "");
    buffer_append(pdf->out, stream->bytes, stream->length);
    pdf->written += stream->length;
    emit(pdf, "\nendstream\nendobj\n");
    buffer_free(&packed);
}

// PDF's operators follow their operands. These choose a colour (rg, G), fill a rectangle (re f),
// and draw a line (m l S) of some width (w) with round ends (J). They save the state first (q), and
// restore it last (Q).
static void write_paper(struct pdf *pdf)
{
    struct buffer drawing = {0};
    buffer_append_string(&drawing, "q 0.87 0.95 0.87 rg\n");
    // Every other group of three lines is green.
    for (int line = BAR_LINES; line <= PAGE_LINES; line += 2 * BAR_LINES)
        buffer_printf(&drawing, "%d %d %d %d re f\n", STRIP_WIDTH,
                      TOP_OF_PRINT - line * LINE_HEIGHT, PAPER_WIDTH - 2 * STRIP_WIDTH,
                      BAR_LINES * LINE_HEIGHT);
    // The printer pulled the paper by its holes. Each is a line so short that it is all ends.
    buffer_printf(&drawing, "0.85 G %d w 1 J\n", HOLE_WIDTH);
    for (int height = HOLE_SPACING / 2; height < PAPER_HEIGHT; height += HOLE_SPACING) {
        for (int left = STRIP_WIDTH / 2; left < PAPER_WIDTH; left += PAPER_WIDTH - STRIP_WIDTH)
            buffer_printf(&drawing, "%d %d m %d.01 %d l S\n", left, height, left, height);
    }
    buffer_append_string(&drawing, "Q\n");
    write_stream(pdf, OBJECT_PAPER, &drawing);
    buffer_free(&drawing);
}

struct pdf *pdf_begin(struct buffer *out)
{
    struct pdf *pdf = allocate(sizeof *pdf);
    pdf->out = out;
    code_page_open(&pdf->font_code, "CP1252", FROM_UTF8, &(struct problem){0});
    // The comment of high bytes tells programs that copy the file that it is binary.
    emit(pdf, "%%PDF-1.4\n%%\xE2\xE3\xCF\xD3\n");
    begin_object(pdf, OBJECT_CATALOG);
    emit(pdf, "/Type /Catalog /Pages %d 0 R", OBJECT_PAGE_LIST);
    end_object(pdf);
    begin_object(pdf, OBJECT_FONT);
    emit(pdf, "/Type /Font /Subtype /Type1 /BaseFont /Courier /Encoding /WinAnsiEncoding");
    end_object(pdf);
    begin_object(pdf, OBJECT_ABOUT);
    emit(pdf, "/Creator (Michigan Terminal System)");
    end_object(pdf);
    write_paper(pdf);
    return pdf;
}

static uint32_t text_object_of(uint32_t page)
{
    return FIRST_TEXT_OBJECT + page * OBJECTS_OF_PAGE;
}

// Text stands between BT and ET. It is given a font (Tf), a line spacing (TL), and a place to start
// (Td), which is one line above the first row.
static void write_page(struct pdf *pdf)
{
    struct buffer operators = {0};
    uint32_t text_object = text_object_of(pdf->pages++);
    buffer_printf(&operators, "BT /Courier %d Tf %d TL %d %d Td\n%sET\n", LINE_HEIGHT, LINE_HEIGHT,
                  LEFT_MARGIN, TOP_OF_PRINT + DESCENT, buffer_string(&pdf->text));
    write_stream(pdf, text_object, &operators);
    begin_object(pdf, text_object + 1);
    emit(pdf, "/Type /Page /Parent %d 0 R /Contents [%d 0 R %u 0 R]", OBJECT_PAGE_LIST,
         OBJECT_PAPER, text_object);
    end_object(pdf);
    buffer_free(&operators);
    pdf->text.length = 0;
    pdf->rows = 0;
}

void pdf_eject(struct pdf *pdf)
{
    if (pdf->rows > 0)
        write_page(pdf);
}

// A string stands in parentheses, and the operator ' prints it on the next line.
static void print_row(struct pdf *pdf, struct buffer *row)
{
    buffer_append_byte(&pdf->text, '(');
    for (size_t i = 0; i < row->length; i++) {
        uint8_t byte = row->bytes[i];
        if (byte == '(' || byte == ')' || byte == '\\')
            buffer_append_byte(&pdf->text, '\\');
        buffer_append_byte(&pdf->text, byte);
    }
    buffer_append_string(&pdf->text, ")'\n");
    row->length = 0;
    if (++pdf->rows == PAGE_LINES)
        write_page(pdf);
}

// Like a print train, the font has only so many characters.
static void append_character(struct pdf *pdf, struct buffer *row, const char *text, size_t size)
{
    if (text[0] == '\t') {
        do
            buffer_append_byte(row, ' ');
        while (row->length % TAB_WIDTH != 0 && row->length < COLUMNS);
    } else if (size == 1) {
        buffer_append_byte(row, (uint8_t)text[0]);
    } else if (pdf->font_code.converter == NULL ||
               code_page_convert(&pdf->font_code, FROM_UTF8, (const uint8_t *)text, size, row,
                                 &(bool){false}) < size) {
        buffer_append_byte(row, '?');
        pdf->unprintable++;
    }
}

void pdf_print(struct pdf *pdf, const char *line)
{
    if (*line == '\f') {
        pdf_eject(pdf);
        if (*++line == '\0')
            return;
    }
    struct buffer row = {0};
    for (size_t left = strlen(line), size = 0; left > 0; left -= size, line += size) {
        size = utf8_decode((const uint8_t *)line, left, &(uint32_t){0});
        // A byte that is not UTF-8 counts as one character, so that the loop always advances.
        if (size == 0)
            size = 1;
        if (row.length == COLUMNS) {
            // A long line goes on in the next row, past the column of the prefix character.
            print_row(pdf, &row);
            buffer_append_byte(&row, ' ');
        }
        append_character(pdf, &row, line, size);
    }
    print_row(pdf, &row);
    buffer_free(&row);
}

// Every page takes its size and its font from this list.
static void write_page_list(struct pdf *pdf)
{
    begin_object(pdf, OBJECT_PAGE_LIST);
    emit(pdf, "/Type /Pages /MediaBox [0 0 %d %d] /Resources << /Font << /Courier %d 0 R >> >>\n",
         PAPER_WIDTH, PAPER_HEIGHT, OBJECT_FONT);
    emit(pdf, "/Count %u /Kids [\n", pdf->pages);
    for (uint32_t page = 0; page < pdf->pages; page++)
        emit(pdf, "%u 0 R\n", text_object_of(page) + 1);
    emit(pdf, "]");
    end_object(pdf);
}

// Each entry of the table has exactly twenty bytes. The first is for object 0, which is never used.
static void write_table_of_places(struct pdf *pdf)
{
    uint64_t place_of_table = pdf->written;
    uint32_t count = text_object_of(pdf->pages);
    emit(pdf, "xref\n0 %u\n0000000000 65535 f \n", count);
    for (uint32_t number = 1; number < count; number++)
        emit(pdf, "%010" PRIu64 " 00000 n \n", pdf->places[number]);
    emit(pdf, "trailer\n<< /Size %u /Root %d 0 R /Info %d 0 R >>\n", count, OBJECT_CATALOG,
         OBJECT_ABOUT);
    emit(pdf, "startxref\n%" PRIu64 "\n%%%%EOF\n", place_of_table);
}

uint64_t pdf_end(struct pdf *pdf)
{
    // An empty listing still needs a page to be a valid document.
    if (pdf->rows > 0 || pdf->pages == 0)
        write_page(pdf);
    write_page_list(pdf);
    write_table_of_places(pdf);
    uint64_t unprintable = pdf->unprintable;
    code_page_close(&pdf->font_code);
    buffer_free(&pdf->text);
    free(pdf->places);
    free(pdf);
    return unprintable;
}
