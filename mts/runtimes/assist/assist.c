// The ASSIST operations of textbooks, such as XREAD, XPRNT and XDECO.
//
// They look like instructions, but the machine has none such. Each causes an operation exception,
// and this runtime then decodes the instruction, carries it out, and lets the program go on. They
// are not macros that call a gate, because programs expect them to need no registers, save area or
// alignment.
#include "mts/runtimes/assist/assist.h"

#include <stdio.h>

#include "base/text/typography.h"
#include "mts/io/fdub.h"
#include "mts/program/call.h"
#include "mts/program/show.h"
#include "vm360/disassemble.h"

enum {
    DECIMAL_WIDTH = 12,
    MOST_DECIMAL_DIGITS = 9,
    HEX_WIDTH = 8,
    NO_NUMBER = 3, // the condition code
    LONGEST_SCAN = 65536,
    SHIFT_OUT = 0x0E,
    LONGEST_SHIFTED_RUN = 256,
};

static bool fetch_failed_instruction(const struct program *program,
                                     uint8_t bytes[LONGEST_INSTRUCTION])
{
    const struct psw *psw = &program->registers.psw;
    return psw->length > 0 && fetch_instruction(program, psw->address - psw->length, bytes);
}

static bool is_assist_operation(const struct program *program, uint16_t exception)
{
    uint8_t bytes[LONGEST_INSTRUCTION];
    return exception == EXCEPTION_OPERATION && fetch_failed_instruction(program, bytes) &&
           find_assist_operation(bytes[0], bytes[1]) != NULL;
}

// Goes through text in storage, and gives each character as what it means in a number.
struct scan {
    struct call *call;
    uint32_t address; // of the present character, or of the run of wide ones that holds it
    uint32_t limit;
    char character;
    uint8_t bytes[LONGEST_SHIFTED_RUN];
    struct ebcdic_reader reader; // of those bytes
};

// Fetches one byte, or a whole run of wide characters. Storage may end anywhere after that.
static void fetch_piece(struct scan *scan)
{
    size_t length = 1;
    call_fetch(scan->call, scan->address, scan->bytes, 1);
    while (scan->bytes[0] == SHIFT_OUT && length < sizeof scan->bytes &&
           (length == 1 || scan->bytes[length - 1] >= EBCDIC_BLANK) &&
           fetch_storage(scan->call->program, scan->address + (uint32_t)length,
                         scan->bytes + length, 1))
        length++;
    scan->reader = (struct ebcdic_reader){.text = scan->bytes, .length = length};
}

static void advance(struct scan *scan)
{
    uint32_t code = 0;
    do {
        if (scan->reader.at == scan->reader.length) {
            scan->address += (uint32_t)scan->reader.length;
            fetch_piece(scan);
        }
        ebcdic_next_character(&scan->reader, &code);
        if (scan->reader.length == 1)
            code = widen_byte(&scan->call->program->stand_ins, scan->bytes[0]).code;
    } while (is_invisible(code) && scan->address < scan->limit);
    code = code == '\t' ? ' ' : plain_character(code);
    scan->character = (char)(code <= '~' && scan->address < scan->limit ? code : '\0');
}

static int digit_value(char character, int radix)
{
    int value = character >= '0' && character <= '9'   ? character - '0'
                : character >= 'A' && character <= 'F' ? character - 'A' + 10
                                                       : radix;
    return value < radix ? value : -1;
}

// Register 1 is left at the first character that was not taken.
static void scan_number(struct call *call, uint32_t address, uint32_t *target, bool is_hex)
{
    struct scan scan = {call, address, .limit = address + LONGEST_SCAN};
    do
        advance(&scan);
    while (scan.character == ' ');
    char sign = scan.character;
    if (!is_hex && (sign == '+' || sign == '-'))
        advance(&scan);
    int radix = is_hex ? 16 : 10;
    uint32_t value = 0;
    uint32_t count = 0;
    uint32_t significant = 0;
    for (int digit; (digit = digit_value(scan.character, radix)) >= 0; advance(&scan)) {
        value = value * (uint32_t)radix + (uint32_t)digit;
        count++;
        significant += significant > 0 || digit != 0;
        // Nothing is fetched after a full word of digits, since storage may end there.
        if (is_hex && count == HEX_WIDTH) {
            scan.address++;
            break;
        }
    }
    bool is_number = count > 0 && significant <= MOST_DECIMAL_DIGITS;
    if (is_number)
        *target = sign == '-' ? 0 - value : value;

    // As after arithmetic, the condition code tells zero, negative and positive apart.
    call->program->registers.psw.condition = !is_number             ? NO_NUMBER
                                             : is_hex || value == 0 ? 0
                                             : sign == '-'          ? 1
                                                                    : 2;
    call->general[1] = scan.address & ADDRESS_MASK;
}

