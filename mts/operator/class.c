// ADDCLASS: accounts from a spreadsheet, all of them or none.
//
// A row that has a cell named ID is the heading, and says which column is which; rows above it are
// a title. With no heading the columns are the ID, the project and the password. Whatever is not
// used is named in the answer.
#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "base/text/typography.h"
#include "formats/spreadsheet.h"
#include "mts/operator/operator.h"

enum {
    UNUSED = 0,         // in place of an enum account_field
    SURE_TITLE_ROWS = 5 // Further down, one cell is too little to know a heading by.
};

// Each of these counts only if no column has the field's own name.
static const struct keyword other_headings[] = {
    {"USERNAME", 0, ACCOUNT_ID},
    {"LOGIN", 0, ACCOUNT_ID},
    {"LOGINID", 0, ACCOUNT_ID},
    {"SIGNONID", 0, ACCOUNT_ID},
    {"STUDENTID", 0, ACCOUNT_ID},
    {"CCID", 0, ACCOUNT_ID},
    {"FULLNAME", 0, ACCOUNT_NAME},
    {"STUDENTNAME", 0, ACCOUNT_NAME},
    {"PASSWD", 0, ACCOUNT_PASSWORD},
    {"PWD", 0, ACCOUNT_PASSWORD},
    {"EXPIRYDATE", sizeof "EXPIRY" - 1, ACCOUNT_EXPIRY},
    {"EXPIRATIONDATE", sizeof "EXPIRATION" - 1, ACCOUNT_EXPIRY},
    {0},
};

struct class_list {
    struct operator_job *job;
    struct sheet sheet;
    const struct sheet_row *heading; // NULL if there is none
    size_t first_row;                // the index of the first that holds an account
    int *fields;                     // for each column, an enum account_field or UNUSED
    size_t columns;
    struct account *accounts;
    size_t count;
    size_t capacity;
    struct buffer report;
};

// Blanks and punctuation do not count, so "User ID", "user_id" and "ID:" are all known. If the
// heading is not in the table, the problem offers the nearest that is.
static int field_named(const struct keyword *table, struct word heading, struct problem *problem)
{
    struct buffer name = {0};
    straighten_command(&name, heading.text, heading.length);
    size_t length = 0;
    for (size_t i = 0; i < name.length; i++) {
        if (strchr(" \t\n_-.:*", name.bytes[i]) == NULL)
            name.bytes[length++] = name.bytes[i];
    }
    name.length = length;
    int field = UNUSED;
    choose_keyword(table, word_of(buffer_string(&name)), "a field", &field, problem);
    buffer_free(&name);
    // One letter would pass for a keyword cut short, which a heading seldom means.
    return length > 1 ? field : UNUSED;
}

// Gives each column its field, if `fields` is not NULL. Returns the set of them all.
static uint32_t find_fields(const struct sheet_row *row, int *fields)
{
    const struct keyword *const tables[] = {account_keywords, other_headings};
    uint32_t found = 0;
    for (size_t table = 0; table < COUNT_OF(tables); table++) {
        for (size_t column = 0; column < row->count; column++) {
            struct problem ignored;
            int field = field_named(tables[table], sheet_cell(row, column), &ignored);
            if (field == UNUSED || (tables[table] == other_headings && (found & (uint32_t)field)))
                continue;
            found |= (uint32_t)field;
            if (fields != NULL)
                fields[column] = field;
        }
    }
    return found;
}

static bool is_heading(const struct sheet_row *row)
{
    uint32_t found = find_fields(row, NULL);
    return (found & ACCOUNT_ID) != 0 && (found != ACCOUNT_ID || row->number <= SURE_TITLE_ROWS);
}

static bool use_usual_columns(struct class_list *list)
{
    static const int usual[] = {ACCOUNT_ID, ACCOUNT_PROJECT, ACCOUNT_PASSWORD};
    list->columns = COUNT_OF(usual);
    list->fields = memcpy(allocate(sizeof usual), usual, sizeof usual);
    // Such a row would otherwise make an account with an ID such as NAME.
    const struct sheet_row *first = list->sheet.rows;
    for (size_t column = 0; column < first->count; column++) {
        struct word cell = sheet_cell(first, column);
        if (word_is(cell, "NAME") || word_is(cell, "PROJECT") || word_is(cell, "EXPIRES"))
            return FAIL(&list->job->problem, "Row %zu: The heading has no column named ID.",
                        first->number);
    }
    return true;
}

