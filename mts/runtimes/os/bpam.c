// BPAM: a library's directory, BLDL, FIND and STOW. The members are read and written as BSAM does.
#include "base/memory.h"
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"

enum {
    MOST_DIRECTORY_ENTRIES = 20000,
    BLDL_HEAD_BYTES = 4,
    IS_IN_STEP_LIBRARY = 2,
    RC_NAME_IS_MISSING = 8,
    RC_DIRECTORY_IS_FULL = 12,
};

const struct directory_entry *find_in_directory(const struct dd *dd, const char *name)
{
    struct directory_entry *entry = NULL;
    HASH_FIND_STR(dd->directory, name, entry);
    return entry;
}

static bool add_entry(struct dd *dd, const struct member_card *card, uint32_t first)
{
    if (HASH_COUNT(dd->directory) == MOST_DIRECTORY_ENTRIES)
        return false;
    struct directory_entry *entry = allocate(sizeof *entry);
    entry->card = *card;
    entry->first = first;
    HASH_ADD_STR(dd->directory, card.name, entry);
    return true;
}

static void mark_end_of_member(struct call *call, struct dd *dd, uint32_t index)
{
    os_of(call->program)->io.line.length = 0;
    store_in_image(call, dd, index, MARK_ENDS_MEMBER);
}

// A library is a text in which a card names each member. This copies the members into the image,
// and makes a directory of the cards. Of joined libraries, the first to have a name counts. A new
// one need not exist yet.
void read_library(struct call *call, struct dd *dd, bool may_be_new)
{
    struct buffer *line = &os_of(call->program)->io.line;
    struct member_card card;
    uint32_t counted = 0;
    bool is_in_member = false;
    if (dd->is_library || !is_well(call))
        return;
    drop_image(dd);
    prepare_to_read(call, dd, true);
    os_of(call->program)->io.may_be_absent = may_be_new;
    while (read_dd_line(call, dd)) {
        enum library_line kind = classify_library_line(&counted, line, &card);
        if (kind == LIBRARY_TEXT && dd->directory == NULL &&
            ebcdic_trimmed_length(line->bytes, line->length) > 0)
            os_abend(call, ABEND_BAD_OPEN,
                     "%s is not a library: it does not begin with a card ./ ADD NAME=member.",
                     dd->name);
        if (kind == LIBRARY_TEXT)
            store_in_image(call, dd, dd->count, MARK_NONE);
        if (kind != LIBRARY_NAME)
            continue;
        if (is_in_member)
            mark_end_of_member(call, dd, dd->count);
        // An alias has no records of its own. It shares those of the member that follows.
        is_in_member = !card.is_alias;
        if (find_in_directory(dd, card.name) == NULL && !add_entry(dd, &card, dd->count))
            os_abend(call, ABEND_BAD_OPEN, "%s has more than %d members.", dd->name,
                     MOST_DIRECTORY_ENTRIES);
    }
    os_of(call->program)->io.may_be_absent = false;
    if (is_in_member)
        mark_end_of_member(call, dd, dd->count);
    dd->is_library = is_well(call);
}

static int compare_entries(const struct directory_entry *one, const struct directory_entry *other)
{
    return one->first != other->first ? (one->first > other->first) - (one->first < other->first)
                                      : other->card.is_alias - one->card.is_alias;
}

static uint32_t lines_to_count(struct call *call, struct dd *dd, uint32_t first)
{
    const struct buffer *line = &os_of(call->program)->io.line;
    uint32_t count = 0;
    bool needs_count = false;
    for (; read_dd_record(call, dd, first + count, &(enum record_mark){MARK_NONE}); count++)
        needs_count |= begins_like_member_card(line->bytes, line->length);
    return needs_count ? count : 0;
}

