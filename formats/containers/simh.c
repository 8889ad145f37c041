// The framing of SIMH's tape images, which have the suffix .tap.
//
// An image is a series of words of four bytes, low byte first. A word is a marker, or else the
// length of a record, which is followed by its data and by the same word again. The top four bits
// give the class of the marker or record. "SIMH Magtape Representation and Handling", of 2022,
// defines them.
#include "formats/containers/simh.h"

#include "base/bytes.h"

#define TAPE_MARK_WORD UINT32_C(0)
#define HALF_GAP_WORD UINT32_C(0xFFFEFFFF)
#define END_OF_MEDIUM_WORD UINT32_C(0xFFFFFFFF)

enum {
    WORD_BYTES = sizeof(uint32_t),
    CLASS_SHIFT = 28,
    LENGTH_MASK = (1 << CLASS_SHIFT) - 1,
    CLASS_GOOD_RECORD = 0x0,
    CLASS_PRIVATE_MARKER = 0x7,
    CLASS_BAD_RECORD = 0x8,
    CLASS_RESERVED_MARKER = 0xF, // the erase gap is one of these
};

static uint32_t word_at(struct piece file, size_t at)
{
    return __builtin_bswap32(load32(file.bytes + at));
}

// Returns where the record that begins at `at` ends, or 0 if its second word is not there. SIMH
// pads an odd length with one byte. The images of the E11 emulator differ only in that they do not.
static size_t end_of_record(struct piece file, size_t at)
{
    uint32_t word = word_at(file, at);
    size_t length = word & LENGTH_MASK;
    const size_t rooms[] = {length + length % 2, length};
    for (size_t i = 0; i < COUNT_OF(rooms); i++) {
        size_t trailer = at + WORD_BYTES + rooms[i];
        if (trailer + WORD_BYTES <= file.length && word_at(file, trailer) == word)
            return trailer + WORD_BYTES;
    }
    return 0;
}

static enum tape_item fault_at(size_t at, const char *fault, struct problem *problem)
{
    problem_describe(problem, "it is %s, in the SIMH record at byte %zu", fault, at);
    return TAPE_FAULT;
}

enum tape_item read_simh_item(struct piece file, size_t *at, struct piece *block,
                              struct problem *problem)
{
    while (*at < file.length) {
        size_t start = *at;
        if (file.length - start < WORD_BYTES)
            return fault_at(start, "cut off", problem);
        uint32_t word = word_at(file, start);
        uint32_t class = word >> CLASS_SHIFT;
        if (word == END_OF_MEDIUM_WORD)
            break;
        // Where a record has overwritten half of a gap's word, the next word begins in this one.
        *at += word == HALF_GAP_WORD ? WORD_BYTES / 2 : WORD_BYTES;
        if (word == TAPE_MARK_WORD)
            return TAPE_MARK;
        if (class == CLASS_PRIVATE_MARKER || class == CLASS_RESERVED_MARKER)
            continue;
        size_t end = end_of_record(file, start);
        *block = (struct piece){file.bytes + *at, word & LENGTH_MASK};
        if (end == 0)
            return fault_at(start,
                            *at + block->length + WORD_BYTES > file.length ? "cut off" : "damaged",
                            problem);
        *at = end;
        if (class == CLASS_BAD_RECORD)
            return fault_at(start, "marked as misread from the tape", problem);
        // A record of any other class is a note about the tape, and was never on it.
        if (class == CLASS_GOOD_RECORD)
            return TAPE_BLOCK;
    }
    return TAPE_END;
}

// The image has no signature, so it is known by a first record whose two words agree.
bool is_simh_tape(struct piece file)
{
    size_t at = 0;
    struct piece block = {0};
    enum tape_item item = TAPE_MARK;
    while (item == TAPE_MARK)
        item = read_simh_item(file, &at, &block, &(struct problem){0});
    return item == TAPE_BLOCK ||
           (item == TAPE_FAULT && block.bytes != NULL && file.bytes + at > block.bytes);
}
