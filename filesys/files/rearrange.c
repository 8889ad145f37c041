// Operations on whole files. Each goes a line or a page at a time, so that it holds up nobody.
#include "filesys/files/contents.h"
#include "filesys/files/internal.h"

static enum file_status conclude(struct fcb *fcb, enum file_status status)
{
    if (status <= FILE_NO_LINE)
        return FILE_OK;
    files_undo(fcb->user);
    return status;
}

static enum file_status claim(struct fcb *fcb, uint8_t rights, const char *action)
{
    ENTER(fcb->user, fcb->shown.text);
    fcb_use(fcb, rights, LEVEL_MODIFY, action);
    return leave(fcb->user, FILE_OK);
}

// The first line after `*number`, or the last before it. The number is wide, to start outside all.
static enum file_status step_to(struct fcb *fcb, int64_t *number, bool forwards,
                                struct buffer *text)
{
    int64_t wanted = *number + (forwards ? 1 : -1);
    int32_t found = (int32_t)wanted;
    enum file_status status = found != wanted ? FILE_NO_LINE : user_carry_on(fcb->user);
    if (status == FILE_OK)
        status = file_read(fcb, forwards ? LINE_OR_NEXT : LINE_OR_PREVIOUS, &found, text);
    if (status == FILE_OK)
        *number = found;
    return status;
}

static struct view begin_step(struct fcb *fcb, uint8_t rights, const char *action)
{
    struct view view = fcb_use(fcb, rights, LEVEL_MODIFY, action);
    room_require(view.store, view.version->volume, WORST_WRITE_PAGES);
    return begin_writing(fcb);
}

static enum file_status move_line(struct fcb *fcb, int64_t from, int64_t to)
{
    ENTER(fcb->user, fcb->shown.text);
    struct view view = begin_step(fcb, RIGHT_TRUNCATE, "renumber");
    lines_move(&view, (int32_t)from, (int32_t)to);
    return finish_writing(fcb);
}

// The lines to be renumbered, between their neighbours. A missing neighbour is just out of range.
struct span {
    int64_t before;
    int64_t after;
    int64_t count;
};

static enum file_status measure(struct fcb *fcb, struct renumbering renumbering, struct span *span)
{
    *span = (struct span){renumbering.first, renumbering.first - 1LL, 0};
    enum file_status status = step_to(fcb, &span->before, false, NULL);
    if (status == FILE_NO_LINE)
        span->before = INT32_MIN - 1LL;
    else if (status != FILE_OK)
        return status;
    while ((status = step_to(fcb, &span->after, true, NULL)) == FILE_OK &&
           span->after <= renumbering.last)
        span->count++;
    if (status == FILE_NO_LINE)
        span->after = INT32_MAX + 1LL;
    return status == FILE_NO_LINE ? FILE_OK : status;
}

// Lines that go down are moved first to last, and then those that go up last to first. So no line
// ever passes another.
static enum file_status move_lines(struct fcb *fcb, struct renumbering renumbering,
                                   struct span span, bool forwards)
{
    int64_t number = forwards ? span.before : span.after;
    enum file_status status = FILE_OK;
    for (int64_t i = 0; i < span.count && status == FILE_OK; i++) {
        int64_t target =
            renumbering.begin + (forwards ? i : span.count - 1 - i) * renumbering.increment;
        status = step_to(fcb, &number, forwards, NULL);
        if (status == FILE_OK && (forwards ? target < number : target > number))
            status = move_line(fcb, number, target);
    }
    return status;
}

enum file_status file_renumber(struct fcb *fcb, struct renumbering renumbering)
{
    struct span span = {0};
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = claim(fcb, RIGHT_TRUNCATE, "renumber");
    if (status == FILE_OK)
        status = file_describe(fcb, &info, &rights);
    if (status == FILE_OK)
        status = measure(fcb, renumbering, &span);
    if (status != FILE_OK || span.count == 0)
        return conclude(fcb, status);
    if (info.type == FILE_TYPE_SEQ) {
        problem_describe(fcb->user->problem, "File \"%s\" is sequential, and has no line numbers.",
                         fcb->shown.text);
        return FILE_INVALID;
    }
    // The new numbers must all lie between the lines on either side, which stay where they are.
    int64_t new_last = renumbering.begin + (span.count - 1) * renumbering.increment;
    if (renumbering.increment <= 0 || renumbering.begin <= span.before || new_last >= span.after) {
        problem_describe(fcb->user->problem,
                         "Those numbers would put the lines of \"%s\" out of order, or out of "
                         "range. Try a smaller increment.",
                         fcb->shown.text);
        return FILE_INVALID;
    }
    status = move_lines(fcb, renumbering, span, true);
    return conclude(fcb, status == FILE_OK ? move_lines(fcb, renumbering, span, false) : status);
}

