// OPEN and CLOSE.
//
// OPEN finds the DD name that a DCB asks for, fills in the attributes that the program has left
// out, gets buffers, and puts the addresses of the access method's routines in the DCB. What the
// layer must be able to trust is kept in a `struct data_set`, which is found by the DCB's address.
// The DCB itself is fetched afresh on every call, because programs change it.
//
// Half way through, OPEN may have to call the DCB's exit routine, which is the program's own code.
// A service cannot wait for that, so OPEN returns into the routine and leaves the data set begun
// but not open. When the routine returns, OPEN goes through its list again, passes the DCBs that
// are open, and takes up that one where it left off.
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/private.h"
#include "mts/runtimes/os/services.h"

// In the first byte of an entry of the list.
enum {
    OPTION_MASK = 0x0F,
    OPTION_INPUT = 0x00,
    OPTION_INOUT = 0x03,
    OPTION_UPDATE = 0x04,
    OPTION_OUTIN_EXTEND = 0x06,
    OPTION_OUTIN = 0x07,
    OPTION_EXTEND = 0x0E,
    OPTION_OUTPUT = 0x0F,
    POSITION_MASK = 0x70,
    POSITION_LEAVE = 0x30,
};

enum {
    SVC_OPEN = 19,
    SVC_OPEN_WITH_JFCB = 22,
    MOST_EXITS = 64,
    DEVICE_IS_2314 = 0x28,
};

bool only_writes(const struct data_set *set)
{
    return set->option == OPTION_OUTPUT || set->option == OPTION_OUTIN;
}

bool may_write(const struct data_set *set)
{
    return set->option != OPTION_INPUT;
}

bool updates(const struct data_set *set)
{
    return set->option == OPTION_UPDATE;
}

bool is_direct(const struct data_set *set)
{
    return (set->closed.organization[0] & ORGANIZATION_DIRECT) != 0;
}

bool has_more_dcbs(const struct call *call, uint32_t taken, uint32_t latest_word)
{
    bool was_last = (first_byte(latest_word) & END_OF_LIST) != 0;
    return !was_last && taken < MOST_LISTED_DCBS && is_well(call);
}

// An address of 0 finds one that is unused.
static struct data_set *data_set_at(struct os_state *os, uint32_t address)
{
    for (struct data_set *set = os->data_sets; set < os->data_sets + MOST_OPEN_DCBS; set++) {
        if (set->address == address)
            return set;
    }
    return NULL;
}

struct data_set *open_dcb_at(struct call *call, uint32_t address, struct dcb *dcb)
{
    struct data_set *set = data_set_at(os_of(call->program), address_in(address));
    call_fetch(call, address, dcb, sizeof *dcb);
    if (set == NULL || !set->is_open)
        os_abend(call, ABEND_IO_ERROR, "No DCB is open at %06X.", address_in(address));
    return is_well(call) ? set : NULL;
}

uint32_t find_exit(struct call *call, const struct dcb *dcb, uint8_t code)
{
    uint32_t list = load24(dcb->exit_list);
    for (uint32_t i = 0; list != 0 && i < MOST_EXITS; i++) {
        uint32_t word = call_fetch_word(call, list + 4 * i);
        if ((first_byte(word) & ~END_OF_LIST) == code)
            return address_in(word);
        if ((first_byte(word) & END_OF_LIST) != 0)
            break;
    }
    return 0;
}

static void release(struct call *call, struct data_set *set)
{
    if (set->iobs != 0)
        storage_free(&call->program->image.storage, set->iobs, 0, STORAGE_SYSTEM);
    buffer_free(&set->segments);
    *set = (struct data_set){0};
}

static bool is_partitioned(const struct dcb *dcb)
{
    return (dcb->organization[0] & ORGANIZATION_PARTITIONED) != 0;
}

static bool is_provided(const struct data_set *set, const struct dcb *dcb)
{
    if ((dcb->foundation.closed.macros[0] & MACROS_EXCP) != 0)
        return false;
    if (is_direct(set))
        return (dcb->options & OPTIONS_RELATIVE_BLOCK) != 0 && dcb->key_length == 0 &&
               !is_partitioned(dcb);
    return (dcb->organization[0] & (ORGANIZATION_SEQUENTIAL | ORGANIZATION_PARTITIONED)) != 0;
}

