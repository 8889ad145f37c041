// Showing registers, storage and instructions.
#include "mts/program/show.h"

#include <stdio.h>

#include "base/unicode.h"
#include "mts/io/fdub.h"
#include "vm360/disassemble.h"

enum {
    REGISTERS_A_LINE = 4
};

bool fetch_storage(const struct program *program, uint32_t address, void *bytes, size_t length)
{
    return copy_in(program->job->task, address & ADDRESS_MASK, bytes, length).kind ==
           INTERRUPTION_NONE;
}

bool fetch_instruction(const struct program *program, uint32_t address,
                       uint8_t bytes[LONGEST_INSTRUCTION])
{
    memset(bytes, 0, LONGEST_INSTRUCTION);
    return fetch_storage(program, address, bytes, 1) &&
           fetch_storage(program, address, bytes, instruction_length(bytes[0]));
}

struct location_text name_address(const struct program *program, uint32_t address)
{
    struct location_text name;
    address &= ADDRESS_MASK;
    const struct place *place = map_nearest(&program->image.map, PLACE_LABEL, address);
    if (place == NULL)
        place = map_section_at(&program->image.map, address);
    if (place == NULL || place->name[0] == '\0')
        snprintf(name.text, sizeof name.text, "%06X", address);
    else if (place->address == address)
        snprintf(name.text, sizeof name.text, "%.64s", place->name);
    else
        snprintf(name.text, sizeof name.text, "%.64s+%X", place->name, address - place->address);
    return name;
}

void append_general_registers(struct buffer *text, const struct registers *registers)
{
    for (uint32_t i = 0; i < COUNT_OF(registers->general); i++)
        buffer_printf(text, "GR%-2u %08X%s", i, registers->general[i],
                      (i + 1) % REGISTERS_A_LINE == 0 ? "\n" : "   ");
}

void append_source_line(struct buffer *text, const struct program *program, uint32_t address)
{
    const struct place *line = map_nearest(&program->image.map, PLACE_LINE, address & ADDRESS_MASK);
    if (line == NULL)
        return;
    size_t start = text->length;
    buffer_printf(text, "Line %s: %s", format_line_number(line->line).text, line->name);
    text->length = start + utf8_make_printable(text->bytes + start, text->length - start);
    buffer_append_byte(text, '\n');
}

bool append_instruction(struct buffer *text, const struct program *program, uint32_t address)
{
    uint8_t bytes[LONGEST_INSTRUCTION];
    if (!fetch_instruction(program, address, bytes))
        return false;
    int length = instruction_length(bytes[0]);
    buffer_printf(text, "%06X %-12s %0*jX%*s %s\n", address & ADDRESS_MASK,
                  name_address(program, address).text, 2 * length,
                  (uintmax_t)load_field(bytes, (size_t)length), 2 * (LONGEST_INSTRUCTION - length),
                  "", disassemble(bytes).text);
    return true;
}

void append_dump_line(struct buffer *text, uint32_t address, const uint8_t *bytes, size_t count)
{
    buffer_printf(text, "%06X ", address);
    for (size_t i = 0; i < DUMP_WIDTH; i++) {
        buffer_append_string(text, i % sizeof(uint32_t) == 0 ? " " : "");
        if (i < count)
            buffer_printf(text, "%02X", bytes[i]);
        else
            buffer_append_string(text, "  ");
    }
    buffer_append_string(text, "  *");
    for (size_t i = 0; i < count; i++) {
        uint8_t character = ebcdic_to_latin1(bytes[i]);
        buffer_append_byte(text, character >= ' ' && character <= '~' ? character : '.');
    }
    buffer_append_byte(text, '*');
}

bool print_storage(const struct program *program, struct fdub *fdub, uint32_t address,
                   uint32_t length)
{
    struct buffer text = {0};
    uint8_t bytes[DUMP_WIDTH];
    uint8_t before[DUMP_WIDTH] = {0};
    uint32_t repeats = 0; // of the line before, plus one
    bool printed = true;
    for (uint32_t at = 0; at < length && printed; at += DUMP_WIDTH) {
        size_t count = min_size(length - at, DUMP_WIDTH);
        printed = check_events(program->job->task, &program->job->problem);
        if (!fetch_storage(program, address + at, bytes, count)) {
            repeats = 0;
            continue;
        }
        repeats = repeats > 0 && at + count < length && memcmp(bytes, before, count) == 0
                      ? repeats + 1
                      : 1;
        memcpy(before, bytes, count);
        text.length = 0;
        if (repeats == 1)
            append_dump_line(&text, (address + at) & ADDRESS_MASK, bytes, count);
        if (repeats <= 2)
            printed = printed &&
                      fdub_print(fdub, repeats == 1 ? buffer_string(&text) : "        the same");
    }
    buffer_free(&text);
    return printed;
}
