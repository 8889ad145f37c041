// Tape images: AWS ones, HET ones, whose blocks may be compressed, and those of simh.c. With IBM's
// standard labels a data set has its name and its form. Without them the form is guessed from the
// first block.
#include <bzlib.h>
#include <zlib.h>

#include "base/bytes.h"
#include "base/text/ebcdic.h"
#include "formats/containers/container.h"
#include "formats/containers/recordformat.h"
#include "formats/containers/simh.h"
#include "formats/objectdeck.h"

// Its lengths have the low byte first.
struct chunk_head {
    uint8_t length[2];
    uint8_t previous_length[2];
    uint8_t flags;
    uint8_t more_flags;
};

enum {
    CHUNK_BEGINS_BLOCK = 0x80,
    CHUNK_IS_TAPE_MARK = 0x40,
    CHUNK_ENDS_BLOCK = 0x20,
    CHUNK_ZLIB = 0x01,
    CHUNK_BZIP2 = 0x02,
    CHUNK_BUS_TECH_ZLIB = 0x80, // among the second flags
    LONGEST_BLOCK = 256 * 1024,
};

struct first_label {
    uint8_t kind[4];
    uint8_t name[17];
    uint8_t spare[33];
    uint8_t block_count[6];
};

struct second_label {
    uint8_t kind[4];
    uint8_t format;
    uint8_t block_size[5];
    uint8_t record_length[5];
    uint8_t spare[21];
    uint8_t control;
    uint8_t blank;
    uint8_t blocking;
};

struct tape {
    struct piece file;
    bool is_simh;
    size_t at;
    struct buffer chunks;
    struct buffer expanded;
    size_t expanded_bytes;
    const struct container *container;
    struct problem *problem;
    struct piece block;
    struct imported data_set;
    struct buffer segments;
    // These are of the latest data set.
    uint32_t blocks;
    bool has_header;
    bool has_trailer;
};

static bool is_aws_tape(struct piece file)
{
    const struct chunk_head *head = (const struct chunk_head *)file.bytes;
    return file.length >= sizeof *head && load16(head->previous_length) == 0 &&
           (head->flags & (CHUNK_BEGINS_BLOCK | CHUNK_IS_TAPE_MARK)) != 0;
}

bool is_tape(struct piece file)
{
    return is_aws_tape(file) || is_simh_tape(file);
}

// Both forms begin with a length, and a short AWS block may by chance end as SIMH's does. So an
// image is taken for AWS if every chunk in it gives the length of the one before.
static bool has_chained_chunks(struct piece file)
{
    size_t at = 0;
    for (size_t previous = 0; at + sizeof(struct chunk_head) <= file.length;) {
        const struct chunk_head *head = (const struct chunk_head *)(file.bytes + at);
        if (__builtin_bswap16(load16(head->previous_length)) != previous)
            return false;
        previous = __builtin_bswap16(load16(head->length));
        at += sizeof *head + previous;
    }
    return at == file.length && is_aws_tape(file);
}

// A block that is marked in an unknown way may be encrypted or packed, and must not pass for data.
static bool expand(struct tape *tape, uint8_t flags, uint8_t more_flags)
{
    bool is_zlib = (flags & CHUNK_ZLIB) != 0 || (more_flags & CHUNK_BUS_TECH_ZLIB) != 0;
    bool is_bzip2 = (flags & CHUNK_BZIP2) != 0;
    if ((is_zlib && is_bzip2) || (more_flags & ~CHUNK_BUS_TECH_ZLIB) != 0)
        return FAIL(tape->problem,
                    "the block that ends at byte %zu is damaged, or packed in an unknown way",
                    tape->at);
    // The room is fixed, and the total is counted, because a few compressed bytes can stand for
    // very many.
    uint8_t *room = buffer_room(&tape->expanded, LONGEST_BLOCK);
    uLongf zlib_length = LONGEST_BLOCK;
    unsigned bzip2_length = LONGEST_BLOCK;
    bool is_sound = true;
    tape->block = (struct piece){tape->chunks.bytes, tape->chunks.length};
    if (is_zlib) {
        is_sound = uncompress(room, &zlib_length, tape->chunks.bytes, tape->chunks.length) == Z_OK;
        tape->block = (struct piece){room, zlib_length};
    } else if (is_bzip2) {
        is_sound =
            BZ2_bzBuffToBuffDecompress((char *)room, &bzip2_length, (char *)tape->chunks.bytes,
                                       (unsigned)tape->chunks.length, 0, 0) == BZ_OK;
        tape->block = (struct piece){room, bzip2_length};
    }
    tape->expanded_bytes += tape->block.length;
    if (is_sound && !container_allows(tape->container, tape->expanded_bytes))
        return false;
    return is_sound ||
           FAIL(tape->problem, "the compressed block that ends at byte %zu is damaged", tape->at);
}