void write_library(struct call *call, struct dd *dd)
{
    // Sorting by place brings a member's names together. All but the last of them are written as
    // aliases.
    HASH_SORT(dd->directory, compare_entries);
    for (const struct directory_entry *entry = dd->directory; entry != NULL;
         entry = entry->hh.next) {
        const struct directory_entry *next = entry->hh.next;
        struct member_card card = entry->card;
        card.is_alias = next != NULL && next->first == entry->first;
        card.lines = card.is_alias ? 0 : lines_to_count(call, dd, entry->first);
        format_member_card(&card, &os_of(call->program)->io.line);
        write_dd_line(call, dd, 0);
        for (uint32_t index = entry->first;
             !card.is_alias && read_dd_record(call, dd, index, &(enum record_mark){MARK_NONE});
             index++)
            write_dd_line(call, dd, card.is_load_module ? 0 : kind_of(dd->label.format));
    }
}

static struct data_set *library_dcb_at(struct call *call, uint32_t address)
{
    struct dcb dcb;
    struct data_set *set = open_dcb_at(call, address, &dcb);
    if (set != NULL && !set->dd->is_library)
        os_abend(call, ABEND_IO_ERROR, "%s is not open as a library.", set->dd->name);
    return is_well(call) ? set : NULL;
}

static uint32_t find_by_name(struct call *call)
{
    char name[MEMBER_NAME_SIZE];
    struct data_set *set = library_dcb_at(call, magnitude_of(call->general[1]));
    fetch_os_name(call, call->general[0], name);
    const struct directory_entry *entry = set != NULL ? find_in_directory(set->dd, name) : NULL;
    if (entry == NULL)
        return RC_NOT_DONE;
    set->latest = set->next = entry->first;
    set->offset = 0;
    set->is_at_end = false;
    call_store_word(call, set->address, ttr_of(entry->first, LIBRARY_BLOCKS_ON_TRACK));
    return 0;
}

// With no DCB, it is LOAD's places that are searched.
static bool fill_bldl_entry(struct call *call, const struct data_set *set, uint32_t address,
                            uint32_t length)
{
    struct {
        struct bldl_entry entry;
        uint8_t data[MOST_USER_DATA];
    } answer = {0};
    char name[MEMBER_NAME_SIZE];
    fetch_os_name(call, address, name);
    const struct directory_entry *entry = set != NULL ? find_in_directory(set->dd, name) : NULL;
    bool exists = set != NULL ? entry != NULL : module_exists(call, name, &entry);
    store_field(answer.entry.place, sizeof answer.entry.place,
                exists ? ttr_of(entry != NULL ? entry->first : 0, LIBRARY_BLOCKS_ON_TRACK) >> 8
                       : 0);
    answer.entry.library = set == NULL && exists ? IS_IN_STEP_LIBRARY : 0;
    if (entry != NULL) {
        answer.entry.indicator =
            (uint8_t)(entry->card.data_length / 2 | (entry->card.is_alias ? INDICATOR_ALIAS : 0));
        memcpy(answer.data, entry->card.data, entry->card.data_length);
    }

    // The program has said how long its entries are, and gets no more than fits.
    length = min32(length,
                   (uint32_t)sizeof answer.entry + (entry != NULL ? entry->card.data_length : 0));
    call_store(call, address + OS_NAME_BYTES, (uint8_t *)&answer + OS_NAME_BYTES,
               length - OS_NAME_BYTES);
    return exists;
}

// A negative register 1 makes it FIND. The list has a count, the length of each entry, and those.
uint32_t bldl_service(struct call *call)
{
    if ((int32_t)call->general[1] < 0)
        return find_by_name(call);
    const struct data_set *set =
        address_in(call->general[1]) != 0 ? library_dcb_at(call, call->general[1]) : NULL;
    uint32_t head = call_fetch_word(call, call->general[0]);
    uint32_t length = head & UINT16_MAX;
    uint32_t code = 0;
    if (length < offsetof(struct bldl_entry, library))
        return os_abend(call, ABEND_IO_ERROR,
                        "The entries of a BLDL list need 12 bytes or more, not %u.", length);
    for (uint32_t i = 0; i < head >> 16 && is_well(call); i++) {
        if (!check_events(call->job->task, &call->job->problem))
            return call_fail(call);
        if (!fill_bldl_entry(call, set, call->general[0] + BLDL_HEAD_BYTES + i * length, length))
            code = RC_NOT_DONE;
    }
    return code;
}

