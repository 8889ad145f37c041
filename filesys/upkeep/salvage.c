// Salvage: writing a damaged file afresh from every line of it that can still be read.
//
// The trees are not followed, since any node may be the damaged one. Each leaf of the line
// directory is found by its kind, and gives lines with their numbers. If lines are still missing
// after that, the data pages are searched for pieces that no leaf has led to: these are strays,
// whose numbers are lost. If the map itself is damaged, the file's pages are found by reading the
// whole volume, because each page names its DSCB.
//
// The old pages stay as they are until the commit, so lines go straight from them to the new ones.
// They are read by a second user, whose failures do not undo the first one's change.
#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"
#include "filesys/files/contents.h"
#include "filesys/files/internal.h"
#include "filesys/upkeep/upkeep.h"

struct known_place {
    uint32_t place;
    UT_hash_handle hh;
};

struct salvager {
    struct fcb *fcb;
    struct salvage *salvage;
    struct file_user *reader;
    struct problem read_problem;
    struct version *old;
    struct known_place *known; // pieces that are not the start of a stray
    uint32_t listed;           // lines that the readable leaves have
    struct buffer text;
};

// Pages that are not in the map any more are added at its end, so that the commit frees them.
static void adopt_page(struct version *version, uint32_t address, enum page_kind kind)
{
    for (uint32_t index = 0; kind == KIND_MAP && index < MOST_MAP_PAGES; index++) {
        if (version->map_pages[index] == 0 || version->map_pages[index] == address) {
            version->map_pages[index] = address;
            return;
        }
    }
    // The part of the map that could be read may have this page already.
    for (uint32_t page = 0; page < version->first_adopted; page++) {
        if (version->map[page] == address)
            return;
    }
    version->map = grow_array(version->map, &version->map_capacity, version->map_length + 1,
                              sizeof *version->map);
    version->map[version->map_length++] = address;
    version->info.pages++;
}

static void adopt_lost_pages(struct store *store, struct version *version)
{
    version->first_adopted = version->map_length;
    for (uint32_t page = 0; page < pat_extent(store, version->volume); page++) {
        uint32_t address = page_address(version->volume, page);
        if (address == version->dscb || !pat_has_page(store, address))
            continue;
        struct page_image image;
        page_read_unchecked(store, address, &image);
        if (load32(image.owner) == version->dscb)
            adopt_page(version, address, image.kind);
    }
}

// All that is known of a file whose DSCB is lost is its name.
static void invent_dscb(struct version *version, const struct file_name *name, uint32_t dscb)
{
    free(version->map);
    *version = (struct version){.exists = true, .dscb = dscb, .volume = volume_number(dscb)};
    version->info.name = *name;
    version->info.most_pages = MOST_FILE_PAGES;
    version->info.created = clock_date();
    // Relative numbers begin at 1.
    version->map = grow_array(NULL, &version->map_capacity, 1, sizeof *version->map);
    version->map_length = 1;
}

// Puts the file in the shared file table, although its DSCB or a page of its map is damaged.
static enum file_status piece_together(struct file_user *user, const struct file_name *name,
                                       struct salvage *salvage, struct file **file)
{
    struct store *store = &user->filesys->store;
    struct version *version = &user->filesys->incoming;
    ENTER(user, name->name);
    uint32_t dscb = catalog_find(store, name);
    if (dscb == 0 || table_look_up(user, name) != NULL)
        store_fail(store, FILE_BUSY, "File \"%s\" is being changed by another task.", name->name);
    free(version->map);
    *version = (struct version){0};
    salvage->lost_dscb = !dscb_read_remains(store, dscb, version);
    if (salvage->lost_dscb)
        invent_dscb(version, name, dscb);
    adopt_lost_pages(store, version);
    *file = table_add(user, name);
    (*file)->committed = *version;
    version->map = NULL;
    return leave(user, FILE_OK);
}

static enum file_status open_damaged(struct file_user *user, const struct file_name *name,
                                     struct salvage *salvage, struct fcb **fcb)
{
    struct file *file = NULL;
    enum file_status status = file_open_as_owner(user, name, fcb);
    if (status != FILE_DAMAGED)
        return status;
    // Once the file is in the shared file table, opening it does not read its DSCB or its map.
    status = piece_together(user, name, salvage, &file);
    if (status != FILE_OK)
        return status;
    status = file_open_as_owner(user, name, fcb);
    enter(user, "", NULL);
    table_release(file);
    return leave(user, status);
}

