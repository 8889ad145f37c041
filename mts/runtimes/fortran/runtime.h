// FORTRAN's run-time library. Inside it a record is Latin-1, with a byte for each column.
//
// An attention may break off any read or write, and the same call is then made again. So nothing
// moves on past a record until the record has been read or written.
#pragma once

#include "formats/fortran/format.h"
#include "formats/fortran/interface.h"
#include "mts/program/call.h"

enum {
    LARGEST_ITEM = 16,
    LISTED_LINE = 133,
    SENSE_LIGHTS = 4,
    NO_MEANING = 0xFF,        // in the record, for a character that is part of no number
    END_OF_RECORD = 0x110000, // no character: the column between two records of a namelist's group
    OWN_WIDTH = INT32_MAX,    // of a text that takes just the columns that it needs
};

struct fortran_unit {
    uint32_t records_passed;
    bool was_written;
    bool is_at_end; // past the end-of-file mark
    bool is_unformatted;
    // From DEFINE FILE.
    uint32_t record_count;
    uint32_t record_bytes;
    uint32_t associated;
    enum fortran_type associated_type;
};

struct item {
    enum fortran_type type;
    uint32_t address;
    uint32_t count;
    uint32_t entry; // of a namelist
};

// The READ or WRITE in progress.
struct transfer {
    struct call *call;
    bool is_active;
    bool is_input;
    enum transfer_style style;
    uint32_t flags;
    uint32_t unit;
    uint32_t specification; // the address of the format, or of the namelist's name
    int32_t record_number;  // the next, for direct access
    uint32_t exit_code;
    size_t column;
    uint32_t done; // the parts of the present item that have been transferred
    bool has_more_segments;
    bool has_segments;
    // Of a format.
    size_t edit;
    int32_t uses; // of that edit so far
    int32_t rounds[DEEPEST_GROUP];
    size_t depth;
    int32_t scale;
    bool has_converted; // since the format began, or began again
    bool has_spilled;   // this record's columns are lost, for want of stand-ins
    // Of list-directed input.
    uint32_t repeats;
    size_t value_column;
    size_t value_length;
    bool needs_separator;
    bool is_stopped;
    bool has_group; // a namelist's name has been found
};

struct fortran_state {
    struct transfer transfer;
    struct io_call io;
    struct buffer record;
    struct buffer columns; // the record's true characters, as text.c tells
    struct buffer text;    // of the format, or of a namelist's input
    struct buffer group;   // the columns of a namelist's input
    struct format format;
    struct buffer items; // of a namelist
    struct fortran_unit units[NUMBERED_UNITS];
    bool lights[SENSE_LIGHTS];
    bool has_warned; // of stand-ins in an unformatted record
};

// What is wrong with a field of input.
struct fault {
    const char *cause; // NULL if nothing is
    const char *at;    // the character to blame, or NULL
};

static inline struct column *columns_of(const struct fortran_state *state)
{
    return (struct column *)state->columns.bytes;
}

// service.c. The first two return false. Each takes the statement's END= or ERR= exit if it has
// the right one, and otherwise ends the run. The second is for a failure that is in the job's
// problem already, and that remains the same error.
__attribute__((format(printf, 3, 4))) bool
fail_transfer(struct fortran_state *state, uint32_t exit_flag, const char *format, ...);
bool fail_transfer_as_described(struct fortran_state *state);
void fetch_counted_text(struct call *call, uint32_t address, char text[UINT8_MAX + 1]);

// bad_input.c. It fails as fail_transfer does. The field lies in the record.
bool fail_in_field(struct fortran_state *state, struct word field, struct fault fault);

// text.c. The line, the byte and the text are EBCDIC.
void set_record(struct fortran_state *state, const uint8_t *line, size_t length);
uint8_t byte_of_column(struct fortran_state *state, size_t column);

// Gives the record a column for each of its bytes, if it has no more of them than `room`.
void spill_if_it_fits(struct fortran_state *state, size_t room);

// The column after the quoted text that begins at this one; or this one, if the text has no end.
size_t pass_quoted(struct fortran_state *state, size_t column);

// Writes a text at the right of so many columns, or as much of it as they hold.
bool put_text(struct fortran_state *state, const uint8_t *text, size_t length, size_t width);
void recount_columns(struct fortran_state *state);
void append_written_record(struct fortran_state *state, struct buffer *line);

// records.c
void append_ebcdic(struct buffer *line, const uint8_t *text, size_t length);
void fetch_latin1(struct call *call, uint32_t address, uint8_t *text, size_t length);
bool read_record(struct fortran_state *state);
bool write_record(struct fortran_state *state);
bool next_record(struct fortran_state *state);
bool move_unit(struct fortran_state *state, enum fortran_service service);
void set_associated(struct fortran_state *state);
bool unformatted_item(struct fortran_state *state, const struct item *item);
bool unformatted_finish(struct fortran_state *state);

// Room at the column, which moves past it; NULL if the record would be too long.
char *take_columns(struct fortran_state *state, size_t count);

// formatted.c
bool formatted_begin(struct fortran_state *state);
bool formatted_item(struct fortran_state *state, const struct item *item);
bool formatted_finish(struct fortran_state *state);

// listed.c. A value is for one element, which stays as it is if the value is empty.
bool listed_item(struct fortran_state *state, const struct item *item);
bool listed_finish(struct fortran_state *state);
bool read_listed_value(struct fortran_state *state, enum fortran_type type, uint32_t address);
void append_listed_value(struct buffer *text, enum fortran_type type, const uint8_t *bytes);
bool write_listed_text(struct fortran_state *state, struct buffer *text);

// namelist.c
bool namelist_item(struct fortran_state *state, const struct item *item);
bool namelist_finish(struct fortran_state *state);

// fields.c. The type is not complex. The second takes any field but an A.
void write_field(char *field, struct edit edit, int32_t scale, enum fortran_type type,
                 const uint8_t *bytes);
struct fault read_field(struct word text, struct edit edit, int32_t scale, enum fortran_type type,
                        uint8_t *bytes);
