// ADDCLASS: accounts from a CSV file, all of them or none.
//
// A row that has a cell named ID is the heading, and says which column is which; rows above it are
// a title. With no heading the columns are the ID, the project and the password.
#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "mts/operator/operator.h"

enum {
    MOST_COLUMNS = 32,
    IGNORED = -1
};

struct class_list {
    struct operator_job *job;
    char separator[2];
    int columns[MOST_COLUMNS]; // each is an enum account_field, or IGNORED
    struct account *accounts;
    size_t count;
    size_t capacity;
    struct buffer cell;
};

// A quoted cell may hold anything, and two quotes in it stand for one. Returns whether the row goes
// on.
static bool take_cell(struct class_list *list, struct word *rest)
{
    const char stops[] = {list->separator[0], ROW_SEPARATOR, '\0'};
    list->cell.length = 0;
    while (take_prefix(rest, " "))
        continue;
    for (bool is_quoted = take_prefix(rest, "\""); is_quoted;) {
        struct word part = take_until(rest, "\"");
        take_prefix(rest, "\"");
        // If a second quote follows, the cell goes on, and the first of the two is part of it.
        is_quoted = take_prefix(rest, "\"");
        buffer_append(&list->cell, part.text, part.length + is_quoted);
    }
    struct word part = trim_word(take_until(rest, stops));
    buffer_append(&list->cell, part.text, part.length);
    if (take_prefix(rest, list->separator))
        return true;
    take_prefix(rest, stops + 1);
    return false;
}

static bool take_heading(struct class_list *list, struct word *rest)
{
    bool has_id = false;
    bool goes_on = true;
    for (size_t column = 0; column < MOST_COLUMNS || goes_on; column++) {
        int field = IGNORED;
        if (goes_on) {
            goes_on = take_cell(list, rest);
            // One letter would pass for a keyword cut short, which a heading seldom means.
            if (list->cell.length < 2 ||
                !find_keyword(account_keywords, word_of(buffer_string(&list->cell)), &field))
                field =
                    word_is(word_of(buffer_string(&list->cell)), "USER ID") ? ACCOUNT_ID : IGNORED;
        }
        if (column < MOST_COLUMNS)
            list->columns[column] = field;
        has_id |= field == ACCOUNT_ID;
    }
    return has_id;
}

// Returns the number of the first row that holds an account.
static size_t find_layout(struct class_list *list, struct word *text)
{
    enum {
        MOST_TITLE_ROWS = 5
    };
    // Spreadsheets differ in their separator. The right one is that which makes a cell of "ID".
    for (const char *separator = ";\t,"; *separator != '\0'; separator++) {
        list->separator[0] = *separator;
        struct word rest = *text;
        for (size_t row = 1; row <= MOST_TITLE_ROWS && rest.length > 0; row++) {
            if (take_heading(list, &rest)) {
                *text = rest;
                return row + 1;
            }
        }
    }
    // There is no heading, so the first separator in the file is taken to be the one.
    const char *first = strpbrk(text->text, ";\t,");
    list->separator[0] = (char)(first != NULL ? *first : ',');
    static const int usual_columns[] = {ACCOUNT_ID, ACCOUNT_PROJECT, ACCOUNT_PASSWORD};
    for (size_t column = 0; column < MOST_COLUMNS; column++)
        list->columns[column] = column < COUNT_OF(usual_columns) ? usual_columns[column] : IGNORED;
    return 1;
}

static bool read_row(struct class_list *list, struct word *rest, struct account_draft *draft,
                     bool *is_blank)
{
    bool goes_on = true;
    *is_blank = true;
    for (size_t column = 0; goes_on; column++) {
        goes_on = take_cell(list, rest);
        // An empty cell sets nothing, so the account has what it would with no such column.
        if (list->cell.length == 0)
            continue;
        *is_blank = false;
        int field = column < MOST_COLUMNS ? list->columns[column] : IGNORED;
        struct word value = word_of(buffer_string(&list->cell));
        if (field != IGNORED &&
            !set_account_field(draft, (enum account_field)field, value, &list->job->problem))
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

static bool enrol(struct class_list *list, struct account_draft *draft, struct buffer *report)
{
    if (!check_id(list, draft->account.id) ||
        !fits_project(list->job, &draft->account, list->accounts, list->count) ||
        !prepare_account(list->job, draft, report))
        return false;
    list->accounts =
        grow_array(list->accounts, &list->capacity, list->count + 1, sizeof *list->accounts);
    list->accounts[list->count++] = draft->account;
    return true;
}

static bool take_row(struct class_list *list, struct word *rest, struct buffer *report)
{
    struct account_draft draft = {0};
    bool is_blank = true;
    bool is_taken =
        read_row(list, rest, &draft, &is_blank) && (is_blank || enrol(list, &draft, report));
    explicit_bzero(&draft, sizeof draft);
    return is_taken;
}

bool addclass_job(struct operator_job *job)
{
    struct class_list list = {.job = job};
    struct buffer report = {0};
    struct word rest = trim_word(word_of(job->operands.at));
    if (rest.length == 0 || rest.text[0] != ROW_SEPARATOR)
        return FAIL(&job->problem, "Give this as a command of its own: mts console ADDCLASS FILE.");
    rest = word_of(rest.text + 1);
    bool is_well = true;
    for (size_t row = find_layout(&list, &rest); rest.length > 0 && is_well; row++) {
        is_well = take_row(&list, &rest, &report) && check_events(job->task, &job->problem);
        const struct problem cause = job->problem;
        if (!is_well)
            problem_reword(&job->problem, "Row %zu: %s No account has been made.", row, cause.text);
    }
    // Nothing has been stored so far. One commit now adds the whole class.
    is_well = is_well && (list.count > 0 || FAIL(&job->problem, "The file names no users.")) &&
              add_accounts(job, list.accounts, list.count, &report);
    free(list.accounts);
    buffer_free(&list.cell);
    buffer_free(&report);
    return is_well;
}
