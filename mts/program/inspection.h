// What a CLS may do to the user's program, in order to monitor it. SDS is the one that does.
//
// Those that return false have described the problem. All but the first two need a program that
// monitor_check has allowed.
#pragma once

#include <jansson.h>

#include "base/text/scanner.h"
#include "formats/objectdeck.h"

struct job;

// A number that is different for each program that the job loads; 0 if it has none.
uint32_t monitor_serial(const struct job *job);

// Fails if no program is loaded, or if this user may not see into it.
bool monitor_check(struct job *job);

enum location_kind {
    LOCATION_STORAGE,
    LOCATION_GENERAL,
    LOCATION_FLOATING,
};

struct location {
    enum location_kind kind;
    uint32_t address; // or the register's number
    char type;        // as in a DC, or I for an instruction; 0 if nothing is known
    uint32_t length;
    uint32_t count;
    int16_t scale;
    uint32_t extents[SYM_MOST_EXTENTS]; // of a compiled array, and zeros after the last
};

enum {
    LONGEST_VALUE = 256
};

struct location_text {
    char text[96];
};

bool monitor_locate(struct job *job, struct word word, struct location *location);
bool monitor_fetch(struct job *job, struct location location, uint8_t bytes[LONGEST_VALUE]);

// Such as "LOOP+4", "GR3" or "601024".
struct location_text monitor_name(struct job *job, struct location location);

// Converts a value as $ALTER would for the location, and appends it.
bool monitor_convert(struct job *job, struct word value, struct location location,
                     struct buffer *bytes);

// Where symbols are looked for first; and where a dummy section lies, or 0 for nowhere.
void monitor_prefer_section(struct job *job, uint32_t address);
bool monitor_place_dummy(struct job *job, struct word name, uint32_t address);

struct line_start {
    uint32_t address;
    int32_t number;
    bool is_line; // and not the last byte of a section
    bool is_compiled;
    bool is_data;
};

// Fills the buffer with a struct line_start for each line and each section, in order of address.
void monitor_list_lines(const struct job *job, struct buffer *starts);

// Where the instruction at this address would be returned to, if it branches and links; or 0.
uint32_t monitor_return_address(const struct job *job, uint32_t address);

// For reports. The first needs no monitor_check, and tells only a state if there is nothing that
// may be seen. A line that is not known has no fields, and an instruction that cannot be read is
// null.
json_t *monitor_describe(struct job *job);
json_t *monitor_describe_line(const struct job *job, uint32_t address);
json_t *monitor_describe_instruction(const struct job *job, uint32_t address);

// Called after each instruction, with the address of the next. Returns true to stop there.
typedef bool program_watcher(void *context, uint32_t address);
