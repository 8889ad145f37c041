// A loaded program as lines of source: where it has stopped, and where each line begins.
#include <stdlib.h>

#include "mts/program/gates.h"
#include "mts/program/show.h"

enum {
    SHORTEST_INSTRUCTION = 2
};

bool is_data_line(const struct place *line)
{
    struct scanner scanner = {line->name + strcspn(line->name, " \t")};
    struct word operation = next_word(&scanner);
    return !line->is_compiled &&
           (word_is(operation, "DC") || word_is(operation, "DS") || word_is(operation, "CCW"));
}

// A gate's address would mean nothing to the user, so the place of the call stands for it.
uint32_t present_address(const struct program *program)
{
    const struct registers *registers = &program->registers;
    if (program->failure.has_happened)
        return program->failure.address;
    return registers->psw.address < USER_STORAGE
               ? (registers->general[14] - SHORTEST_INSTRUCTION) & ADDRESS_MASK
               : registers->psw.address;
}

static int compare_starts(const void *one, const void *other)
{
    uint32_t first = ((const struct line_start *)one)->address;
    uint32_t second = ((const struct line_start *)other)->address;
    return (first > second) - (first < second);
}

void monitor_list_lines(const struct job *job, struct buffer *starts)
{
    const struct map *map = &job->program->image.map;
    starts->length = 0;
    for (const struct place *place = map->places; place < map->places + map->count; place++) {
        bool is_line = place->kind == PLACE_LINE;
        if (!is_line && place->kind != PLACE_SECTION)
            continue;
        // A section's end is listed too, so that its last line does not seem to go on for ever.
        const struct line_start start = {
            .address = is_line ? place->address : place->address + place->length - 1,
            .number = place->line,
            .is_line = is_line,
            .is_compiled = place->is_compiled,
            .is_data = is_line && is_data_line(place),
        };
        buffer_append(starts, &start, sizeof start);
    }
    if (starts->length > 0)
        qsort(starts->bytes, starts->length / sizeof(struct line_start), sizeof(struct line_start),
              compare_starts);
}

uint32_t monitor_return_address(const struct job *job, uint32_t address)
{
    static const uint8_t calls[] = {OPCODE_BAL, OPCODE_BALR, OPCODE_BAS, OPCODE_BASR};
    uint8_t bytes[LONGEST_INSTRUCTION];
    if (!fetch_instruction(job->program, address, bytes) ||
        memchr(calls, bytes[0], sizeof calls) == NULL)
        return 0;
    return address + instruction_length(bytes[0]);
}
