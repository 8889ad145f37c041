// LINK, XCTL, LOAD, DELETE and IDENTIFY.
//
// A name is sought among those that are loaded; in the library of the DCB, or else of STEPLIB;
// among the program's own entry points; and as the name of one of the user's files, or of a public
// one.
#include <stdio.h>

#include "base/memory.h"
#include "mts/io/fdub.h"
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"

enum {
    WANTS_ERROR_RETURN = 0x80, // in the first byte of the DCB's address
    RC_NAME_IS_TAKEN = 8,
    RC_NOT_IN_MODULE = 12,
};

// A member of a library's image, as the loader reads it.
struct member_device {
    struct io_device device;
    struct call *call;
    struct dd *dd;
    const struct directory_entry *entry;
    uint32_t lines_read;
};

static enum io_status read_member(struct io_device *device, struct job *job, struct io_call *io)
{
    (void)job;
    struct member_device *member = (struct member_device *)device;
    const struct buffer *record = &os_of(member->call->program)->io.line;
    struct member_card card = member->entry->card;

    // The loader expects a member to begin with its card, which the image does not hold. The count
    // of lines says that all the rest is the member's own.
    if (member->lines_read++ == 0) {
        card.is_alias = false;
        card.lines = UINT32_MAX;
        format_member_card(&card, &io->line);
        return IO_DONE;
    }
    if (!read_dd_record(member->call, member->dd, member->entry->first + member->lines_read - 2,
                        &(enum record_mark){MARK_NONE}))
        return is_well(member->call) ? IO_END : IO_FAILED;
    io->line.length = 0;
    buffer_append(&io->line, record->bytes, record->length);
    return IO_DONE;
}

static struct dd *library_for(struct call *call, uint32_t dcb)
{
    struct dcb fields;
    const struct data_set *set = dcb != 0 ? open_dcb_at(call, dcb, &fields) : NULL;
    struct dd *dd = set != NULL ? set->dd : find_dd(call->program, "STEPLIB");
    if (dd != NULL && set == NULL)
        read_library(call, dd, false);
    return is_well(call) ? dd : NULL;
}

// NULL if neither the user nor the public has such a file. The name cannot lead to any other.
static struct fdub *open_module_file(struct call *call, const char *name)
{
    char fdname[MEMBER_NAME_SIZE + 1];
    snprintf(fdname, sizeof fdname, "*%s", name);
    for (int is_public = 0;
         is_public < 2 && is_member_name(word_of(name)) && strchr(name, '@') == NULL; is_public++) {
        const char *text = fdname + !is_public;
        struct fdub *fdub = fdub_open(call->job, text, strlen(text), (struct fdub_options){0});
        if (fdub != NULL && fdub_file(fdub) != NULL)
            return fdub;
        fdub_close(fdub);
    }
    return NULL;
}

static const struct place *find_entry_point(const struct program *program, const char *name)
{
    const struct map *map = &program->image.map;
    for (const struct place *place = map->places; place < map->places + map->count; place++) {
        if (place->kind <= PLACE_ENTRY && place->module == 1 && name[0] != '\0' &&
            strcmp(place->name, name) == 0)
            return place;
    }
    return NULL;
}

static struct known_module *find_known(struct os_state *os, const char *name)
{
    for (struct known_module *known = os->known; known < os->known + os->known_count; known++) {
        if (strcmp(known->name, name) == 0)
            return known;
    }
    return NULL;
}

bool module_exists(struct call *call, const char *name, const struct directory_entry **entry)
{
    const struct dd *library = library_for(call, 0);
    *entry = library != NULL ? find_in_directory(library, name) : NULL;
    struct fdub *fdub = *entry == NULL ? open_module_file(call, name) : NULL;
    bool exists = *entry != NULL || fdub != NULL || find_entry_point(call->program, name) != NULL;
    fdub_close(fdub);
    return exists;
}

// The number is 0 unless a new copy has been loaded, and the entry is 0 if there is no such module.
static struct known_module fetch_module(struct call *call, const char *name, uint32_t dcb)
{
    static const struct dsr member_dsr = {
        .read = read_member, .write = refuse_to_write, .defaults = MODIFIER_NO_IC};
    struct program *program = call->program;
    const struct known_module *known = find_known(os_of(program), name);
    if (known != NULL)
        return (struct known_module){.entry = known->entry};
    struct member_device member = {{&member_dsr}, call, library_for(call, dcb), NULL, 0};
    member.entry = member.dd != NULL ? find_in_directory(member.dd, name) : NULL;
    const struct place *place = member.entry == NULL ? find_entry_point(program, name) : NULL;
    if (place != NULL || !is_well(call))
        return (struct known_module){.entry = place != NULL ? place->address : 0};

    // Loading goes through the same door as MTS's own LOAD, so the rules on program keys hold here
    // too.
    struct load_input input = {member.entry != NULL ? fdub_on_device(call->job, &member.device)
                                                    : open_module_file(call, name),
                               word_of(name)};
    const struct module *module =
        input.fdub != NULL ? image_load_more(&program->image, &input) : NULL;
    if (module == NULL && input.fdub != NULL)
        os_abend_as_described(call, ABEND_BAD_MODULE);
    fdub_close(input.fdub);
    return module != NULL ? (struct known_module){.number = module->number, .entry = module->entry}
                          : (struct known_module){0};
}

static uint32_t refuse_missing(struct call *call, const char *name)
{
    return os_abend(call, ABEND_NO_MODULE,
                    "The module %s cannot be found. Name its library with STEPLIB=.", name);
}