static void check_request(struct call *call, struct data_set *set, const struct dcb *dcb)
{
    const uint8_t *macros = dcb->foundation.closed.macros;
    const char *name = set->dd->name;
    // Programs written for emulators may name only the other direction.
    set->mode =
        (macros[only_writes(set)] != 0 ? macros[only_writes(set)] : macros[!only_writes(set)]) |
        ((macros[0] | macros[1]) & MACROS_BASIC);
    if (!is_provided(set, dcb))
        os_abend(
            call, ABEND_BAD_OPEN,
            "%s is opened for EXCP, ISAM, or BDAM without block numbers. These are not provided.",
            name);
    else if (set->option != OPTION_INPUT && set->option != OPTION_INOUT && !updates(set) &&
             !only_writes(set))
        os_abend(call, ABEND_BAD_OPEN,
                 "%s is opened with an option that is not provided, such as RDBACK.", name);
    else if ((set->mode & (MACROS_QUEUED | MACROS_BASIC)) == 0)
        os_abend(call, ABEND_BAD_OPEN, "%s is opened for %s, and its MACRF names no access method.",
                 name, only_writes(set) ? "output" : "input");
}

// OPEN with TYPE=J takes the name of a member from the program's JFCB.
static void go_to_member(struct call *call, struct data_set *set, const char *member)
{
    read_library(call, set->dd, false);
    const struct directory_entry *entry = find_in_directory(set->dd, member);
    if (entry == NULL || only_writes(set))
        os_abend(call, ABEND_BAD_OPEN, "%s has no member %s to be read.", set->dd->name, member);
    else
        set->next = entry->first;
}

static void prepare_data(struct call *call, struct data_set *set, const struct dcb *dcb,
                         bool extends)
{
    struct dd *dd = set->dd;

    // An FDname is read and written only in order. Anything that may go back, or add at the end,
    // works on an image (records.c).
    bool needs_image = (set->mode & MACROS_BASIC) != 0 || updates(set) || extends;
    uint32_t jfcb = call->variant ? find_exit(call, dcb, EXIT_LIST_JFCB) : 0;
    char member[MEMBER_NAME_SIZE] = "";
    if (jfcb != 0)
        fetch_os_name(call, jfcb + (uint32_t)offsetof(struct jfcb, member), member);
    if (is_partitioned(dcb))
        read_library(call, dd, only_writes(set));
    else if (is_member_name(word_of(member)))
        go_to_member(call, set, member);
    else if (only_writes(set) && !extends)
        prepare_to_write(call, dd, needs_image);
    else
        prepare_to_read(call, dd, needs_image);
    if (extends)
        read_to_end(call, dd);
    if (only_writes(set) && (extends || is_partitioned(dcb)))
        set->next = set->member_start = dd->count;
    set->has_written = only_writes(set) && !dd->is_library;
}

// NULL if the DCB is to stay closed.
static struct data_set *begin_opening(struct call *call, uint32_t word, struct dcb *dcb)
{
    char name[MEMBER_NAME_SIZE];
    read_symbol_name(dcb->foundation.closed.ddname, name);
    struct dd *dd = find_dd(call->program, name);
    struct data_set *set = data_set_at(os_of(call->program), 0);
    uint8_t option = first_byte(word) & OPTION_MASK;
    bool extends = option == OPTION_EXTEND || option == OPTION_OUTIN_EXTEND;
    if (dd == NULL)
        note_missing_dd(call->program, name);
    if (set == NULL)
        os_abend(call, ABEND_BAD_OPEN, "A program may have at most %d DCBs open.", MOST_OPEN_DCBS);
    if (dd == NULL || set == NULL)
        return NULL;

    // Each option that extends is one less than the plain option for output that it otherwise
    // equals.
    *set = (struct data_set){address_in(word), dd, *dcb, .option = extends ? option + 1 : option};
    if (is_direct(set) && may_write(set)) {
        set->option = OPTION_UPDATE;
        extends = false;
    }
    check_request(call, set, dcb);
    if (is_well(call))
        prepare_data(call, set, dcb, extends);
    merge_before_exit(call, set, dcb);
    dcb->device_type = DEVICE_IS_2314;
    STORE_DCB_FIELD(call, set, dcb, device_type);
    if (!is_well(call))
        release(call, set);
    return is_well(call) ? set : NULL;
}

