// Green-bar paper, 14 7/8 by 11 inches, with ten characters and six lines to the inch.
#include "server/client/pdf.h"

#include <hpdf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/unicode.h"
#include "server/host/codepage.h"

enum {
    PAGE_LINES = 60,
    COLUMNS = 133, // with the prefix character
    BAR_LINES = 3,
    TAB_WIDTH = 8,
    // These are points.
    PAPER_WIDTH = 1071,
    PAPER_HEIGHT = 792,
    LINE_HEIGHT = 12, // which in Courier also gives the pitch
    TOP_MARGIN = 3 * LINE_HEIGHT,
    LEFT_MARGIN = 56,
    STRIP_WIDTH = 36,
    HOLE_SPACING = 36,
    HOLE_RADIUS = 5,
    DESCENT = 3,
};

struct pdf {
    HPDF_Doc document;
    HPDF_Page page; // NULL between pages
    uint32_t line;
    struct code_page font_code;
    uint64_t unprintable;
};

struct pdf *pdf_begin(void)
{
    struct pdf *pdf = allocate(sizeof *pdf);
    pdf->document = HPDF_New(NULL, NULL);
    HPDF_SetCompressionMode(pdf->document, HPDF_COMP_ALL);
    HPDF_SetPagesConfiguration(pdf->document, HPDF_LIMIT_MAX_ARRAY / 2);
    HPDF_SetInfoAttr(pdf->document, HPDF_INFO_CREATOR, "Michigan Terminal System");
    code_page_open(&pdf->font_code, "CP1252", FROM_UTF8, &(struct problem){0});
    return pdf;
}

static void begin_page(struct pdf *pdf)
{
    HPDF_Page page = HPDF_AddPage(pdf->document);
    HPDF_Page_SetWidth(page, PAPER_WIDTH);
    HPDF_Page_SetHeight(page, PAPER_HEIGHT);
    HPDF_Page_SetRGBFill(page, 0.87F, 0.95F, 0.87F);
    // PDF measures heights from the bottom of the page. Every other group of three lines is green.
    for (int line = BAR_LINES; line <= PAGE_LINES; line += 2 * BAR_LINES)
        HPDF_Page_Rectangle(page, STRIP_WIDTH,
                            (float)(PAPER_HEIGHT - TOP_MARGIN - line * LINE_HEIGHT),
                            PAPER_WIDTH - 2 * STRIP_WIDTH, BAR_LINES * LINE_HEIGHT);
    HPDF_Page_Fill(page);
    HPDF_Page_SetGrayFill(page, 0.85F);
    // These are the holes by which the printer pulled the paper.
    const int left = STRIP_WIDTH / 2;
    for (int height = HOLE_SPACING / 2; height < PAPER_HEIGHT; height += HOLE_SPACING) {
        HPDF_Page_Circle(page, (float)left, (float)height, HOLE_RADIUS);
        HPDF_Page_Circle(page, (float)(PAPER_WIDTH - left), (float)height, HOLE_RADIUS);
    }
    HPDF_Page_Fill(page);
    HPDF_Page_SetGrayFill(page, 0);
    HPDF_Page_SetFontAndSize(page, HPDF_GetFont(pdf->document, "Courier", "WinAnsiEncoding"),
                             LINE_HEIGHT);
    pdf->page = page;
    pdf->line = 0;
}

void pdf_eject(struct pdf *pdf)
{
    pdf->page = NULL;
}

static void print_row(struct pdf *pdf, struct buffer *row)
{
    if (pdf->page == NULL || pdf->line == PAGE_LINES)
        begin_page(pdf);
    uint32_t baseline = PAPER_HEIGHT - TOP_MARGIN - ++pdf->line * LINE_HEIGHT + DESCENT;
    HPDF_Page_BeginText(pdf->page);
    HPDF_Page_TextOut(pdf->page, LEFT_MARGIN, (float)baseline, buffer_string(row));
    HPDF_Page_EndText(pdf->page);
    row->length = 0;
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

bool pdf_end(struct pdf *pdf, struct buffer *document, struct problem *problem)
{
    // An empty listing still needs a page to be a valid document.
    if (HPDF_GetCurrentPage(pdf->document) == NULL)
        begin_page(pdf);
    // libharu remembers an error until it is reset, so one look here covers the calls before.
    bool is_made =
        (HPDF_GetError(pdf->document) == HPDF_OK && HPDF_SaveToStream(pdf->document) == HPDF_OK) ||
        FAIL(problem, "cannot make the PDF: libharu's error %lX", HPDF_GetError(pdf->document));
    if (is_made) {
        HPDF_UINT32 size = HPDF_GetStreamSize(pdf->document);
        HPDF_ReadFromStream(pdf->document, buffer_room(document, size), &size);
        document->length += size;
    }
    if (pdf->unprintable > 0)
        fprintf(stderr,
                "mts: warning: %ju characters are not in the printer's font, and show as ?\n",
                (uintmax_t)pdf->unprintable);
    code_page_close(&pdf->font_code);
    HPDF_Free(pdf->document);
    free(pdf);
    return is_made;
}