// GETPOOL and BUILD leave their numbers in the DCB, or in the pool, and call these.
static bool link_to_system(struct call *call, const char *name)
{
    struct {
        uint8_t count[2];
        uint8_t length[2];
    } numbers;
    bool gets_pool = strcmp(name, "IECQBFG1") == 0;
    uint32_t address = gets_pool ? magnitude_of(call->general[1]) : address_in(call->general[1]);
    if (!gets_pool && strcmp(name, "IECBBFB1") != 0)
        return false;
    call_fetch(call, address + (gets_pool ? (uint32_t)offsetof(struct dcb, buffer_length) - 2 : 0),
               &numbers, sizeof numbers);
    (gets_pool ? get_pool : build_pool)(call, address, load16(numbers.count),
                                        load16(numbers.length));
    return true;
}

// Register 15 points to the addresses of the name and of the DCB.
static uint32_t fetch_request(struct call *call, char name[MEMBER_NAME_SIZE])
{
    fetch_os_name(call, call_fetch_word(call, call->general[15]), name);
    return address_in(call_fetch_word(call, call->general[15] + 4));
}

uint32_t link_service(struct call *call)
{
    char name[MEMBER_NAME_SIZE];
    uint32_t dcb = fetch_request(call, name);
    if (link_to_system(call, name) || !may_link(call))
        return 0;
    struct known_module module = fetch_module(call, name, dcb);
    if (module.entry == 0)
        return refuse_missing(call, name);
    begin_link_level(call->program);
    return enter_module(call, module.number, module.entry, call->general[1]);
}

static void forget_module(struct program *program, uint32_t number)
{
    struct os_state *os = os_of(program);
    for (uint32_t i = os->known_count; i-- > 0 && number != 0;) {
        if (os->known[i].number == number)
            os->known[i] = os->known[--os->known_count];
    }
    image_unload_module(&program->image, number);
}

static bool holds(const struct module *module, uint32_t address)
{
    return address_in(address) - module->address < module->length;
}

struct module *module_at(const struct program *program, uint32_t address)
{
    for (size_t i = 0; i < program->image.module_count; i++) {
        if (holds(&program->image.modules[i], address))
            return &program->image.modules[i];
    }
    return NULL;
}

// Passes control to another module for good, as exec does.
uint32_t xctl_service(struct call *call)
{
    struct program *program = call->program;
    char name[MEMBER_NAME_SIZE];
    uint32_t dcb = fetch_request(call, name);
    struct known_module module = fetch_module(call, name, dcb);
    uint32_t caller = program->levels[program->level].module;
    if (module.entry == 0)
        return refuse_missing(call, name);

    // The caller's module is unloaded, unless the new entry point is in it.
    const struct module *holder = module_at(program, module.entry);
    if (holder != NULL && holder->number == caller)
        module.number = caller;
    else
        forget_module(program, caller);
    cancel_staes_for_xctl(program);
    return enter_module(call, module.number, module.entry, call->general[1]);
}

static bool has_room_for_name(struct call *call)
{
    if (os_of(call->program)->known_count == MOST_KNOWN_MODULES)
        os_abend(call, ABEND_BAD_MODULE, "The program has loaded or identified %d names already.",
                 MOST_KNOWN_MODULES);
    return is_well(call);
}

// Register 0 gets the entry point, and register 1 the length in doublewords.
uint32_t load_service(struct call *call)
{
    struct os_state *os = os_of(call->program);
    char name[MEMBER_NAME_SIZE];
    fetch_os_name(call, magnitude_of(call->general[0]), name);
    struct known_module *known = find_known(os, name);
    if (known == NULL && has_room_for_name(call)) {
        struct known_module module = fetch_module(call, name, address_in(call->general[1]));
        copy_string(module.name, sizeof module.name, name);
        if (module.entry != 0) {
            known = &os->known[os->known_count++];
            *known = module;
        }
    }
    if (known == NULL && is_well(call) && first_byte(call->general[1]) == WANTS_ERROR_RETURN) {
        call->general[1] = ABEND_NO_MODULE;
        return RC_NOT_DONE;
    }
    if (known == NULL)
        return refuse_missing(call, name);
    const struct module *module = module_at(call->program, known->entry);

    // Every LOAD of a name shares one copy, which stays until there have been as many DELETEs.
    known->loads++;
    call->general[0] = known->entry;
    call->general[1] = module != NULL ? module->length / DOUBLEWORD : 0;
    return 0;
}

uint32_t delete_service(struct call *call)
{
    struct os_state *os = os_of(call->program);
    char name[MEMBER_NAME_SIZE];
    fetch_os_name(call, call->general[0], name);
    struct known_module *known = find_known(os, name);
    if (known == NULL || known->loads == 0)
        return RC_NOT_DONE;

    // The number is noted first, because the list's last name is about to be moved into this place.
    uint32_t number = known->number;
    if (--known->loads == 0 && !known->is_identified) {
        *known = os->known[--os->known_count];
        forget_module(call->program, number);
    }
    return 0;
}

uint32_t identify_service(struct call *call)
{
    struct os_state *os = os_of(call->program);
    const struct module *module = module_at(call->program, call->general[1]);
    struct known_module made = {.entry = address_in(call->general[1]), .is_identified = true};
    fetch_os_name(call, call->general[0], made.name);
    const struct known_module *known = find_known(os, made.name);
    if (known != NULL)
        return known->entry == made.entry ? RC_NOT_DONE : RC_NAME_IS_TAKEN;
    if (module == NULL || !has_room_for_name(call))
        return RC_NOT_IN_MODULE;
    made.number = module->number;
    os->known[os->known_count++] = made;
    return 0;
}