static void connect_basic(struct call *call, struct data_set *set, struct dcb *dcb)
{
    const uint8_t *macros = set->closed.foundation.closed.macros;

    // A program may have several transfers unchecked at once, and each needs an IOB to hold its
    // status.
    set->iob_count = dcb->channel_programs + 1U;
    if (is_well(call) &&
        !storage_get(&call->program->image.storage, set->iob_count * (uint32_t)sizeof(struct iob),
                     STORAGE_SYSTEM, &set->iobs, &call->job->problem))
        call_fail(call);
    if (dcb->channel_programs == 0)
        dcb->channel_programs = 1;
    store_field(dcb->check, sizeof dcb->check, routine_address(ROUTINE_CHECK));
    store_field(dcb->note_and_point, sizeof dcb->note_and_point, routine_address(ROUTINE_NOTE));
    store32(dcb->iob, set->iobs);
    store32(dcb->device_table, PRIVATE(device_table));
    STORE_DCB_FIELD(call, set, dcb, channel_programs);
    STORE_DCB_FIELD(call, set, dcb, check);
    STORE_DCB_FIELD(call, set, dcb, note_and_point);
    STORE_DCB_FIELD(call, set, dcb, iob);
    if (((macros[0] | macros[1]) & MACROS_POINT) != 0)
        STORE_DCB_FIELD(call, set, dcb, device_table);
}

static void finish_opening(struct call *call, struct data_set *set, struct dcb *dcb)
{
    bool is_basic = (set->mode & MACROS_BASIC) != 0;
    enum routine routine = is_basic           ? ROUTINE_READ_OR_WRITE
                           : only_writes(set) ? ROUTINE_PUT
                                              : ROUTINE_GET;
    size_t tiot_offset = sizeof(struct tiot_head) +
                         (size_t)(set->dd - os_of(call->program)->dds) * sizeof(struct tiot_entry);
    set->mode &= (uint8_t) ~(is_basic ? MACROS_QUEUED : 0);
    settle_attributes(call, set, dcb);
    take_buffers(call, set, dcb);
    if (is_basic)
        connect_basic(call, set, dcb);

    // These fields take the place of the DD name, as on OS/360. CLOSE puts that back from
    // `set->closed`.
    store16(dcb->foundation.open.tiot_offset, (uint16_t)tiot_offset);
    memcpy(dcb->foundation.open.macros, set->closed.foundation.closed.macros,
           sizeof dcb->foundation.open.macros);
    store32(dcb->foundation.open.deb, PRIVATE(deb));
    dcb->foundation.open.flags |= DCB_IS_OPEN | DCB_NOT_IN_EXIT;
    store_field(dcb->foundation.open.routine, sizeof dcb->foundation.open.routine,
                routine_address(routine));
    STORE_DCB_FIELD(call, set, dcb, foundation);
    set->is_open = true;
    if (!is_well(call))
        release(call, set);
}

// Returns the address of an exit routine that must be called first, or 0.
static uint32_t open_one(struct call *call, uint32_t word)
{
    struct dcb dcb;
    call_fetch(call, word, &dcb, sizeof dcb);
    struct data_set *set = data_set_at(os_of(call->program), address_in(word));
    if (!is_well(call) || (dcb.foundation.open.flags & DCB_IS_OPEN) != 0)
        return 0;
    if (set != NULL && set->is_open) // a new DCB lies where one was never closed
        release(call, set);
    if (set == NULL || set->address == 0) {
        set = begin_opening(call, word, &dcb);
        uint32_t exit = set != NULL ? find_exit(call, &dcb, EXIT_LIST_DCB) : 0;
        if (set == NULL || exit != 0)
            return exit;
    }
    finish_opening(call, set, &dcb);
    return 0;
}

