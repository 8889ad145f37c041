// Writing CSV, and reading back what was written.
#include "formats/spreadsheet.h"

#include <criterion/criterion.h>

static bool is_first(const struct sheet_row *row)
{
    return row->number == 1;
}

Test(spreadsheet, reads_what_it_wrote)
{
    const char *const cells[] = {"S001", "Lovelace, \"Ada\"", "", " two\nlines ", "-1.5"};
    struct buffer text = {0};
    sheet_write_row(&text, cells, 5);
    cr_assert_str_eq(buffer_string(&text),
                     "S001,\"Lovelace, \"\"Ada\"\"\",,\" two\nlines \",-1.5\r\n");
    struct sheet sheet;
    cr_assert(sheet_read(&sheet, word_of(buffer_string(&text)), is_first, &(struct problem){0}));
    cr_assert(sheet.count == 1 && sheet.rows[0].count == 5);
    for (size_t i = 0; i < 5; i++)
        cr_assert_str_eq(sheet.rows[0].cells[i], cells[i]);
    sheet_free(&sheet);
    buffer_free(&text);
}

Test(spreadsheet, writes_no_formula)
{
    struct buffer text = {0};
    sheet_write_row(&text, (const char *const[]){"=1+1", "@A1", "+2"}, 3);
    cr_assert_str_eq(buffer_string(&text), "'=1+1,'@A1,+2\r\n");
    buffer_free(&text);
}
