// ADDCLASS: accounts from a CSV file, all of them or none.
//
// A row that has a cell named ID is the heading, and says which column is which; rows above it are
// a title. With no heading the columns are the ID, the project and the password.
#include <stdlib.h>

#include "base/memory.h"
#include "mts/operator/operator.h"

enum {
    MOST_COLUMNS = 32,
    IGNORED = -1
};

struct class_list {
    struct operator_job *job;
    char separator[2];
    int columns[MOST_COLUMNS];
    struct record *accounts;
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
            if (list->cell.length < 2 ||
                !find_keyword(account_keywords, word_of(buffer_string(&list->cell)), &field))
                field =
                    word_is(word_of(buffer_string(&list->cell)), "USER ID") ? FIELD_ID : IGNORED;
        }
        if (column < MOST_COLUMNS)
            list->columns[column] = field;
        has_id |= field == FIELD_ID;
    }
    return has_id;
}

// Returns the number of the first row that holds an account.
static size_t find_layout(struct class_list *list, struct word *text)
{
    enum {
        MOST_TITLE_ROWS = 5
    };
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
    const char *first = strpbrk(text->text, ";\t,");
    list->separator[0] = (char)(first != NULL ? *first : ',');
    for (int column = 0; column < MOST_COLUMNS; column++)
        list->columns[column] = column <= FIELD_PASSWORD ? column : IGNORED;
    return 1;
}

static bool take_row(struct class_list *list, struct word *rest)
{
    struct problem *problem = &list->job->problem;
    list->accounts =
        grow_array(list->accounts, &list->capacity, list->count + 1, sizeof *list->accounts);
    struct record *account = &list->accounts[list->count++];
    bool goes_on = true;
    bool is_blank = true;
    for (size_t column = 0; goes_on; column++) {
        goes_on = take_cell(list, rest);
        is_blank &= list->cell.length == 0;
        if (column < MOST_COLUMNS && list->columns[column] != IGNORED && list->cell.length > 0 &&
            !set_account_field(account, (enum account_field)list->columns[column],
                               word_of(buffer_string(&list->cell)), problem))
            return false;
    }
    list->count -= is_blank;
    const char *id = record_text(account, "id");
    if (!is_blank && id[0] == '\0')
        return FAIL(problem, "It has no ID.");
    struct record present = {0};
    struct problem absence;
    bool exists = !is_blank && account_read(list->job->system->accounts, id, &present, &absence);
    record_free(&present);
    for (size_t earlier = 0; !is_blank && earlier + 1 < list->count; earlier++)
        exists |= strcmp(record_text(&list->accounts[earlier], "id"), id) == 0;
    return !exists || FAIL_WITH(problem, ERROR_ID_EXISTS, id);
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
        size_t before = list.count;
        is_well =
            take_row(&list, &rest) &&
            (list.count == before || (fits_project(job, list.accounts, list.count) &&
                                      prepare_account(job, &list.accounts[before], &report))) &&
            check_events(job->task, &job->problem);
        const struct problem cause = job->problem;
        if (!is_well)
            problem_reword(&job->problem, "Row %zu: %s No account has been made.", row, cause.text);
    }
    is_well = is_well && (list.count > 0 || FAIL(&job->problem, "The file names no users.")) &&
              add_accounts(job, list.accounts, list.count, &report);
    for (size_t i = 0; i < list.count; i++)
        record_free(&list.accounts[i]);
    free(list.accounts);
    buffer_free(&list.cell);
    buffer_free(&report);
    return is_well;
}
