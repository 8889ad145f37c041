// The end of the data, and errors in it: EODAD, SYNAD, SYNADAF and SYNADRLS. The only error that a
// program is told of is a line too long for its record. Any other ends the run.
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/private.h"
#include "mts/runtimes/os/services.h"

enum {
    ERROR_IN_READING = 0x80, // in the first byte of register 1
    SYNADRLS_CODE = 0xFF,    // in that of register 15
    MESSAGE_BYTES = 128,
    MESSAGE_TEXT_OFFSET = 50,
    BACK_CHAIN = 4,
};

uint32_t enter_eodad(struct call *call, const struct data_set *set, const struct dcb *dcb)
{
    uint32_t routine = load24(dcb->eodad) & ~1U;
    if (routine == 0 || !is_well(call))
        return os_abend(call, ABEND_NO_EODAD,
                        "The program has read past the end of %s, and its DCB has no EODAD.",
                        set->dd->name);
    call->general[1] = set->address;
    call->program->registers.psw.address = routine;
    return routine;
}

// Blanks at the end need not fit.
bool fits_in(struct call *call, const struct data_set *set, uint32_t index, size_t room)
{
    struct os_state *os = os_of(call->program);
    struct buffer *line = &os->io.line;
    size_t length = line->length > room ? ebcdic_trimmed_length(line->bytes, line->length) : 0;
    line->length = min_size(line->length, room);
    return length <= room ||
           FAIL(
               &os->io_error,
               "Record %u of %s has %zu bytes, and the program allows %zu. DCB= can say otherwise.",
               index + 1, set->dd->name, length, room);
}

// Enters the DCB's routine for errors, and returns the value for register 15. `decb` is 0 for QSAM.
uint32_t enter_synad(struct call *call, const struct data_set *set, const struct dcb *dcb,
                     uint32_t decb)
{
    struct program *program = call->program;
    uint32_t routine = load24(dcb->synad) & ~1U;
    if (!is_well(call) || (routine == 0 && decb != 0))
        return os_abend(call, ABEND_IO_ERROR, "%s", os_of(program)->io_error.text);
    if (routine != 0 || (dcb->error_option & (ERROR_ACCEPT | ERROR_SKIP)) != 0)
        job_say(call->job, "%s", os_of(program)->io_error.text);

    // For BSAM the routine returns straight to the program. For QSAM it returns to us, because the
    // DCB's error option must then be obeyed.
    if (decb == 0) {
        os_of(program)->before_synad = program->registers;
        os_of(program)->before_synad.general[15] = set->address;
        call->general[14] = routine_address(ROUTINE_AFTER_SYNAD);
    }
    call->general[0] = decb != 0 ? decb : PRIVATE(zeros);
    call->general[1] = (uint32_t)ERROR_IN_READING << 24 | set->address;
    program->registers.psw.address = routine != 0 ? routine : call->general[14];
    return routine;
}

// To accept, GET returns with as much as fits. To skip, it is called again.
uint32_t after_synad_routine(struct call *call)
{
    struct program *program = call->program;
    struct dcb dcb;
    memcpy(call->general, os_of(program)->before_synad.general, sizeof program->registers.general);
    if (open_dcb_at(call, call->general[15], &dcb) == NULL ||
        (dcb.error_option & (ERROR_ACCEPT | ERROR_SKIP)) == 0)
        return os_abend(call, ABEND_IO_ERROR, "%s", os_of(program)->io_error.text);
    if ((dcb.error_option & ERROR_SKIP) != 0) {
        call->general[1] = call->general[15];
        program->registers.psw.address = routine_address(ROUTINE_GET);
    }
    return 0;
}

// Register 13 gets a new save area, and register 1 a message in a variable block.
uint32_t synadaf_service(struct call *call)
{
    uint8_t message[MESSAGE_BYTES];
    const char *text = os_of(call->program)->io_error.text;
    uint32_t area = call->general[13];

    // SYNADRLS has the same SVC, and undoes what SYNADAF has done.
    if (first_byte(call->general[15]) == SYNADRLS_CODE) {
        uint32_t previous = call_fetch_word(call, area + BACK_CHAIN);
        bool is_freed =
            is_well(call) && storage_free_span(&call->program->image.storage, address_in(area),
                                               SAVE_AREA_BYTES + MESSAGE_BYTES);
        call->general[13] = is_freed ? previous : area;
        call->general[0] = is_freed ? 0 : 2 * RC_NOT_DONE;
        return 0;
    }
    memset(message, EBCDIC_BLANK, sizeof message);
    store32(message, (uint32_t)MESSAGE_BYTES << 16);
    store32(message + sizeof(struct descriptor),
            (uint32_t)(MESSAGE_BYTES - sizeof(struct descriptor)) << 16);
    for (size_t at = MESSAGE_TEXT_OFFSET; at < sizeof message && *text != '\0'; at++)
        message[at] = ebcdic_from_latin1((uint8_t)*text++);
    area = get_os_storage(call, SAVE_AREA_BYTES + MESSAGE_BYTES);
    call_store_word(call, area + BACK_CHAIN, call->general[13]);
    call_store(call, area + SAVE_AREA_BYTES, message, sizeof message);
    if (is_well(call)) {
        call->general[13] = area;
        call->general[1] = area + SAVE_AREA_BYTES;
    }
    return 0;
}