static bool lay_out(struct class_list *list)
{
    if (!list->sheet.has_heading)
        return list->sheet.count == 0 || use_usual_columns(list);
    list->heading = &list->sheet.rows[list->sheet.heading];
    list->first_row = list->sheet.heading + 1;
    list->columns = list->heading->count;
    list->fields = allocate(list->columns * sizeof *list->fields);
    memset(list->fields, UNUSED, list->columns * sizeof *list->fields);
    find_fields(list->heading, list->fields);
    return true;
}

// Where two lists have been joined, the heading comes again.
static bool repeats_heading(const struct class_list *list, const struct sheet_row *row)
{
    for (size_t column = 0; list->heading != NULL && column < list->columns; column++) {
        struct word cell = sheet_cell(row, column);
        struct word heading = sheet_cell(list->heading, column);
        if (cell.length != heading.length || memcmp(cell.text, heading.text, cell.length) != 0)
            return false;
    }
    return list->heading != NULL && list->columns > 1;
}

// A name and a password are stored as they are. Any other cell is read as a command would be.
static bool set_from_cell(struct class_list *list, struct account_draft *draft,
                          const struct sheet_row *row, size_t column)
{
    enum account_field field = (enum account_field)list->fields[column];
    struct word cell = sheet_cell(row, column);
    struct buffer value = {0};
    // A password may begin with a blank, if it was quoted, though it may not end with one.
    struct word whole = word_of(row->cells[column]);
    if (field == ACCOUNT_PASSWORD && whole.text[0] == ' ' && whole.text[whole.length - 1] != ' ')
        cell = whole;
    if (field == ACCOUNT_PASSWORD || field == ACCOUNT_NAME)
        buffer_append(&value, cell.text, cell.length);
    else
        straighten_command(&value, cell.text, cell.length);
    for (size_t i = 0; i < value.length && field != ACCOUNT_PASSWORD; i++)
        value.bytes[i] = value.bytes[i] == '\n' ? ' ' : value.bytes[i];
    if (field == ACCOUNT_TIME || field == ACCOUNT_DISK || field == ACCOUNT_STORAGE)
        sheet_plain_number(&value, field != ACCOUNT_TIME);
    struct problem *problem = &list->job->problem;
    bool is_set = set_account_field(draft, field, word_of(buffer_string(&value)), problem);
    if (!is_set) {
        name_quoted_character(problem);
        problem_reword(problem, "%s That is in column %zu.", problem->text, column + 1);
    }
    buffer_free(&value);
    return is_set;
}

static bool read_row(struct class_list *list, const struct sheet_row *row,
                     struct account_draft *draft)
{
    for (size_t column = 0; column < list->columns; column++) {
        // An empty cell sets nothing, so the account has what it would with no such column.
        if (list->fields[column] != UNUSED && sheet_cell(row, column).length > 0 &&
            !set_from_cell(list, draft, row, column))
            return false;
    }
    return true;
}

// Adding the accounts would find a clash too, but could not say which row it was in.
static bool check_id(const struct class_list *list, const char *id)
{
    struct problem *problem = &list->job->problem;
    if (id[0] == '\0')
        return FAIL(problem, "It has no ID.");
    struct problem absence;
    bool exists = require_account(list->job->system->accounts, id, &absence);
    for (size_t earlier = 0; earlier < list->count; earlier++)
        exists |= strcmp(list->accounts[earlier].id, id) == 0;
    return !exists || FAIL_WITH(problem, ERROR_ID_EXISTS, id);
}

static bool enrol(struct class_list *list, struct account_draft *draft)
{
    if (!check_id(list, draft->account.id) ||
        !fits_project(list->job, &draft->account, list->accounts, list->count) ||
        !prepare_account(list->job, draft, &list->report))
        return false;
    list->accounts =
        grow_array(list->accounts, &list->capacity, list->count + 1, sizeof *list->accounts);
    list->accounts[list->count++] = draft->account;
    return true;
}

