// Buffer pools. One is laid out as OS has it, because GETBUF, FREEBUF and FREEPOOL are code in
// line.
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"

enum {
    LONGEST_BUFFER = 32767,
};

void build_pool(struct call *call, uint32_t address, uint32_t count, uint32_t length)
{
    struct buffer_pool pool;
    uint32_t first = address + (uint32_t)sizeof pool;
    length = divide_up(length, sizeof(uint32_t)) * (uint32_t)sizeof(uint32_t);
    store32(pool.first_free, count > 0 ? first : 0);
    store16(pool.count, (uint16_t)count);
    store16(pool.length, (uint16_t)length);
    call_store(call, address, &pool, sizeof pool);
    for (uint32_t i = 1; i <= count && is_well(call); i++)
        call_store_word(call, first + (i - 1) * length, i < count ? first + i * length : 0);
}

void get_pool(struct call *call, uint32_t dcb, uint32_t count, uint32_t length)
{
    count = min32(count, UINT8_MAX);
    length =
        min32(divide_up(length, DOUBLEWORD) * DOUBLEWORD, LONGEST_BUFFER / DOUBLEWORD * DOUBLEWORD);
    uint32_t address = get_os_storage(call, (uint32_t)sizeof(struct buffer_pool) + count * length);
    build_pool(call, address, count, length);
    call_store_word(call, dcb + (uint32_t)offsetof(struct dcb, buffer_count),
                    count << 24 | address);
}

static bool has_pool(const struct dcb *dcb)
{
    return load24(dcb->pool) % 2 == 0 && load24(dcb->pool) != 0;
}

static uint32_t take_buffer(struct call *call, const struct dcb *dcb, uint32_t length)
{
    struct buffer_pool pool;
    call_fetch(call, load24(dcb->pool), &pool, sizeof pool);
    uint32_t buffer = load16(pool.length) >= length ? address_in(load32(pool.first_free)) : 0;
    if (buffer != 0)
        call_store_word(call, load24(dcb->pool), call_fetch_word(call, buffer));
    return buffer;
}

// QSAM needs buffers only for locate mode, but a program may free the pool in any case.
void take_buffers(struct call *call, struct data_set *set, struct dcb *dcb)
{
    bool is_queued = (set->mode & MACROS_QUEUED) != 0;
    uint32_t length = set->attributes.block_size;
    uint32_t count =
        is_queued && dcb->buffer_count < RECORD_BUFFERS ? RECORD_BUFFERS : dcb->buffer_count;
    if (is_queued && set->attributes.record_length + sizeof(struct descriptor) > length &&
        kind_of(set->attributes.format) == FORMAT_VARIABLE)
        length = min32(set->attributes.record_length + (uint32_t)sizeof(struct descriptor),
                       LARGEST_BLOCK);
    if (load16(dcb->buffer_length) == 0) {
        store16(dcb->buffer_length, (uint16_t)length);
        STORE_DCB_FIELD(call, set, dcb, buffer_length);
    }

    // The program's own pool is used if it has a buffer that is long enough. Otherwise one is made.
    set->buffers[0] = is_queued && has_pool(dcb) ? take_buffer(call, dcb, length) : 0;
    if (is_queued ? set->buffers[0] == 0 : count > 0 && !has_pool(dcb)) {
        get_pool(call, set->address, count,
                 load16(dcb->buffer_length) > length ? load16(dcb->buffer_length) : length);
        call_fetch(call, set->address, dcb, sizeof *dcb);
        set->buffers[0] = is_queued ? take_buffer(call, dcb, length) : 0;
    }
    set->buffers[1] = is_queued ? take_buffer(call, dcb, length) : 0;
}

void return_buffers(struct call *call, struct data_set *set, const struct dcb *dcb)
{
    for (size_t i = RECORD_BUFFERS; i-- > 0 && has_pool(dcb);) {
        if (set->buffers[i] == 0 ||
            storage_index_at(&call->program->image.storage, set->buffers[i]) == STORAGE_FREE)
            continue;
        call_store_word(call, set->buffers[i], call_fetch_word(call, load24(dcb->pool)));
        call_store_word(call, load24(dcb->pool), set->buffers[i]);
    }
}