static void convert(struct call *call, uint8_t code, uint32_t address, uint32_t *target)
{
    char text[DECIMAL_WIDTH + 1];
    if (code == ASSIST_DECIMAL_OUT)
        call_store_text(
            call, address, text,
            (size_t)snprintf(text, sizeof text, "%*d", DECIMAL_WIDTH, (int32_t)*target));
    else if (code == ASSIST_HEX_OUT)
        call_store_text(call, address, text,
                        (size_t)snprintf(text, sizeof text, "%0*X", HEX_WIDTH, *target));
    else
        scan_number(call, address, target, code == ASSIST_HEX_IN);
}

// The condition code is 1 at the end of the file.
static void read_card(struct call *call, uint32_t address, uint32_t length)
{
    struct io_call *io = &call->program->io;
    struct fdub *fdub = program_unit(call->program, UNIT_SCARDS);
    io->modifiers = 0;
    enum io_status status = fdub != NULL ? fdub_read(fdub, io) : IO_FAILED;
    if (status == IO_FAILED) {
        call_fail(call);
        return;
    }

    // The program expects a card, with a byte for each column and blanks after a short line.
    narrow_line(&call->program->stand_ins, &io->line);
    while (io->line.length < length)
        buffer_append_byte(&io->line, EBCDIC_BLANK);
    if (status == IO_DONE)
        call_store(call, address, io->line.bytes, length);
    call->program->registers.psw.condition = status == IO_END;
}

static void dump(struct call *call, uint32_t address, uint32_t length, bool shows_registers)
{
    struct program *program = call->program;
    struct fdub *fdub = program_unit(program, UNIT_SPRINT);
    struct buffer text = {0};
    buffer_printf(
        &text, "XDUMP at %s\n",
        describe_location(program, program->registers.psw.address - LONGEST_INSTRUCTION).text);
    if (shows_registers)
        append_general_registers(&text, &program->registers);
    if (fdub == NULL || !fdub_print_lines(fdub, buffer_string(&text)) ||
        (!shows_registers && !print_storage(program, fdub, address, length)))
        call_fail(call);
    buffer_free(&text);
}

static void transfer(struct call *call, uint8_t function, uint32_t address, uint32_t length)
{
    if (function == ASSIST_DUMP) {
        dump(call, address, length, false);
    } else if (length > LONGEST_LINE) {
        problem_describe(&call->job->problem, "The length is %u, and may be at most %d.", length,
                         LONGEST_LINE);
        call_fail(call);
    } else if (function == ASSIST_READ) {
        read_card(call, address, length);
    } else {
        call_print(call, function == ASSIST_PUNCH ? UNIT_SPUNCH : UNIT_SPRINT, address, length,
                   function == ASSIST_PRINT);
    }
}

static enum call_outcome obey_assist_operation(struct program *program)
{
    uint8_t bytes[LONGEST_INSTRUCTION] = {0};
    fetch_failed_instruction(program, bytes);
    const struct assist_operation *operation = find_assist_operation(bytes[0], bytes[1]);
    const struct disassembly instruction = disassemble(bytes);
    const struct operand *operands = instruction.operands;
    struct call call = begin_call_from(program, 0);

    // For input and output, the second operand is not an address but a length.
    uint32_t second = operand_address(&operands[1], call.general);
    if (bytes[0] == ASSIST_REGISTERS)
        dump(&call, 0, 0, true);
    else if (bytes[0] == ASSIST_TRANSFER)
        transfer(&call, bytes[1] & ASSIST_FUNCTION_MASK,
                 operand_address(&operands[0], call.general), second);
    else
        convert(&call, bytes[0], second, &call.general[operands[0].number]);
    return conclude_instruction(&call, operation != NULL ? operation->mnemonic : "");
}

static enum call_outcome serve(struct program *program, struct interruption interruption)
{
    bool is_ours = interruption.kind == INTERRUPTION_PROGRAM &&
                   is_assist_operation(program, interruption.code);
    return is_ours ? obey_assist_operation(program) : CALL_NONE;
}

const struct runtime assist_runtime = {
    .serve = serve,
    .claims = is_assist_operation,
    .take_interruption = finish_long_multiply,
};
