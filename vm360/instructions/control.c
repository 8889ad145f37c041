// Status switching, the privileged instructions, and input and output.
#include "base/clock.h"
#include "vm360/dat.h"
#include "vm360/devices/channel.h"
#include "vm360/instructions/instruction.h"

enum {
    SEGMENT_TABLE_ALIGNMENT = 64,
    KEY_ADDRESS_ALIGNMENT = 16,
    KEY_BITS = 0xFE,
    CLOCK_MICROSECOND_SHIFT = 12,
};

static const int64_t from_1900_to_1970 = INT64_C(2208988800) * SECOND;

// The block that SSK or ISK names.
static uint32_t key_address(struct cpu *cpu, struct instruction in)
{
    uint32_t address = wrap(rr_operand(cpu, in));
    require_alignment(cpu, address, KEY_ADDRESS_ALIGNMENT);
    if (address >= cpu->storage->size)
        program_interruption(cpu, EXCEPTION_ADDRESSING);
    return prefixed(cpu, address);
}

// Bits 7 and 15 of CR4 show whether any channel of their group is enabled.
static uint32_t summarize_channel_masks(uint32_t masks)
{
    uint32_t first = masks & 0xFE000000;
    uint32_t second = masks & 0x00FE0000;
    return first | (first != 0 ? 0x01000000 : 0) | second | (second != 0 ? 0x00010000 : 0);
}

static uint16_t io_address(struct cpu *cpu, struct instruction in)
{
    return first_address(cpu, in) % IO_ADDRESSES;
}

static void finish_io(struct cpu *cpu, enum io_condition condition, struct csw csw)
{
    if (condition == IO_CSW_STORED) {
        storage_admit(cpu->storage, cpu->prefix, 0, STORE);
        store64(cpu_low_storage(cpu) + LOW_CSW, csw_pack(csw));
    }
    set_condition(cpu, condition);
    leave_run(cpu, EVENT_STATUS, 0);
}

// For the instructions of features that are not installed.
static void refuse(struct cpu *cpu, struct instruction in)
{
    (void)in;
    program_interruption(cpu, EXCEPTION_OPERATION);
}

void op_SVC(struct cpu *cpu, struct instruction in)
{
    leave_run(cpu, EVENT_SVC, second_byte(in));
}

void op_SPM(struct cpu *cpu, struct instruction in)
{
    psw_set_status_byte(&cpu->registers.psw, (uint8_t)(*gr(cpu, r1(in)) >> 24));
}

// No monitor class is ever enabled.
void op_MC(struct cpu *cpu, struct instruction in)
{
    if (r1(in) != 0)
        program_interruption(cpu, EXCEPTION_SPECIFICATION);
}

// The condition code and program mask go to bits 2-7, from where SPM takes them.
static void op_IPM(struct cpu *cpu, struct instruction in)
{
    struct psw psw = cpu->registers.psw;
    psw.length = 0;
    uint32_t *target = gr(cpu, r1(in));
    *target = (uint32_t)psw_status_byte(&psw) << 24 | wrap(*target);
}

static void store_clock(struct cpu *cpu, struct instruction in)
{
    uint128 since_1900 = (uint64_t)(clock_date() + from_1900_to_1970);
    store_double(cpu, first_address(cpu, in),
                 (uint64_t)((since_1900 << CLOCK_MICROSECOND_SHIFT) / MICROSECOND));
    set_condition(cpu, 0);
}

// Three instructions have this first byte, and the second tells them apart.
void op_STCK(struct cpu *cpu, struct instruction in)
{
    struct instruction as_rr = {in.bits << (SECOND_BYTE_SHIFT - SECOND_HALFWORD_SHIFT)};
    if (second_byte(in) == STCK_SECOND_BYTE)
        store_clock(cpu, in);
    else if (second_byte(in) == IPM_SECOND_BYTE)
        op_IPM(cpu, as_rr);
    else if (second_byte(in) == DXR_SECOND_BYTE)
        op_DXR(cpu, as_rr);
    else
        program_interruption(cpu, EXCEPTION_OPERATION);
}

void op_LPSW(struct cpu *cpu, struct instruction in)
{
    uint32_t address = first_address(cpu, in);
    require_alignment(cpu, address, 8);
    if (!cpu_load_psw(cpu, fetch_double(cpu, address)))
        program_interruption(cpu, EXCEPTION_SPECIFICATION);
    leave_run(cpu, EVENT_STATUS, 0);
}