static enum tape_item read_aws_item(struct tape *tape)
{
    tape->chunks.length = 0;
    if (tape->at == tape->file.length)
        return TAPE_END;
    uint8_t flags = 0; // of all the chunks of the block
    uint8_t more_flags = 0;
    for (bool is_first = true;; is_first = false) {
        const struct chunk_head *head = (const struct chunk_head *)(tape->file.bytes + tape->at);
        size_t left = tape->file.length - tape->at;
        size_t length = left >= sizeof *head ? head->length[0] + head->length[1] * 256U : 0;
        if (left < sizeof *head + length) {
            problem_describe(tape->problem, "it is cut off, in the block at byte %zu", tape->at);
            return TAPE_FAULT;
        }
        bool is_mark = (head->flags & CHUNK_IS_TAPE_MARK) != 0;
        // A block may come in several chunks. The first must be marked as a beginning, and no other
        // may be.
        if ((is_mark || (head->flags & CHUNK_BEGINS_BLOCK) != 0) != is_first ||
            tape->chunks.length + length > LONGEST_BLOCK) {
            problem_describe(tape->problem, "it is damaged at byte %zu", tape->at);
            return TAPE_FAULT;
        }
        tape->at += sizeof *head + length;
        if (is_mark)
            return TAPE_MARK;
        buffer_append(&tape->chunks, head + 1, length);
        flags |= head->flags;
        more_flags |= head->more_flags;
        if ((head->flags & CHUNK_ENDS_BLOCK) != 0)
            return expand(tape, flags, more_flags) ? TAPE_BLOCK : TAPE_FAULT;
    }
}

static enum tape_item read_item(struct tape *tape)
{
    return tape->is_simh ? read_simh_item(tape->file, &tape->at, &tape->block, tape->problem)
                         : read_aws_item(tape);
}

static bool is_label(const struct tape *tape, const char *kind)
{
    return tape->block.length == CARD_BYTES &&
           ebcdic_is_word(tape->block.bytes, strlen(kind), kind);
}

static uint32_t label_number(const uint8_t *digits, size_t length)
{
    uint32_t number = 0;
    for (size_t i = 0; i < length; i++)
        number = number * 10 + (digits[i] & 0x0FU);
    return number;
}

static void read_second_label(struct tape *tape)
{
    const struct second_label *label = (const struct second_label *)tape->block.bytes;
    uint8_t format = ebcdic_to_latin1(label->format);
    uint8_t blocking = ebcdic_to_latin1(label->blocking);
    tape->data_set.format = (format == 'F'   ? FORMAT_FIXED
                             : format == 'V' ? FORMAT_VARIABLE
                                             : FORMAT_UNDEFINED) |
                            (blocking == 'S' || blocking == 'R' ? FORMAT_SPANNED : 0);
    tape->data_set.record_length = label_number(label->record_length, sizeof label->record_length);
}

// A tape that has only been initialised has a first label of zeros, and no more.
static bool is_dummy(const struct first_label *label)
{
    for (size_t i = 0; i < sizeof label->name; i++) {
        if (ebcdic_to_latin1(label->name[i]) != '0')
            return false;
    }
    return true;
}

