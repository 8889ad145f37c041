// SDS, the symbolic debugging system. It looks at the program after each instruction, and so
// plants nothing in it that the program could see.
#pragma once

#include "clss/clss.h"

enum {
    MOST_POINTS = 64,
    MOST_AT_BYTES = 8192,
    TRAIL_LENGTH = 32,
};

enum point_kind {
    POINT_BREAK,
    POINT_AT,
    POINT_WATCH,
};

struct point {
    enum point_kind kind;
    struct location location;
    bool is_reached;
    uint32_t passes;              // that are still to be ignored
    struct buffer commands;       // of an at-point, each with a newline
    uint8_t value[LONGEST_VALUE]; // of a watched location, when it was last seen
};

// What one step is.
enum stride {
    STRIDE_INSTRUCTION,
    STRIDE_LINE,
    STRIDE_OVER, // a line, with all that it calls
};

// A step by lines that is under way.
struct line_step {
    struct buffer starts;    // each a struct line_start
    uint32_t return_address; // of the call that is being passed over, or 0
    uint32_t return_bytes;   // how far past that address the call may come back
};

struct sds {
    struct job *job;
    struct problem *problem;
    uint32_t serial; // of the program that the points are for
    struct point points[MOST_POINTS];
    size_t point_count;
    struct scanner operands;
    bool is_at_point; // obeying an at-point's commands

    // While the program runs.
    bool is_running;
    enum stride stride;
    struct line_step line_step;
    uint32_t steps_left; // 0 if it is not stepping
    uint32_t latest_address;
    bool has_stepped;
    bool has_stopped;

    // For reports.
    uint32_t runs;                // of commands that have set the program going
    uint32_t trail[TRAIL_LENGTH]; // a ring of the addresses of the latest instructions
    uint64_t trail_count;         // of those watched since the program last ran unwatched
};

typedef bool sds_command(struct sds *sds);

// sds.c
bool interpret_sds_command(struct sds *sds, const char *line);
bool take_location(struct sds *sds, struct location *location);
bool take_storage_address(struct sds *sds, uint32_t *address);
bool has_operand(const struct sds *sds);
__attribute__((format(printf, 2, 3))) bool sds_print(struct sds *sds, const char *format, ...);

// lines.c
bool begin_line_steps(struct sds *sds);
bool ends_line_step(struct sds *sds, uint32_t address); // of the instruction after the latest

// report.c
json_t *describe_sds(struct job *job, void *state);

// points.c
const char *point_command(const struct point *point);
sds_command break_sds, at_sds, watch_sds, ignore_sds, restore_sds, clean_sds, list_sds;
void clear_points(struct sds *sds);

// running.c
sds_command run_sds, continue_sds, goto_sds, step_sds;
