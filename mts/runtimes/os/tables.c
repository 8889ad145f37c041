// The control blocks that programs read, and the services that describe their surroundings:
// EXTRACT, DEVTYPE and RDJFCB. Every data set is said to lie on a 2314.
#include "mts/io/fdub.h"
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/private.h"
#include "mts/runtimes/os/services.h"

enum {
    // Where low storage points to the CVT, and to the TCBs.
    CVT_POINTER = 16,
    SECOND_CVT_POINTER = 76,
    NEW_TCB_POINTER = 536,
    TCB_POINTER = 540,
    SYSTEM_IS_MVT = 0x10,
    SVC_EXIT = 0x0A03,
    BRANCH_TO_14 = 0x07FE,
    JFCB_IS_OLD = 0x40,
};

static const char volume_name[] = "MTS001";

void os_fill_low_storage(uint8_t page[PAGE_BYTES])
{
    store32(page + CVT_POINTER, PRIVATE(cvt));
    store32(page + SECOND_CVT_POINTER, PRIVATE(cvt));
    store32(page + NEW_TCB_POINTER, PRIVATE(tcb));
    store32(page + TCB_POINTER, PRIVATE(tcb));
}

// The table has its cylinders, tracks, track length, overheads, flags and tolerance.
void describe_disk(struct device_description *description)
{
    *description = (struct device_description){
        .type = {0x30, 0xC0, 0x20, 0x08},
        .table = {0, 203, 0, 20, 0x1C, 0x7E, 146, 45, 45, 1, 0x02, 0x16}};
    store32(description->largest_block, TRACK_BYTES);
}

static void store_padded(uint8_t *field, size_t length, const char *text)
{
    for (size_t i = 0; i < length; i++)
        field[i] = *text != '\0' ? ebcdic_from_latin1((uint8_t)*text++) : EBCDIC_BLANK;
}

static void fill_system_blocks(const struct program *program, struct private_page *page)
{
    struct device_description disk;
    store32(page->cvt.tcb_words, PRIVATE(tcb_words));
    store32(page->cvt.date, packed_date());
    store16(page->cvt.exit, SVC_EXIT);
    store16(page->cvt.branch, BRANCH_TO_14);
    page->cvt.system = SYSTEM_IS_MVT;
    store32(page->cvt.highest_address, USER_STORAGE + USER_PAGES * PAGE_BYTES - 1);
    store32(page->tcb_words[0], PRIVATE(tcb));
    store32(page->tcb_words[1], PRIVATE(tcb));
    store32(page->tcb.request_block, PRIVATE(request_block));
    store32(page->tcb.tiot, PRIVATE(tiot));
    page->tcb.key = USER_KEY << 4;
    store32(page->tcb.first_save_area, program->levels[0].registers.general[13]);
    store32(page->tcb.job_step, PRIVATE(tcb));

    // One unit and one extent serve for every data set.
    describe_disk(&disk);
    memcpy(page->ucb.type, disk.type, sizeof disk.type);
    memcpy(page->device_table, disk.table, sizeof disk.table);
    store_padded(page->ucb.volume, sizeof page->ucb.volume, volume_name);
    store32(page->deb.tcb, PRIVATE(tcb));
    page->deb.extent_count = 1;
    store32(page->deb.ucb, PRIVATE(ucb));
    store16(page->deb.tracks, INT16_MAX);
}

// Writes the control blocks into the private page.
bool os_begin(struct program *program)
{
    struct private_page page = {0};
    struct os_state *os = os_of(program);

    // $RESTART may assign more DD names, and so comes here again. Then only the TIOT is written,
    // since the blocks before it are in use.
    size_t start = program->has_begun ? offsetof(struct private_page, tiot) : 0;
    add_implied_dds(program);
    fill_system_blocks(program, &page);
    store_symbol_name(page.tiot.job, program->job->identity.id);
    store_symbol_name(page.tiot.step, "RUN");
    store_symbol_name(page.tiot.procedure, "");
    for (uint32_t i = 0; i < os->dd_count; i++) {
        page.dd_entries[i].length = sizeof(struct tiot_entry);
        store_symbol_name(page.dd_entries[i].ddname, os->dds[i].name);
        store32(page.dd_entries[i].ucb, PRIVATE(ucb));
    }
    return image_store(&program->image, PRIVATE_PAGE + (uint32_t)start, (uint8_t *)&page + start,
                       sizeof page - start);
}