static bool take_rows(struct class_list *list)
{
    struct operator_job *job = list->job;
    for (size_t i = list->first_row; i < list->sheet.count; i++) {
        const struct sheet_row *row = &list->sheet.rows[i];
        if (repeats_heading(list, row))
            continue;
        struct account_draft draft = {0};
        bool is_taken = read_row(list, row, &draft) && enrol(list, &draft) &&
                        check_events(job->task, &job->problem);
        explicit_bzero(&draft, sizeof draft);
        if (!is_taken) {
            bool may_be_heading = list->heading == NULL && i == 0;
            problem_reword(&job->problem, "Row %zu: %s%s", row->number, job->problem.text,
                           may_be_heading ? " A heading is known by a column named ID." : "");
            return false;
        }
    }
    return list->count > 0 || FAIL(&job->problem, "The file names no users.");
}

static void note_heading(struct class_list *list, size_t column)
{
    struct word heading = sheet_cell(list->heading, column);
    // A heading of several lines is shown by its first.
    struct word shown = take_until(&(struct word){heading.text, heading.length}, "\n");
    if (list->fields[column] == UNUSED && heading.length > 0) {
        struct problem nearest = {0};
        field_named(account_keywords, heading, &nearest);
        const char *advice = strstr(nearest.text, " Did you mean");
        buffer_printf(&list->report, "Column %zu, \"%.*s\", has not been used.%s\n", column + 1,
                      SHOW(shown), advice != NULL ? advice : "");
    }
    for (size_t earlier = 0; earlier < column && list->fields[column] != UNUSED; earlier++) {
        if (list->fields[earlier] == list->fields[column]) {
            buffer_printf(&list->report,
                          "Column %zu, \"%.*s\", has taken the place of column %zu, which is for "
                          "the same field.\n",
                          column + 1, SHOW(shown), earlier + 1);
            return;
        }
    }
}

// The cell itself is not shown, since it may be a password.
static void note_stray_cells(struct class_list *list)
{
    for (size_t i = list->first_row; i < list->sheet.count; i++) {
        const struct sheet_row *row = &list->sheet.rows[i];
        for (size_t column = 0; column < row->count; column++) {
            bool is_headed = list->heading != NULL ? sheet_cell(list->heading, column).length > 0
                                                   : column < list->columns;
            if (is_headed || sheet_cell(row, column).length == 0)
                continue;
            buffer_printf(&list->report,
                          "Cells with no heading have not been used. The first is in row %zu, "
                          "column %zu.\n",
                          row->number, column + 1);
            return;
        }
    }
}

static void note_what_is_unused(struct class_list *list)
{
    if (list->first_row > 1)
        buffer_printf(&list->report, "What is above row %zu has been taken for a title.\n",
                      list->heading->number);
    for (size_t column = 0; list->heading != NULL && column < list->columns; column++)
        note_heading(list, column);
    note_stray_cells(list);
}

static bool read_sheet(struct class_list *list, struct word rows)
{
    struct buffer text = {0};
    for (size_t i = 0; i < rows.length; i++)
        buffer_append_byte(&text, rows.text[i] == ROW_SEPARATOR ? '\n' : (uint8_t)rows.text[i]);
    bool is_read =
        sheet_read(&list->sheet, word_of(buffer_string(&text)), is_heading, &list->job->problem);
    buffer_free(&text);
    return is_read;
}

bool addclass_job(struct operator_job *job)
{
    struct class_list list = {.job = job};
    struct word rows = word_of(job->operands.at);
    if (!take_prefix(&rows, (const char[]){ROW_SEPARATOR, '\0'}))
        return FAIL(&job->problem, "ADDCLASS needs a file, as in: mts console ADDCLASS class.csv");
    bool is_well = read_sheet(&list, rows) && lay_out(&list) && take_rows(&list);
    if (is_well)
        note_what_is_unused(&list);
    else
        problem_reword(&job->problem, "%s No account has been made.", job->problem.text);
    // Nothing has been stored so far. One commit now adds the whole class.
    is_well = is_well && add_accounts(job, list.accounts, list.count, &list.report);
    sheet_free(&list.sheet);
    free(list.fields);
    free(list.accounts);
    buffer_free(&list.report);
    return is_well;
}