void op_SSM(struct cpu *cpu, struct instruction in)
{
    struct psw psw = cpu->registers.psw;
    psw.system_mask = fetch_byte(cpu, first_address(cpu, in));
    bool valid = cpu_load_psw(cpu, psw_pack(&psw, cpu_is_extended(cpu), 0));
    cpu->registers.psw.length = psw.length;
    if (!valid)
        program_interruption(cpu, EXCEPTION_SPECIFICATION);
    leave_run(cpu, EVENT_STATUS, 0);
}

void op_SSK(struct cpu *cpu, struct instruction in)
{
    storage_set_key(cpu->storage, key_address(cpu, in), *gr(cpu, r1(in)) & KEY_BITS);
    cpu_purge(cpu);
}

void op_ISK(struct cpu *cpu, struct instruction in)
{
    uint8_t key = storage_key(cpu->storage, key_address(cpu, in));
    if (!cpu_is_extended(cpu))
        key &= (uint8_t) ~(KEY_REFERENCED | KEY_CHANGED);
    insert_byte(gr(cpu, r1(in)), key);
}

void op_LRA(struct cpu *cpu, struct instruction in)
{
    // LRA asks what DAT would do, so an invalid entry is a condition code and not a fault.
    uint32_t real;
    enum exception exception = dat_walk(cpu, rx_address(cpu, in), &real);
    if (exception == EXCEPTION_NONE)
        set_condition(cpu, 0);
    else if (exception == EXCEPTION_SEGMENT_TRANSLATION)
        set_condition(cpu, 1);
    else if (exception == EXCEPTION_PAGE_TRANSLATION)
        set_condition(cpu, 2);
    else
        program_interruption(cpu, exception);
    *gr(cpu, r1(in)) = real;
}

// Only four control registers can be loaded; the rest stay zero.
void op_LMC(struct cpu *cpu, struct instruction in)
{
    // They are loaded into a copy, so that an exception leaves them all as they were.
    uint32_t loaded[16];
    memcpy(loaded, cpu->control, sizeof loaded);
    require_alignment(cpu, first_address(cpu, in), 4);
    load_multiple(cpu, in, loaded);
    if (loaded[CR_SEGMENT_TABLE] % SEGMENT_TABLE_ALIGNMENT != 0)
        program_interruption(cpu, EXCEPTION_DATA);
    cpu->control[CR_SEGMENT_TABLE] = loaded[CR_SEGMENT_TABLE];
    cpu->control[CR_FAULT_ADDRESS] = loaded[CR_FAULT_ADDRESS];
    cpu->control[CR_CHANNEL_MASKS] = summarize_channel_masks(loaded[CR_CHANNEL_MASKS]);
    cpu->control[CR_MODE] = loaded[CR_MODE];
    // Loading register 0, as the first or by wrapping round, empties the associative registers.
    if (r1(in) == CR_SEGMENT_TABLE || r1(in) > r2(in))
        cpu->associative.count = 0;
    cpu_purge(cpu);
    leave_run(cpu, EVENT_STATUS, 0);
}

void op_STMC(struct cpu *cpu, struct instruction in)
{
    require_alignment(cpu, first_address(cpu, in), 4);
    store_multiple(cpu, in, cpu->control);
}

// What it does depends on the model. Here it forces a machine check, to try a handler with.
void op_DIAG(struct cpu *cpu, struct instruction in)
{
    (void)in;
    if ((cpu->registers.psw.mode & MODE_MACHINE_CHECK) != 0)
        leave_run(cpu, EVENT_MACHINE_CHECK, 0);
}

void op_WRD(struct cpu *cpu, struct instruction in)
{
    refuse(cpu, in);
}

void op_RDD(struct cpu *cpu, struct instruction in)
{
    refuse(cpu, in);
}

void op_SIO(struct cpu *cpu, struct instruction in)
{
    struct csw csw = {0};
    uint32_t caw = load32(cpu_low_storage(cpu) + LOW_CAW);
    enum io_condition condition = start_io(cpu->channels, io_address(cpu, in), caw, &csw);
    finish_io(cpu, condition, csw);
}

void op_TIO(struct cpu *cpu, struct instruction in)
{
    struct csw csw = {0};
    enum io_condition condition = test_io(cpu->channels, io_address(cpu, in), &csw);
    finish_io(cpu, condition, csw);
}

void op_HIO(struct cpu *cpu, struct instruction in)
{
    struct csw csw = {0};
    enum io_condition condition = halt_io(cpu->channels, io_address(cpu, in), &csw);
    finish_io(cpu, condition, csw);
}

void op_TCH(struct cpu *cpu, struct instruction in)
{
    set_condition(cpu, test_channel(cpu->channels, io_address(cpu, in)));
    leave_run(cpu, EVENT_STATUS, 0);
}
