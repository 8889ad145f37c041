// GETMAIN and FREEMAIN.
#include "mts/runtimes/os/services.h"

// What SVC 4 and SVC 5 find at register 1.
struct storage_list {
    uint8_t length[4];  // or the address of the lengths
    uint8_t results[4]; // the address of the words that hold the blocks'
    uint8_t mode;
    uint8_t subpool;
};

enum {
    LIST_FORM_MASK = 0xC0,
    LIST_OF_BLOCKS = 0x80,
    LIST_VARIABLE = 0xC0,
    LIST_IS_CONDITIONAL = 0x20,
    LIST_WANTS_PAGE = 0x10,
    // In register 15, for SVC 120.
    MODE_FREES = 0x01,
    MODE_IS_UNCONDITIONAL = 0x02,
    MODE_WANTS_PAGE = 0x04,
    MODE_SUBPOOL_SHIFT = 8,
    MOST_LISTED_BLOCKS = 256,
    KEPT_BACK_SHARE = 8, // of the room, from a variable request: for buffers and modules
};

struct request {
    uint8_t subpool;
    bool is_conditional;
    bool wants_page;
};

// It is STORAGE_INDEXES if there are too many.
static enum storage_index index_of(struct os_state *os, uint8_t subpool)
{
    uint32_t slot = 0;
    if (subpool == 0)
        return STORAGE_GETSPACE;
    while (slot < COUNT_OF(os->subpools) && os->subpools[slot] != 0 &&
           os->subpools[slot] != subpool)
        slot++;
    if (slot < COUNT_OF(os->subpools))
        os->subpools[slot] = subpool;
    return (enum storage_index)(STORAGE_SUBPOOL + slot);
}

static bool try_to_get(struct call *call, struct request request, uint32_t length,
                       uint32_t *address)
{
    struct program_storage *storage = &call->program->image.storage;
    enum storage_index index = index_of(os_of(call->program), request.subpool);
    uint32_t slack = request.wants_page ? PAGE_BYTES : 0;
    uint32_t start = 0;
    length = divide_up(min32(length, ADDRESS_MASK), DOUBLEWORD) * DOUBLEWORD;
    if (index == STORAGE_INDEXES)
        return FAIL(&call->job->problem, "A program may use at most %d subpools.",
                    STORAGE_INDEXES - STORAGE_SUBPOOL);
    if (!is_well(call) || !storage_get(storage, length + slack, index, &start, &call->job->problem))
        return false;

    // To begin on a page, it has got a page too much. What lies before and after the block is given
    // back.
    *address = slack != 0 ? divide_up(start, PAGE_BYTES) * PAGE_BYTES : start;
    storage_free_span(storage, start, *address - start);
    storage_free_span(storage, *address + length, slack - (*address - start));
    return true;
}

static uint32_t refuse(struct call *call, struct request request, enum completion code)
{
    return request.is_conditional ? RC_NOT_DONE : os_abend_as_described(call, code);
}

static uint32_t get_block(struct call *call, struct request request, uint32_t length,
                          uint32_t *address)
{
    return try_to_get(call, request, length, address) ? 0 : refuse(call, request, ABEND_NO_STORAGE);
}

uint32_t get_os_storage(struct call *call, uint32_t length)
{
    uint32_t address = 0;
    get_block(call, (struct request){0}, length, &address);
    return address;
}

// No length means all of the subpool.
static uint32_t free_block(struct call *call, struct request request, uint32_t length,
                           uint32_t address)
{
    struct program_storage *storage = &call->program->image.storage;
    if (is_well(call) && length == 0 && request.subpool != 0)
        storage_free_index(storage, index_of(os_of(call->program), request.subpool));
    if (!is_well(call) || length == 0 || storage_free_span(storage, address_in(address), length))
        return 0;
    problem_describe(&call->job->problem,
                     "The %u bytes at %06X did not come from GETMAIN, or are already free.", length,
                     address_in(address));
    return refuse(call, request, ABEND_BAD_FREEMAIN);
}