// Reads a group of labels, from the block that has been read up to a tape mark.
static enum tape_item read_labels(struct tape *tape, enum tape_item item)
{
    for (; item == TAPE_BLOCK; item = read_item(tape)) {
        const struct first_label *label = (const struct first_label *)tape->block.bytes;
        uint32_t count = is_label(tape, "EOF1")
                             ? label_number(label->block_count, sizeof label->block_count)
                             : 0;
        if (is_label(tape, "HDR1") && !is_dummy(label)) {
            tape->has_header = true;
            // The label has only the last 17 characters of the name, which may begin at a period.
            size_t start = ebcdic_to_latin1(label->name[0]) == '.';
            clean_name(tape->data_set.name, label->name + start, sizeof label->name - start);
        }
        if (is_label(tape, "HDR2"))
            read_second_label(tape);
        // The trailer counts the blocks in six digits. EOV in place of EOF means that the volume
        // ended before the data set.
        if (is_label(tape, "EOV1") || (count != 0 && count != tape->blocks % 1000000)) {
            problem_describe(tape->problem, "%s is not whole: %s", tape->data_set.name,
                             count != 0 ? "its label counts other blocks than there are"
                                        : "it goes on on another tape");
            return TAPE_FAULT;
        }
        tape->has_trailer |= is_label(tape, "EOF1");
    }
    return item;
}

static void guess_format(struct imported *data_set, struct piece block)
{
    const size_t head = sizeof(struct descriptor);
    bool is_variable = block.length >= 2 * head && load32(block.bytes) == block.length << 16 &&
                       load16(block.bytes + head) <= block.length - head;
    data_set->format = is_variable                      ? FORMAT_VARIABLE | FORMAT_SPANNED
                       : block.length % CARD_BYTES == 0 ? FORMAT_FIXED
                                                        : FORMAT_UNDEFINED;
    data_set->record_length = data_set->format == FORMAT_FIXED ? CARD_BYTES : 0;
}

static enum tape_item read_data(struct tape *tape, enum tape_item item)
{
    tape->segments.length = 0;
    for (tape->blocks = 0; item == TAPE_BLOCK; item = read_item(tape), tape->blocks++) {
        if (tape->data_set.format == 0)
            guess_format(&tape->data_set, tape->block);
        if (!deblock(&tape->data_set, tape->block, &tape->segments, tape->container))
            return TAPE_FAULT;
    }
    if (item == TAPE_MARK && tape->segments.length > 0) {
        problem_describe(tape->problem, "%s ends in the middle of a record", tape->data_set.name);
        return TAPE_FAULT;
    }
    return item;
}

static bool begins_labels(const struct tape *tape)
{
    return is_label(tape, "VOL1") || is_label(tape, "HDR1");
}

// A data set is known to be whole by its last tape mark, or else by its trailer label. So an image
// may end, or be damaged, anywhere after that label.
static bool read_data_set(struct tape *tape, struct container *container, bool is_labelled)
{
    tape->has_header = false;
    enum tape_item item = is_labelled ? read_labels(tape, TAPE_BLOCK) : TAPE_BLOCK;
    if (is_labelled && item == TAPE_MARK && !tape->has_header)
        return true;
    // With labels the order is: headers, a mark, the data, a mark, trailers, a mark.
    item = read_data(tape, is_labelled && item == TAPE_MARK ? read_item(tape) : item);
    tape->has_trailer = false;
    if (is_labelled && item == TAPE_MARK)
        item = read_labels(tape, read_item(tape));
    if (item == TAPE_MARK || tape->has_trailer)
        return container_add(container, &tape->data_set) && item != TAPE_FAULT;
    return item == TAPE_END &&
           FAIL(tape->problem, "it is cut off, in %s",
                tape->data_set.name[0] != '\0' ? tape->data_set.name : "its last file");
}

// Two marks in a row end a labelled tape: what lies beyond is left from an earlier use. A file that
// has been added to one without labels is read as it is.
bool read_tape(struct container *container, struct piece file)
{
    struct tape tape = {.file = file,
                        .is_simh = is_simh_tape(file) && !has_chained_chunks(file),
                        .container = container,
                        .problem = container->problem};
    enum tape_item item = read_item(&tape);
    while (item == TAPE_MARK)
        item = read_item(&tape);
    bool is_labelled = item == TAPE_BLOCK && begins_labels(&tape);
    while (item == TAPE_BLOCK || (item == TAPE_MARK && !is_labelled)) {
        bool is_sound = item == TAPE_MARK ||
                        read_data_set(&tape, container, is_labelled && begins_labels(&tape));
        item = is_sound ? read_item(&tape) : TAPE_FAULT;
    }
    buffer_free(&tape.chunks);
    buffer_free(&tape.expanded);
    buffer_free(&tape.segments);
    buffer_free(&tape.data_set.records.bytes);
    return item != TAPE_FAULT;
}
