// Putting a program's registers, storage and instructions into words.
#pragma once

#include "mts/program/program.h"
#include "vm360/opcodes.h"

// These return false, and say nothing, if the storage is not the program's to read.
bool fetch_storage(const struct program *program, uint32_t address, void *bytes, size_t length);
bool fetch_instruction(const struct program *program, uint32_t address,
                       uint8_t bytes[LONGEST_INSTRUCTION]);

// By the nearest label, such as "LOOP+4"; or by its section; or in hexadecimal.
struct location_text name_address(const struct program *program, uint32_t address);

// Each appends whole lines.
void append_general_registers(struct buffer *text, const struct registers *registers);
void append_source_line(struct buffer *text, const struct program *program, uint32_t address);
bool append_instruction(struct buffer *text, const struct program *program, uint32_t address);

enum {
    DUMP_WIDTH = 16 // bytes to a line
};

// One line of a dump, with no newline: the address, the bytes in hexadecimal, and their characters.
void append_dump_line(struct buffer *text, uint32_t address, const uint8_t *bytes, size_t count);

// Prints lines like that. It passes over what the program has not been given.
bool print_storage(const struct program *program, struct fdub *fdub, uint32_t address,
                   uint32_t length);

// locations.c
bool locate_symbol(struct program *program, const struct place *place, struct location *location);

// values.c. As the operand of a DC, such as F'12'.
void append_value(struct buffer *text, struct location location, const uint8_t *bytes);

// postmortem.c. The instruction, its operands, the registers and the callers.
void append_postmortem(struct buffer *text, const struct program *program, uint32_t address,
                       bool shows_instruction);

// callers.c. The calls that led to the code at this address. Register 14 is looked at only if it
// may hold the way back from that code.
void append_callers(struct buffer *text, const struct program *program, uint32_t address,
                    bool may_use_register_14);

enum {
    MOST_CALLS_FOUND = 14
};

// The same calls, innermost first, as an address within each. Returns how many there are.
size_t find_calls(const struct program *program, uint32_t address, bool may_use_register_14,
                  uint32_t calls[MOST_CALLS_FOUND]);

// lines.c. Where a program that has not ended is, as its user would think of it.
uint32_t present_address(const struct program *program);
bool is_data_line(const struct place *line);
