// The report of bad input: its record and columns, the character at fault, and the record itself.
#include "base/text/typography.h"
#include "base/unicode.h"
#include "mts/runtimes/fortran/runtime.h"

enum {
    LONGEST_SHOWN_FIELD = 60,
    LONGEST_SHOWN_RECORD = 2000,
};

// The record of the file that holds some column. A namelist's group may have many.
struct place_in_file {
    uint32_t number;
    size_t start;
    size_t end;
};

static struct place_in_file find_record(struct fortran_state *state, size_t column)
{
    const struct transfer *transfer = &state->transfer;
    struct place_in_file record = {(transfer->flags & IS_DIRECT) != 0
                                       ? (uint32_t)transfer->record_number - 1
                                       : state->units[transfer->unit].records_passed,
                                   0, state->record.length};

    // The count of records is that of the last, so it is taken back for each one that follows.
    for (size_t at = state->record.length; at-- > 0 && record.start == 0;) {
        if (columns_of(state)[at].code != END_OF_RECORD)
            continue;
        if (at < column) {
            record.start = at + 1;
        } else {
            record.end = at;
            record.number--;
        }
    }
    return record;
}

static void append_shown(struct buffer *shown, struct fortran_state *state, size_t start,
                         size_t end, size_t most)
{
    for (size_t at = start; at < min_size(end, start + most); at++) {
        struct column column = columns_of(state)[at];
        column.code = is_control_character(column.code) ? '?' : column.code;
        for (size_t i = 0; i < MOST_INVISIBLES; i++)
            column.invisibles[i] =
                is_control_character(column.invisibles[i]) ? 0 : column.invisibles[i];
        append_column_utf8(shown, column);
    }
    buffer_append_string(shown, end > start + most ? "..." : "");
}

// Shows the record, or as much as is near the column, with a mark under that column.
static void show_record(struct fortran_state *state, struct place_in_file record, size_t column)
{
    struct buffer *details = &state->transfer.call->job->details;
    bool is_cut = column - record.start >= LONGEST_SHOWN_RECORD;
    size_t start = is_cut ? column - LONGEST_SHOWN_FIELD : record.start;
    const char *heading = is_cut ? "Record: ..." : "Record: ";
    buffer_append_string(details, heading);
    append_shown(details, state, start, record.end, LONGEST_SHOWN_RECORD);
    buffer_printf(details, "\n%*s", (int)strlen(heading), "");
    for (size_t at = start; at < column; at++)
        buffer_append_byte(details, columns_of(state)[at].code == '\t' ? '\t' : ' ');
    buffer_append_string(details, "^\n");
}

// If the reader has blamed no character, any that the user may not have noticed is named.
static size_t find_odd_character(struct fortran_state *state, size_t start, size_t end)
{
    while (start < end && columns_of(state)[start].code >= ' ' &&
           columns_of(state)[start].code <= '~')
        start++;
    return start;
}

bool fail_in_field(struct fortran_state *state, struct word field, struct fault fault)
{
    const char *text = (const char *)state->record.bytes;
    size_t start = (size_t)(field.text - text);
    struct place_in_file record = find_record(state, start);
    size_t end = min_size(start + field.length, record.end);
    size_t culprit =
        fault.at != NULL ? (size_t)(fault.at - text) : find_odd_character(state, start, end);
    struct buffer message = {0};
    if (end - start > 1)
        buffer_printf(&message, "in columns %zu to %zu", start - record.start + 1,
                      end - record.start);
    else
        buffer_printf(&message, "in column %zu", start - record.start + 1);
    buffer_printf(&message, " of record %u: \"", record.number);
    append_shown(&message, state, start, end, LONGEST_SHOWN_FIELD);
    buffer_printf(&message, "\" %s.", fault.cause);
    if (culprit < end)
        buffer_printf(&message, " Column %zu has %s.", culprit - record.start + 1,
                      character_name(columns_of(state)[culprit].code).text);
    fail_transfer(state, HAS_ERROR_EXIT, "Bad input on unit %u, %s", state->transfer.unit,
                  buffer_string(&message));
    buffer_free(&message);
    if (state->transfer.call->outcome == CALL_FAILS)
        show_record(state, record, start);
    return false;
}