static bool remove_entry(struct dd *dd, const char *name, struct directory_entry *removed)
{
    struct directory_entry *entry = NULL;
    HASH_FIND_STR(dd->directory, name, entry);
    if (entry == NULL)
        return false;
    HASH_DELETE(hh, dd->directory, entry);
    *removed = *entry;
    free(entry);
    return true;
}

// An alias gives its member's place. Any other name is that of what has been written since the
// last.
static uint32_t stow_entry(struct call *call, struct data_set *set, uint32_t address, bool replaces)
{
    struct {
        uint8_t name[OS_NAME_BYTES];
        uint8_t track[2];
        uint8_t block;
        uint8_t indicator;
    } given;
    uint8_t data[MOST_USER_DATA];
    call_fetch(call, address, &given, sizeof given);
    struct member_card card = {.is_alias = (given.indicator & INDICATOR_ALIAS) != 0};
    size_t length = (size_t)(given.indicator & INDICATOR_HALFWORDS) * 2;
    call_fetch(call, address + (uint32_t)sizeof given, data, length);
    read_symbol_name(given.name, card.name);
    set_user_data(&card, data, length, kind_of(set->attributes.format) == FORMAT_UNDEFINED);
    if (!is_member_name(word_of(card.name)))
        return os_abend(call, ABEND_IO_ERROR, "A member of %s cannot have that name.",
                        set->dd->name);
    bool exists = find_in_directory(set->dd, card.name) != NULL;
    if (!is_well(call) || (exists && !replaces))
        return RC_NOT_DONE;
    uint32_t first = (uint32_t)load16(given.track) * LIBRARY_BLOCKS_ON_TRACK + given.block - 1U;
    if (!card.is_alias) {
        // The member ends here, and the next begins after its mark. The program is told the place,
        // which it needs in order to add an alias.
        first = set->member_start;
        mark_end_of_member(call, set->dd, set->next);
        set->member_start = ++set->next;
        store_field(given.track, sizeof given.track + 1,
                    ttr_of(first, LIBRARY_BLOCKS_ON_TRACK) >> 8);
        call_store(call, address, &given, sizeof given);
    }
    remove_entry(set->dd, card.name, &(struct directory_entry){0});
    if (!add_entry(set->dd, &card, first))
        return RC_DIRECTORY_IS_FULL;
    return replaces && !exists ? RC_NAME_IS_MISSING : 0;
}

// The signs of registers 0 and 1 choose among add, delete, replace and change.
uint32_t stow_service(struct call *call)
{
    struct data_set *set = library_dcb_at(call, magnitude_of(call->general[1]));
    uint32_t address = magnitude_of(call->general[0]);
    bool replaces = (int32_t)call->general[1] < 0;
    char name[MEMBER_NAME_SIZE];
    char new_name[MEMBER_NAME_SIZE] = "";
    struct directory_entry removed;
    if (set == NULL || !may_write(set))
        return os_abend(call, ABEND_IO_ERROR, "The library is open only for input.");
    set->dd->is_stale = true;

    // With register 0 positive it adds or replaces. What follows is for deleting, or for changing a
    // name: that is a deletion and then an addition.
    if ((int32_t)call->general[0] >= 0)
        return stow_entry(call, set, address, replaces);
    fetch_os_name(call, address, name);
    if (replaces)
        fetch_os_name(call, address + OS_NAME_BYTES, new_name);
    if (replaces &&
        (find_in_directory(set->dd, new_name) != NULL || !is_member_name(word_of(new_name))))
        return RC_NOT_DONE;
    if (!is_well(call) || !remove_entry(set->dd, name, &removed))
        return RC_NAME_IS_MISSING;
    copy_string(removed.card.name, sizeof removed.card.name, new_name);
    if (replaces)
        add_entry(set->dd, &removed.card, removed.first);
    return 0;
}
