// The traceback: the calls that have been made and have not yet returned.
//
// A routine stores its return address in its caller's save area, and points its own area back at
// that one. So the chain from register 13 gives the callers. But a return address stays where it is
// after the return, in a save area and in register 14 alike, and a routine that is entered again
// bends the chain into a circle. Each address is therefore checked before it is believed.
#include "mts/program/show.h"
#include "vm360/disassemble.h"

enum {
    MOST_CALLERS = MOST_CALLS_FOUND - 2, // on the chain
    MOST_SAVE_AREAS = 1000,
    // In a save area.
    BACK_POINTER = 4,
    SAVED_RETURN = 12,
    SAVED_ENTRY = 16,
    // RETURN with T puts this in the first byte of the return address.
    HAS_RETURNED = 0xFF,
    RR_BYTES = 2,
    RX_BYTES = 4,
};

struct caller {
    uint32_t return_address;
    uint32_t count; // of the calls from there that are under way
};

struct traceback {
    struct caller callers[MOST_CALLERS];
    size_t count;
    // The innermost calls may not be on the chain. These are their return addresses, or 0.
    uint32_t in_register;
    uint32_t in_area;
    const char *ending; // what to say if the chain was not followed to its end
};

static uint32_t word_at(const struct program *program, uint32_t address)
{
    uint8_t word[sizeof(uint32_t)];
    return has_storage(program->job->task, address, sizeof word) &&
                   fetch_storage(program, address, word, sizeof word)
               ? load32(word)
               : 0;
}

static const struct place *section_at(const struct program *program, uint32_t address)
{
    return map_section_at(&program->image.map, address & ADDRESS_MASK);
}

// Fetches the branch that ends at the return address. Without one, no call was made from there.
static bool fetch_call(const struct program *program, uint32_t return_address,
                       uint8_t bytes[LONGEST_INSTRUCTION])
{
    static const uint8_t short_calls[] = {OPCODE_BALR, OPCODE_BASR, OPCODE_BCR};
    static const uint8_t long_calls[] = {OPCODE_BAL, OPCODE_BAS, OPCODE_BC};
    if (section_at(program, return_address - RR_BYTES) == NULL)
        return false;
    // With register 0, a short one does not branch.
    if (fetch_instruction(program, return_address - RR_BYTES, bytes) &&
        memchr(short_calls, bytes[0], sizeof short_calls) != NULL && (bytes[1] & 0x0F) != 0)
        return true;
    return fetch_instruction(program, return_address - RX_BYTES, bytes) &&
           memchr(long_calls, bytes[0], sizeof long_calls) != NULL;
}

// The return address in a save area, or 0 if it is not one.
static uint32_t saved_return(const struct program *program, uint32_t area)
{
    uint8_t call[LONGEST_INSTRUCTION];
    uint32_t word = word_at(program, area + SAVED_RETURN);
    bool is_real = word >> 24 != HAS_RETURNED && fetch_call(program, word & ADDRESS_MASK, call);
    return is_real ? word & ADDRESS_MASK : 0;
}

// Whether the code at `running` seems to be in the routine at `entry`, and not back in its caller.
// It must follow the entry, and the call must not lie between the two.
static bool is_in_routine(const struct program *program, uint32_t running, uint32_t entry,
                          uint32_t return_address)
{
    entry &= ADDRESS_MASK;
    return section_at(program, entry) == section_at(program, running) && entry <= running &&
           (return_address <= entry || return_address > running + RX_BYTES);
}

// The way back from a routine that has no save area of its own, by register 14; or 0.
static uint32_t return_in_register(const struct program *program, uint32_t running)
{
    const uint32_t *general = program->registers.general;
    uint32_t return_address = general[14] & ADDRESS_MASK;
    uint8_t bytes[LONGEST_INSTRUCTION];
    if (!fetch_call(program, return_address, bytes))
        return 0;
    if (section_at(program, return_address - RR_BYTES) != section_at(program, running))
        return return_address;
    const struct disassembly call = disassemble(bytes);
    uint32_t entry = instruction_length(bytes[0]) == RR_BYTES
                         ? general[bytes[1] & 0x0F]
                         : operand_address(&call.operands[1], general);
    return is_in_routine(program, running, entry, return_address) ? return_address : 0;
}