// The list has the answers' address, a TCB's, and a bit for each field that is wanted.
uint32_t extract_service(struct call *call)
{
    static const uint32_t fields[] = {
        PRIVATE(tcb.general), PRIVATE(zeros), 0, 0, 0, 0, PRIVATE(tiot),
        PRIVATE(zeros),       PRIVATE(zeros), 0, 0, 0};
    uint32_t answer = call_argument(call, 0);
    uint32_t wanted = call_argument(call, 2);
    for (size_t i = 0; i < COUNT_OF(fields); i++, wanted <<= 1) {
        // Each bit is shifted in turn into the sign. The answers are packed, with no gaps for
        // fields that are not wanted.
        if ((int32_t)wanted < 0) {
            call_store_word(call, answer, fields[i]);
            answer += 4;
        }
    }
    return 0;
}

static const char *fdname_of(struct program *program, const struct dd *dd)
{
    const struct fdub *fdub = fdub_of(program, dd);
    const char *name = fdub != NULL ? fdub_name(fdub) : "";
    return strcasecmp(name, "*DUMMY*") == 0 ? "NULLFILE" : name[0] != '\0' ? name : dd->name;
}

// A negative register 0 asks for the table too, and a negative register 1 for the sectors.
uint32_t devtype_service(struct call *call)
{
    struct device_description description = {0};
    char name[MEMBER_NAME_SIZE];
    size_t length = (int32_t)call->general[0] >= 0   ? offsetof(struct device_description, table)
                    : (int32_t)call->general[1] >= 0 ? offsetof(struct device_description, sectors)
                                                     : sizeof description;
    fetch_os_name(call, magnitude_of(call->general[1]), name);
    const struct dd *dd = find_dd(call->program, name);
    if (dd == NULL)
        return RC_NOT_DONE;

    // A dummy data set is described by zeros.
    if (strcmp(fdname_of(call->program, dd), "NULLFILE") != 0)
        describe_disk(&description);
    call_store(call, magnitude_of(call->general[0]), &description, length);
    return 0;
}

static struct jfcb jfcb_of(struct program *program, const struct dd *dd)
{
    struct jfcb jfcb = {
        .indicators = {0, JFCB_IS_OLD}, .format = dd->given.format, .volume_count = 1};
    store_padded(jfcb.data_set, sizeof jfcb.data_set, fdname_of(program, dd));
    ebcdic_upper_case(jfcb.data_set, sizeof jfcb.data_set);
    store_symbol_name(jfcb.member, "");
    store16(jfcb.block_size, (uint16_t)dd->given.block_size);
    store16(jfcb.record_length, (uint16_t)dd->given.record_length);
    store_padded(jfcb.volumes, 5 * strlen(volume_name), volume_name);
    return jfcb;
}

uint32_t rdjfcb_service(struct call *call)
{
    uint32_t code = 0;
    for (uint32_t i = 0, word = 0; has_more_dcbs(call, i, word); i++) {
        struct dcb dcb;
        char name[MEMBER_NAME_SIZE];
        word = call_argument(call, i);
        call_fetch(call, word, &dcb, sizeof dcb);
        read_symbol_name(dcb.foundation.closed.ddname, name);
        // An open DCB no longer holds its DD name, so that is found through its data set.
        const struct data_set *set =
            (dcb.foundation.open.flags & DCB_IS_OPEN) != 0 ? open_dcb_at(call, word, &dcb) : NULL;
        const struct dd *dd = set != NULL ? set->dd : find_dd(call->program, name);
        uint32_t area = find_exit(call, &dcb, EXIT_LIST_JFCB);
        if (area == 0)
            return os_abend(call, ABEND_BAD_OPEN,
                            "The exit list of the DCB at %06X has no place for the JFCB.",
                            address_in(word));
        const struct jfcb jfcb = dd != NULL ? jfcb_of(call->program, dd) : (struct jfcb){0};
        call_store(call, area, &jfcb, dd != NULL ? sizeof jfcb : 0);
        code = dd != NULL ? code : RC_NOT_DONE;
    }
    return code;
}