static struct view old_view(const struct salvager *salvager)
{
    return (struct view){&salvager->reader->filesys->store, NULL, salvager->old, NULL};
}

// FILE_NO_LINE if the page is of another kind.
static enum file_status copy_page(struct salvager *salvager, uint32_t page, enum page_kind kind,
                                  uint8_t payload[PAYLOAD_BYTES])
{
    if (mapped(salvager->old, page) == 0)
        return FILE_NO_LINE;
    ENTER(salvager->reader, salvager->fcb->shown.text);
    const struct view view = old_view(salvager);
    const uint8_t *found = view_read(&view, page, KIND_ANY);
    memcpy(payload, found, PAYLOAD_BYTES);
    return leave(salvager->reader, image_of(found)->kind == kind ? FILE_OK : FILE_NO_LINE);
}

// A chain of pieces cannot be followed among adopted pages, whose relative numbers are not known.
static enum file_status read_text(struct salvager *salvager, uint32_t place, bool is_adopted)
{
    ENTER(salvager->reader, salvager->fcb->shown.text);
    const struct view view = old_view(salvager);
    if (is_adopted)
        pieces_read_one(&view, place, &salvager->text);
    else
        pieces_read(&view, place, &salvager->text);
    return leave(salvager->reader, FILE_OK);
}

// Damage costs only what it hides. A failure of the host's disk ends the salvage.
static enum file_status pass_over(struct salvager *salvager, enum file_status status)
{
    if (status != FILE_IO_ERROR)
        return FILE_OK;
    *salvager->fcb->user->problem = salvager->read_problem;
    return status;
}

static bool is_known(const struct salvager *salvager, uint32_t place)
{
    const struct known_place *known = NULL;
    HASH_FIND(hh, salvager->known, &place, sizeof place, known);
    return known != NULL;
}

static void add_known(struct salvager *salvager, uint32_t place)
{
    if (place == 0 || is_known(salvager, place))
        return;
    struct known_place *known = allocate(sizeof *known);
    known->place = place;
    HASH_ADD(hh, salvager->known, place, sizeof place, known);
}

// It bypasses the quota and the rules of sequential files: the lines were there before.
static enum file_status keep_line(struct salvager *salvager, int32_t number)
{
    struct fcb *fcb = salvager->fcb;
    ENTER(fcb->user, fcb->shown.text);
    room_require(&fcb->user->filesys->store, salvager->old->volume, WORST_WRITE_PAGES);
    struct view view = begin_writing(fcb);
    lines_put(&view, number, salvager->text.bytes, salvager->text.length);
    salvager->salvage->kept = view.version->info.lines;
    return finish_writing(fcb);
}

static enum file_status keep_listed_lines(struct salvager *salvager, uint32_t page)
{
    uint8_t leaf[PAYLOAD_BYTES];
    enum file_status status = copy_page(salvager, page, KIND_LINE_DIRECTORY, leaf);
    if (status != FILE_OK || salvager->salvage->lost_dscb)
        return pass_over(salvager, status);
    int32_t number = 0;
    uint32_t place = 0;
    for (uint32_t index = 0; status == FILE_OK && lines_in_leaf(leaf, index, &number, &place);
         index++) {
        salvager->listed++;
        // It is noted even if it cannot be read, so that the search for strays will pass over it.
        add_known(salvager, place);
        status = read_text(salvager, place, false);
        status = status == FILE_OK ? keep_line(salvager, number) : pass_over(salvager, status);
    }
    return status;
}

// The later pieces of a long line are no lines of their own.
static enum file_status note_continuations(struct salvager *salvager, uint32_t page)
{
    uint8_t data[PAYLOAD_BYTES];
    enum file_status status = copy_page(salvager, page, KIND_DATA, data);
    if (status != FILE_OK || salvager->salvage->lost_dscb)
        return pass_over(salvager, status);
    struct piece_search search = {.page = page};
    while (pieces_search(data, &search))
        add_known(salvager, search.next_place);
    return FILE_OK;
}

