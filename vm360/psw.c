// The program status word.
#include "vm360/psw.h"

// How far each field lies from the right-hand end of the doubleword.
enum {
    SYSTEM_MASK_SHIFT = 56,
    KEY_SHIFT = 52,
    MODE_SHIFT = 48,
    EXTENDED_STATUS_SHIFT = 40,
    CODE_SHIFT = 32,
    STANDARD_STATUS_SHIFT = 24,
};

// Bits 0-3 and 24-31; and bit 4, because this machine lacks the 32-bit addressing feature.
static const uint64_t extended_zero_bits = UINT64_C(0xF80000FF00000000);

const char *exception_name(enum exception exception)
{
    static const char *const names[] = {
        [EXCEPTION_NONE] = "No exception",
        [EXCEPTION_OPERATION] = "Operation exception",
        [EXCEPTION_PRIVILEGED_OPERATION] = "Privileged operation exception",
        [EXCEPTION_EXECUTE] = "Execute exception",
        [EXCEPTION_PROTECTION] = "Protection exception",
        [EXCEPTION_ADDRESSING] = "Addressing exception",
        [EXCEPTION_SPECIFICATION] = "Specification exception",
        [EXCEPTION_DATA] = "Data exception",
        [EXCEPTION_FIXED_OVERFLOW] = "Fixed-point overflow exception",
        [EXCEPTION_FIXED_DIVIDE] = "Fixed-point divide exception",
        [EXCEPTION_DECIMAL_OVERFLOW] = "Decimal overflow exception",
        [EXCEPTION_DECIMAL_DIVIDE] = "Decimal divide exception",
        [EXCEPTION_EXPONENT_OVERFLOW] = "Exponent overflow exception",
        [EXCEPTION_EXPONENT_UNDERFLOW] = "Exponent underflow exception",
        [EXCEPTION_SIGNIFICANCE] = "Significance exception",
        [EXCEPTION_FLOATING_DIVIDE] = "Floating-point divide exception",
        [EXCEPTION_SEGMENT_TRANSLATION] = "Segment translation exception",
        [EXCEPTION_PAGE_TRANSLATION] = "Page translation exception",
    };
    return names[exception];
}

uint64_t psw_pack(const struct psw *psw, bool extended, uint16_t code)
{
    uint64_t common = (uint64_t)psw->system_mask << SYSTEM_MASK_SHIFT |
                      (uint64_t)psw->key << KEY_SHIFT | (uint64_t)psw->mode << MODE_SHIFT |
                      psw->address;
    uint64_t status = psw_status_byte(psw);
    if (extended)
        return common | status << EXTENDED_STATUS_SHIFT;
    return common | (uint64_t)code << CODE_SHIFT | status << STANDARD_STATUS_SHIFT;
}

bool psw_unpack(struct psw *psw, bool extended, uint64_t doubleword)
{
    *psw = (struct psw){
        .system_mask = (uint8_t)(doubleword >> SYSTEM_MASK_SHIFT),
        .key = doubleword >> KEY_SHIFT & 0x0F,
        .mode = doubleword >> MODE_SHIFT & 0x0F,
        .address = doubleword & ADDRESS_MASK,
    };
    int status_shift = extended ? EXTENDED_STATUS_SHIFT : STANDARD_STATUS_SHIFT;
    psw_set_status_byte(psw, (uint8_t)(doubleword >> status_shift));
    return !extended || (doubleword & extended_zero_bits) == 0;
}