static enum file_status tighten_line(struct fcb *fcb, int64_t number)
{
    ENTER(fcb->user, fcb->shown.text);
    struct view view = begin_step(fcb, RIGHT_TRUNCATE, "truncate");
    lines_tighten(&view, (int32_t)number, &fcb->user->line);
    return finish_writing(fcb);
}

enum file_status file_truncate(struct fcb *fcb)
{
    int64_t number = INT32_MIN - 1LL;
    enum file_status status = claim(fcb, RIGHT_TRUNCATE, "truncate");
    while (status == FILE_OK) {
        status = step_to(fcb, &number, true, NULL);
        if (status == FILE_OK)
            status = tighten_line(fcb, number);
    }
    return conclude(fcb, status);
}

enum file_status file_cut(struct fcb *fcb, int32_t number)
{
    int64_t last = INT32_MAX + 1LL;
    enum file_status status = claim(fcb, RIGHT_CHANGE, "rewrite");
    if (status != FILE_OK)
        return status;
    // Lines go from the end backwards, since a sequential file can lose only its last.
    while (status == FILE_OK) {
        status = step_to(fcb, &last, false, NULL);
        if (status != FILE_OK || last < number)
            break;
        status = file_delete_line(fcb, (int32_t)last);
    }
    return conclude(fcb, status);
}

enum file_status file_duplicate(struct fcb *from, struct fcb *to)
{
    if (from->file == to->file) {
        problem_describe(to->user->problem, "File \"%s\" cannot be its own duplicate.",
                         to->shown.text);
        return FILE_INVALID;
    }
    struct buffer text = {0};
    int64_t number = INT32_MIN - 1LL;
    enum file_status status = file_empty(to);
    while (status == FILE_OK) {
        status = step_to(from, &number, true, &text);
        if (status == FILE_OK)
            status = file_write(to, (int32_t)number, text.bytes, text.length);
    }
    buffer_free(&text);
    return conclude(to, status);
}

// Each page names its file's DSCB, so a file that gets a new one has every page copied.
static enum file_status move_page(struct fcb *fcb, uint32_t page)
{
    struct file *file = fcb->file;
    struct store *store = &fcb->user->filesys->store;
    ENTER(fcb->user, fcb->shown.text);
    fcb_use(fcb, RIGHT_PERMIT, LEVEL_MODIFY, "move");
    struct version *version = change_join(fcb->user, file);
    uint32_t volume = page == 0 ? pat_choose_volume(store) : version->volume;
    room_require(store, volume, 1);
    fcb->user->worker.half_written = true;
    // No page has the relative number 0, so that step is used to give the file its new DSCB.
    if (page == 0) {
        version->volume = volume;
        version->dscb = pat_take_shadow(store, version->volume);
    } else if (mapped(version, page) != 0) {
        const uint8_t *payload =
            page_read(store, (struct page_id){version->map[page], KIND_ANY, file->committed.dscb});
        enum page_kind kind = image_of(payload)->kind;
        version->map[page] = pat_take_shadow(store, version->volume);
        memcpy(page_create(store, (struct page_id){version->map[page], kind, version->dscb},
                           BUFFER_DIRTY),
               payload, PAYLOAD_BYTES);
    }
    pages_write_excess(store);
    return leave(fcb->user, page < version->map_length ? FILE_OK : FILE_NO_LINE);
}

enum file_status file_move(struct fcb *fcb)
{
    enum file_status status = FILE_OK;
    for (uint32_t page = 0; status == FILE_OK; page++) {
        status = user_carry_on(fcb->user);
        if (status == FILE_OK)
            status = move_page(fcb, page);
    }
    return conclude(fcb, status);
}