// Such a routine may also have saved the registers in its caller's area, which is still current.
static uint32_t return_in_current_area(const struct program *program, uint32_t running)
{
    uint32_t area = program->registers.general[13] & ADDRESS_MASK;
    uint32_t return_address = saved_return(program, area);
    return is_in_routine(program, running, word_at(program, area + SAVED_ENTRY), return_address)
               ? return_address
               : 0;
}

static struct caller *find_caller(struct traceback *traceback, uint32_t return_address)
{
    for (size_t i = 0; i < traceback->count; i++) {
        if (traceback->callers[i].return_address == return_address)
            return &traceback->callers[i];
    }
    return NULL;
}

static void add_caller(struct traceback *traceback, uint32_t return_address)
{
    struct caller *caller = find_caller(traceback, return_address);
    if (caller != NULL)
        caller->count++;
    else if (return_address != 0 && traceback->count < MOST_CALLERS)
        traceback->callers[traceback->count++] = (struct caller){return_address, 1};
    else if (return_address != 0)
        traceback->ending = "The chain of callers goes on.\n";
}

static void follow_chain(struct traceback *traceback, const struct program *program)
{
    uint32_t seen[MOST_SAVE_AREAS];
    uint32_t area = program->registers.general[13] & ADDRESS_MASK;
    for (size_t count = 0; count < MOST_SAVE_AREAS; count++) {
        area = word_at(program, area + BACK_POINTER) & ADDRESS_MASK;
        if (area == 0)
            return;
        for (size_t i = 0; i < count; i++) {
            if (seen[i] == area) {
                traceback->ending = "Earlier calls are not known: a save area was used twice.\n";
                return;
            }
        }
        seen[count] = area;
        add_caller(traceback, saved_return(program, area));
    }
    traceback->ending = "The chain of callers goes on.\n";
}

static void append_caller(struct buffer *text, const struct program *program, const char *words,
                          struct caller caller)
{
    buffer_printf(text, "%s %s", words, describe_location(program, caller.return_address).text);
    if (caller.count > 1)
        buffer_printf(text, ", %u times", caller.count);
    buffer_append_byte(text, '\n');
    append_source_line(text, program, caller.return_address - RR_BYTES);
}

static struct traceback trace_back(const struct program *program, uint32_t address,
                                   bool may_use_register_14)
{
    struct traceback traceback = {.ending = ""};
    address &= ADDRESS_MASK;
    follow_chain(&traceback, program);

    // A call that is on the chain must not be counted twice.
    uint32_t in_register = may_use_register_14 ? return_in_register(program, address) : 0;
    uint32_t in_area = return_in_current_area(program, address);
    if (find_caller(&traceback, in_register) == NULL)
        traceback.in_register = in_register;
    if (in_area != in_register && find_caller(&traceback, in_area) == NULL)
        traceback.in_area = in_area;
    return traceback;
}

void append_callers(struct buffer *text, const struct program *program, uint32_t address,
                    bool may_use_register_14)
{
    const struct traceback traceback = trace_back(program, address, may_use_register_14);
    if (traceback.in_register != 0)
        append_caller(text, program, "Register 14 leads back to",
                      (struct caller){traceback.in_register, 1});
    if (traceback.in_area != 0)
        append_caller(text, program, "Called from", (struct caller){traceback.in_area, 1});
    for (size_t i = 0; i < traceback.count; i++)
        append_caller(text, program, "Called from", traceback.callers[i]);
    buffer_append_string(text, traceback.ending);
}

size_t find_calls(const struct program *program, uint32_t address, bool may_use_register_14,
                  uint32_t calls[MOST_CALLS_FOUND])
{
    // Compiled code keeps to the chain, and its register 14 may be left from an earlier call.
    const struct place *line = map_nearest(&program->image.map, PLACE_LINE, address & ADDRESS_MASK);
    const struct traceback traceback =
        trace_back(program, address, may_use_register_14 && (line == NULL || !line->is_compiled));
    size_t count = 0;
    if (traceback.in_register != 0)
        calls[count++] = traceback.in_register - RR_BYTES;
    if (traceback.in_area != 0)
        calls[count++] = traceback.in_area - RR_BYTES;
    for (size_t i = 0; i < traceback.count; i++)
        calls[count++] = traceback.callers[i].return_address - RR_BYTES;
    return count;
}