// The variant says whether it is TYPE=J.
uint32_t open_service(struct call *call)
{
    uint32_t code = 0;

    // Each word of the list has options and a DCB's address, and the last is marked.
    for (uint32_t i = 0, word = 0; has_more_dcbs(call, i, word); i++) {
        word = call_argument(call, i);
        uint32_t exit = address_in(word) != 0 ? open_one(call, word) : 0;
        if (exit != 0) {
            exit = enter_exit_routine(call, EXIT_FROM_OPEN,
                                      call->variant ? SVC_OPEN_WITH_JFCB : SVC_OPEN, exit);
            call->general[1] = address_in(word);
            return exit;
        }
        code = data_set_at(os_of(call->program), address_in(word)) != NULL ? code : 2 * RC_NOT_DONE;
    }
    return code;
}

static void finish_writing(struct call *call, struct data_set *set, const struct dcb *dcb)
{
    write_located(call, set, dcb);
    if (set->has_written && !updates(set) && !set->dd->is_library)
        end_data_set(call, set->dd, set->next);
    set->has_written &= !is_well(call);
}

static void close_one(struct call *call, struct data_set *set, struct dcb *dcb)
{
    finish_writing(call, set, dcb);
    settle_dd(call, set->dd);
    finish_abandoned_get(call, set);
    return_buffers(call, set, dcb);
    restore_attributes(call, set, dcb);
    STORE_DCB_FIELD(call, set, &set->closed, foundation);
    if (call->outcome != CALL_INTERRUPTED)
        release(call, set);
}

// The DCB stays open, at the start of the data set or at its end.
static void close_for_now(struct call *call, struct data_set *set, const struct dcb *dcb,
                          uint8_t position)
{
    finish_writing(call, set, dcb);
    if (set->dd->image == NULL)
        prepare_to_read(call, set->dd, false);
    else if (position == POSITION_LEAVE)
        read_to_end(call, set->dd);
    set->next = position == POSITION_LEAVE ? set->dd->count : 0;
    set->offset = 0;
    set->is_at_end = false;
}

// FORTRAN's END FILE claims to have just written, so that the data set ends where it has read to.
static void take_claim_of_writing(struct call *call, struct data_set *set, struct dcb *dcb)
{
    if ((dcb->foundation.open.flags & DCB_HAS_WRITTEN) == 0)
        return;
    set->has_written |= may_write(set) && (set->mode & MACROS_BASIC) != 0;
    dcb->foundation.open.flags &= (uint8_t)~DCB_HAS_WRITTEN;
    STORE_DCB_FIELD(call, set, dcb, foundation);
}

// The variant says whether it is TYPE=T.
uint32_t close_service(struct call *call)
{
    for (uint32_t i = 0, word = 0; has_more_dcbs(call, i, word); i++) {
        struct dcb dcb;
        word = call_argument(call, i);
        struct data_set *set = data_set_at(os_of(call->program), address_in(word));
        if (set == NULL || !set->is_open || open_dcb_at(call, word, &dcb) == NULL)
            continue;
        take_claim_of_writing(call, set, &dcb);
        if (!call->variant)
            close_one(call, set, &dcb);
        else if ((set->mode & MACROS_BASIC) != 0)
            close_for_now(call, set, &dcb, first_byte(word) & POSITION_MASK);
    }
    return 0;
}

// The program may have freed its DCBs and buffers, and what it has written must still be kept.
void close_all(struct call *call)
{
    struct os_state *os = os_of(call->program);
    for (struct data_set *set = os->data_sets; set < os->data_sets + MOST_OPEN_DCBS; set++) {
        struct dcb dcb = set->closed;
        // The DCB is reached through a copy of the call, so that a bad address in it does not stop
        // the data from being saved.
        struct call attempt = *call;
        if (set->is_open && has_storage(call->job->task, set->address, sizeof dcb)) {
            call_fetch(&attempt, set->address, &dcb, sizeof dcb);
            write_located(&attempt, set, &dcb);
            STORE_DCB_FIELD(&attempt, set, &set->closed, foundation);
        }
        set->located = 0;
        if (set->is_open) {
            finish_writing(call, set, &dcb);
            settle_dd(call, set->dd);
        }
        release(call, set);
    }
}