static uint32_t get_variable(struct call *call, struct request request, uint32_t bounds,
                             uint32_t results)
{
    uint32_t least = address_in(call_fetch_word(call, bounds));
    uint32_t length =
        divide_up(address_in(call_fetch_word(call, bounds + 4)), DOUBLEWORD) * DOUBLEWORD;
    uint32_t room = storage_largest_room(&call->program->image.storage);
    uint32_t address = 0;
    least = divide_up(least + (least == 0), DOUBLEWORD) * DOUBLEWORD;

    // The program takes anything between two bounds, and often asks for all there is. Some is kept
    // back, and the request is halved until it is granted.
    for (length = min32(length, room - room / KEPT_BACK_SHARE);; length /= 2) {
        length = length > least ? length / DOUBLEWORD * DOUBLEWORD : least;
        if (try_to_get(call, request, length, &address))
            break;
        if (length == least)
            return refuse(call, request, ABEND_NO_STORAGE);
    }
    call_store_word(call, results, address);
    call_store_word(call, results + 4, length);
    return 0;
}

// All the blocks are got, or none.
static uint32_t serve_list(struct call *call, struct request request, uint32_t list,
                           uint32_t results)
{
    uint32_t lengths[MOST_LISTED_BLOCKS];
    uint32_t addresses[MOST_LISTED_BLOCKS];
    uint32_t count = 0;
    for (bool is_last = false; !is_last && is_well(call); count++) {
        if (count == MOST_LISTED_BLOCKS)
            return os_abend(call, ABEND_NO_STORAGE, "The list of lengths has no end.");
        uint32_t word = call_fetch_word(call, list + 4 * count);
        is_last = (first_byte(word) & END_OF_LIST) != 0;
        lengths[count] = address_in(word);
        addresses[count] = call_fetch_word(call, results + 4 * count);
        uint32_t code = call->variant ? free_block(call, request, lengths[count], addresses[count])
                                      : get_block(call, request, lengths[count], &addresses[count]);
        // If one cannot be got, those before it are given back.
        while (code != 0 && !call->variant && count-- > 0)
            storage_free_span(&call->program->image.storage, addresses[count], lengths[count]);
        if (code != 0)
            return code;
    }
    for (uint32_t i = 0; i < count && !call->variant; i++)
        call_store_word(call, results + 4 * i, addresses[i]);
    return 0;
}

// The variant says whether it frees.
uint32_t storage_by_list(struct call *call)
{
    struct storage_list list;
    call_fetch(call, call->general[1], &list, sizeof list);
    const struct request request = {list.subpool, (list.mode & LIST_IS_CONDITIONAL) != 0,
                                    (list.mode & LIST_WANTS_PAGE) != 0};
    uint32_t length = address_in(load32(list.length));
    uint32_t results = address_in(load32(list.results));
    bool is_variable = (list.mode & LIST_FORM_MASK) == LIST_VARIABLE;
    if ((list.mode & LIST_FORM_MASK) == LIST_OF_BLOCKS)
        return serve_list(call, request, length, results);
    if (call->variant) {
        length = is_variable ? address_in(call_fetch_word(call, results + 4)) : length;
        return free_block(call, request, length, call_fetch_word(call, results));
    }
    if (is_variable)
        return get_variable(call, request, length, results);
    uint32_t address = 0;
    uint32_t code = get_block(call, request, length, &address);
    call_store_word(call, results, address);
    return code;
}

// Register 1 is negative to get storage.
uint32_t storage_by_registers(struct call *call)
{
    const struct request request = {.subpool = first_byte(call->general[0])};
    uint32_t length = address_in(call->general[0]);
    return (int32_t)call->general[1] < 0 ? get_block(call, request, length, &call->general[1])
                                         : free_block(call, request, length, call->general[1]);
}

uint32_t storage_by_mode(struct call *call)
{
    uint32_t mode = call->general[15];
    const struct request request = {(uint8_t)(mode >> MODE_SUBPOOL_SHIFT),
                                    (mode & MODE_IS_UNCONDITIONAL) == 0,
                                    (mode & MODE_WANTS_PAGE) != 0};
    return (mode & MODE_FREES) != 0 ? free_block(call, request, call->general[0], call->general[1])
                                    : get_block(call, request, call->general[0], &call->general[1]);
}
