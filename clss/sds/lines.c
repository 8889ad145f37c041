// Stepping by lines of source. A step ends when the program comes to the first instruction of a
// line, so a FORTRAN statement or a macro call is one step, and so is the rest of a line that a
// subprogram returns to. Code that has no lines is passed through.
#include "clss/sds/sds.h"

enum {
    // A routine may return a little past its call, to skip a parameter or to choose among exits.
    MOST_RETURN_BYTES = 32
};

static size_t start_count(const struct line_step *step)
{
    return step->starts.length / sizeof(struct line_start);
}

// The start of the line that has this address, by binary search; or NULL if it is in none.
static const struct line_start *line_at(const struct line_step *step, uint32_t address)
{
    const struct line_start *starts = (const void *)step->starts.bytes;
    size_t passed = 0;
    for (size_t end = start_count(step); passed < end;) {
        size_t middle = (passed + end) / 2;
        if (starts[middle].address <= address)
            passed = middle + 1;
        else
            end = middle;
    }
    return passed > 0 && starts[passed - 1].is_line ? &starts[passed - 1] : NULL;
}

bool begin_line_steps(struct sds *sds)
{
    struct line_step *step = &sds->line_step;
    step->return_address = 0;
    monitor_list_lines(sds->job, &step->starts);
    const struct line_start *starts = (const void *)step->starts.bytes;
    for (size_t i = 0; i < start_count(step); i++) {
        if (starts[i].is_line)
            return true;
    }
    return FAIL(sds->problem,
                "The deck tells of no source lines. STEP alone obeys an instruction.");
}

// An instruction that links is also used to load the address of a parameter list or a save area,
// and to branch round it. Nothing will return to that.
static bool passes_only_data(const struct line_start *from, const struct line_start *to)
{
    if (from == NULL || to == NULL || to < from)
        return false;
    while (++from < to) {
        if (!from->is_data)
            return false;
    }
    return true;
}

// Whether the latest instruction has called a routine outside its own line.
static bool begins_call(struct sds *sds, uint32_t address)
{
    struct line_step *step = &sds->line_step;
    uint32_t return_address = monitor_return_address(sds->job, sds->latest_address);
    // A system subroutine has returned by now, and BALR 12,0 has gone nowhere.
    if (return_address == 0 || return_address == address ||
        passes_only_data(line_at(step, sds->latest_address), line_at(step, address)))
        return false;
    step->return_address = return_address;
    step->return_bytes = min32(address - return_address, MOST_RETURN_BYTES);
    return true;
}

bool ends_line_step(struct sds *sds, uint32_t address)
{
    struct line_step *step = &sds->line_step;
    if (step->return_address != 0 && address - step->return_address >= step->return_bytes)
        return false;
    step->return_address = 0;
    if (sds->stride == STRIDE_OVER && begins_call(sds, address))
        return false;
    const struct line_start *line = line_at(step, address);
    if (line == NULL || line->address != address)
        return false;
    // A loop within a macro is part of one step. Each turn of a DO loop of one statement is not.
    const struct line_start *former = line_at(step, sds->latest_address);
    if (former == line)
        return line->is_compiled || sds->latest_address == address;
    // A line may be in several parts, as when it copies a member.
    return former == NULL || former + 1 != line || former->number != line->number;
}