// A user's strays go after the last line. The number of a record of the system's own says what the
// record is about, so it is kept only if its text tells the number.
static enum file_status keep_stray(struct salvager *salvager)
{
    struct salvage *salvage = salvager->salvage;
    const struct file_name *name = &salvager->old->info.name;
    int32_t number = INT32_MAX;
    if (strcmp(name->owner, SYSTEM_ID) == 0) {
        bool is_told = salvage->number_of != NULL &&
                       salvage->number_of(name, &salvager->text, &number) &&
                       file_read(salvager->fcb, LINE_EXACT, &number, NULL) == FILE_NO_LINE;
        return is_told ? keep_line(salvager, number) : FILE_OK;
    }
    enum file_status status = file_read(salvager->fcb, LINE_OR_PREVIOUS, &number, NULL);
    if (status > FILE_NO_LINE)
        return status;
    int32_t last = status == FILE_OK ? number : 0;
    if (last == INT32_MAX)
        return FILE_OK;
    salvage->renumbered++;
    return keep_line(salvager, number_after(last));
}

static enum file_status keep_strays(struct salvager *salvager, uint32_t page)
{
    uint8_t data[PAYLOAD_BYTES];
    enum file_status status = copy_page(salvager, page, KIND_DATA, data);
    if (status != FILE_OK)
        return pass_over(salvager, status);
    bool is_adopted = salvager->old->first_adopted != 0 && page >= salvager->old->first_adopted;
    struct piece_search search = {.page = page};
    while (status == FILE_OK && pieces_search(data, &search)) {
        if (is_known(salvager, search.place))
            continue;
        status = read_text(salvager, search.place, is_adopted);
        status = status == FILE_OK ? keep_stray(salvager) : pass_over(salvager, status);
    }
    return status;
}

static enum file_status for_each_page(struct salvager *salvager,
                                      enum file_status (*visit)(struct salvager *, uint32_t page))
{
    enum file_status status = FILE_OK;
    for (uint32_t page = 1; page < salvager->old->map_length && status == FILE_OK; page++) {
        status = user_carry_on(salvager->fcb->user);
        if (status == FILE_OK)
            status = visit(salvager, page);
    }
    return status;
}

static enum file_status rewrite(struct salvager *salvager)
{
    uint32_t lines = salvager->old->info.lines;
    struct salvage *salvage = salvager->salvage;
    enum file_status status = for_each_page(salvager, keep_listed_lines);
    bool has_strays = salvager->listed < lines || salvager->old->first_adopted != 0;
    if (status == FILE_OK && has_strays)
        status = for_each_page(salvager, note_continuations);
    if (status == FILE_OK && has_strays)
        status = for_each_page(salvager, keep_strays);
    salvage->lost = lines - min32(lines, salvage->kept);
    return status;
}

enum file_status file_salvage(struct file_user *user, const struct file_name *name,
                              struct salvage *salvage)
{
    *salvage = (struct salvage){.number_of = salvage->number_of};
    struct salvager salvager = {.salvage = salvage};
    enum file_status status = open_damaged(user, name, salvage, &salvager.fcb);
    if (status != FILE_OK)
        return status;
    // Emptying changes only the working version. The committed one still leads to the old pages.
    salvager.old = &salvager.fcb->file->committed;
    salvager.reader = file_user_begin(user->filesys, &salvager.read_problem);
    status = file_empty(salvager.fcb);
    if (status == FILE_OK)
        status = rewrite(&salvager);
    if (status == FILE_OK)
        status = files_commit(user);
    files_undo(user);
    file_close(salvager.fcb);
    file_user_end(salvager.reader);
    FREE_TABLE(salvager.known);
    buffer_free(&salvager.text);
    return status;
}

void describe_salvage(const struct file_name *name, const struct salvage *salvage,
                      struct buffer *text)
{
    buffer_printf(text, "File \"%s\" was damaged, and has been salvaged: %u lines were kept",
                  show_file_name(name, "").text, salvage->kept);
    if (salvage->lost_dscb)
        buffer_append_string(text, ", but its permits and other attributes were lost.");
    else
        buffer_printf(text, " and %u lost.", salvage->lost);
    if (salvage->renumbered > 0)
        buffer_printf(text, " The last %u have new numbers, and may be out of order.",
                      salvage->renumbered);
}
