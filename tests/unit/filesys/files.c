// Line files, the catalog, and what users see of one another's changes.
#include <criterion/criterion.h>
#include <stdio.h>

#include "base/bytes.h"
#include "filesys/store/disk/page.h"
#include "filesys/upkeep/upkeep.h"
#include "tests/unit/filesys/memory_disk.h"
#include "tests/unit/filesys/model.h"
#include "tests/unit/random.h"

static struct memory_rack rack;
static struct filesys *filesys;
static struct file_user *user;
static struct problem problem;

static void mount(void)
{
    filesys = filesys_open(
        &rack.rack, (struct filesys_options){.cache_pages = 64, .journal_pages = 100}, &problem);
    cr_assert_not_null(filesys, "%s", problem.text);
    user = file_user_begin(filesys, &problem);
}

static void unmount(void)
{
    file_user_end(user);
    filesys_close(filesys);
}

static void set_up(void)
{
    memory_rack_init(&rack);
    mount();
}

// The report is good until the next check.
static const char *check(void)
{
    static char text[4096];
    struct check_report report = {0};
    cr_assert(check_disks(&rack.rack, &report, &problem), "%s", problem.text);
    snprintf(text, sizeof text, "%s", buffer_string(&report.text));
    buffer_free(&report.text);
    return text;
}

static void tear_down(void)
{
    unmount();
    memory_rack_free(&rack);
}

TestSuite(files, .init = set_up, .fini = tear_down);

static void make_file(struct file_name name, const char *line, int32_t lines)
{
    struct fcb *fcb = NULL;
    cr_assert_eq(file_create(user, &model_owner, &name, (struct file_shape){0}, &fcb), FILE_OK,
                 "%s", problem.text);
    enum file_status status = FILE_OK;
    for (int32_t number = 0; number < lines && status == FILE_OK; number++)
        status = file_write(fcb, number, (const uint8_t *)line, strlen(line));
    file_close(fcb);
    cr_assert(status == FILE_OK && files_commit(user) == FILE_OK, "%s", problem.text);
}

static struct fcb *open_file(struct file_user *opener, struct file_name name)
{
    struct fcb *fcb = NULL;
    cr_assert_eq(file_open(opener, &model_owner, &name, &fcb), FILE_OK, "%s", problem.text);
    return fcb;
}

static void destroy(struct file_name name)
{
    struct fcb *fcb = open_file(user, name);
    cr_assert(file_destroy(fcb) == FILE_OK && files_commit(user) == FILE_OK);
    file_close(fcb);
}

Test(files, random_changes_match_a_model)
{
    static struct model working;
    static struct model committed;
    uint64_t random = 1;
    for (uint32_t step = 0; step < sweep_size(3000, 100000); step++) {
        cr_assert_eq(model_change(&working, user, &random), FILE_OK, "%s", problem.text);
        uint32_t event = random_below(&random, 100);
        if (event < 25) {
            cr_assert_eq(files_commit(user), FILE_OK, "%s", problem.text);
            committed = working;
        } else if (event < 30) {
            files_undo(user);
            working = committed;
        } else if (event == 30) {
            unmount();
            const char *faults = check();
            cr_assert_str_empty(faults);
            mount();
            working = committed;
        } else if (event < 33) {
            struct file_user *other = file_user_begin(filesys, &problem);
            cr_assert(model_matches(&working, user) && model_matches(&committed, other), "step %u",
                      step);
            file_user_end(other);
        }
    }
}

Test(files, one_user_at_a_time_changes_a_file)
{
    make_file(model_name(0), "old", 1);
    struct file_user *other = file_user_begin(filesys, &problem);
    struct fcb *mine = open_file(user, model_name(0));
    struct fcb *theirs = open_file(other, model_name(0));
    cr_assert_eq(file_destroy(mine), FILE_OK);
    cr_assert_eq(file_empty(theirs), FILE_BUSY);
    cr_assert_eq(files_commit(user), FILE_OK);
    make_file(model_name(0), "new", 1);
    cr_assert_eq(file_empty(theirs), FILE_MISSING);
    file_close(mine);
    file_close(theirs);
    file_user_end(other);
}

static struct file_name numbered_name(uint32_t number)
{
    struct file_name name = {.owner = "W001"};
    snprintf(name.name, sizeof name.name, "N%05u", number);
    return name;
}

Test(files, the_catalog_keeps_thousands_of_names_in_order)
{
    enum {
        COUNT = 3000,
        STRIDE = 1777
    };
    for (uint32_t i = 0; i < COUNT; i++)
        make_file(numbered_name(i * STRIDE % COUNT), "", 0);
    for (uint32_t i = 0; i < COUNT; i++) {
        if (i % 500 != 0)
            destroy(numbered_name(i));
    }
    struct file_name name = {.owner = "W001"};
    for (uint32_t i = 0; i < COUNT; i += 500) {
        cr_assert_eq(file_next_name(user, &name), FILE_OK);
        const struct file_name expected = numbered_name(i);
        cr_assert_str_eq(name.name, expected.name);
    }
    cr_assert_eq(file_next_name(user, &name), FILE_NO_LINE);
}

Test(files, a_large_file_has_map_pages_and_its_space_is_used_again)
{
    const char *line =
        "a line of about the length that a card would have, once its blanks are gone";
    size_t first_size = 0;
    for (int round = 0; round < 3; round++) {
        make_file(model_name(0), line, 300000);
        unmount();
        mount();
        struct fcb *fcb = open_file(user, model_name(0));
        struct buffer text = {0};
        int32_t number = INT32_MAX;
        cr_assert_eq(file_read(fcb, LINE_OR_PREVIOUS, &number, &text), FILE_OK);
        cr_assert(number == 299999 && strcmp(buffer_string(&text), line) == 0);
        buffer_free(&text);
        file_close(fcb);
        destroy(model_name(0));
        size_t size = memory_disk_named(&rack, "volume-0")->current.length;
        first_size = round == 0 ? size : first_size;
        cr_assert_eq(size, first_size);
    }
}

static enum file_status read_all(struct file_name name)
{
    struct fcb *fcb = NULL;
    struct buffer text = {0};
    enum file_status status = file_open(user, &model_owner, &name, &fcb);
    for (int32_t number = 0; status == FILE_OK; number++)
        status = file_read(fcb, LINE_OR_NEXT, &number, &text);
    if (fcb != NULL)
        file_close(fcb);
    buffer_free(&text);
    return status;
}

// The file is large enough to have a map page, and has holes.
Test(files, a_flipped_bit_in_any_page_is_named_and_never_served)
{
    char line[500];
    snprintf(line, sizeof line, "%499d", 1);
    make_file(model_name(1), "hay", 1);
    make_file(model_name(0), line, 2100);
    struct fcb *fcb = open_file(user, model_name(0));
    cr_assert(file_delete_line(fcb, 5) == FILE_OK && file_delete_line(fcb, 6) == FILE_OK &&
              files_commit(user) == FILE_OK);
    file_close(fcb);
    unmount();
    const struct buffer *volume = &memory_disk_named(&rack, "volume-0")->current;
    struct page_image *pages = (struct page_image *)volume->bytes;
    uint32_t kinds = 0;
    uint64_t random = 1;
    for (uint32_t page = 0; page < volume->length / sizeof *pages; page++) {
        uint8_t kind = pages[page].kind;
        uint32_t owner = load32(pages[page].owner);
        if (owner == 0 || pages[owner].payload[5] != '0')
            continue;
        uint32_t bit = random_below(&random, 8 * sizeof *pages);
        ((uint8_t *)&pages[page])[bit / 8] ^= (uint8_t)(1U << bit % 8);
        bool is_found = strstr(check(), "File \"W001:F0\" has a damaged") != NULL;
        mount();
        // A page that is no longer the file's, and the hole directory, are not needed for reading.
        cr_assert_eq(read_all(model_name(0)),
                     is_found && kind != KIND_HOLE_DIRECTORY ? FILE_DAMAGED : FILE_NO_LINE);
        cr_assert_eq(read_all(model_name(1)), FILE_NO_LINE);
        unmount();
        ((uint8_t *)&pages[page])[bit / 8] ^= (uint8_t)(1U << bit % 8);
        kinds |= (uint32_t)is_found << kind;
    }
    cr_assert_eq(kinds, (1U << KIND_KEY_DIRECTORY) - (1U << KIND_DSCB));
    mount();
}

static void damage_pages_of(enum page_kind kind)
{
    const struct buffer *volume = &memory_disk_named(&rack, "volume-0")->current;
    for (struct page_image *page = (void *)volume->bytes;
         (uint8_t *)page < volume->bytes + volume->length; page++)
        page->payload[9] ^= page->kind == kind;
}

Test(files, a_damaged_pat_catalog_or_master_page_is_named_and_repaired)
{
    static struct model model;
    uint64_t random = 2;
    for (int step = 0; step < 300; step++)
        cr_assert(model_change(&model, user, &random) == FILE_OK && files_commit(user) == FILE_OK);
    for (enum page_kind kind = KIND_MASTER; kind <= KIND_CATALOG; kind++) {
        unmount();
        damage_pages_of(kind);
        char expected[32];
        snprintf(expected, sizeof expected, "A %s page", page_kind_name(kind));
        cr_assert_not_null(strstr(check(), expected), "%s", expected);
        struct check_report report = {0};
        cr_assert(repair_disks(&rack.rack, NULL, &report, &problem) && report.faults == 0, "%s",
                  problem.text);
        const char *faults = check();
        cr_assert_str_empty(faults);
        mount();
        cr_assert(model_matches(&model, user));
    }
}

Test(files, a_damaged_catalog_is_rebuilt_in_use_and_a_damaged_key_directory_is_named)
{
    static struct model model;
    uint64_t random = 3;
    for (int step = 1; step <= 200; step++) {
        cr_assert(model_change(&model, user, &random) == FILE_OK && files_commit(user) == FILE_OK,
                  "%s", problem.text);
        if (step % 50 != 0)
            continue;
        unmount();
        damage_pages_of(KIND_CATALOG);
        mount();
    }
    cr_assert(model_matches(&model, user));
    unmount();
    const char *faults = check();
    cr_assert_str_empty(faults);
    damage_pages_of(KIND_KEY_DIRECTORY);
    cr_assert_not_null(strstr(check(), "has a damaged key directory page"));
    mount();
}

// The page in use that is the file's last of its kind.
static void damage_one_page(enum page_kind kind)
{
    const struct buffer *volume = &memory_disk_named(&rack, "volume-0")->current;
    struct page_image *page = (void *)(volume->bytes + volume->length);
    while ((--page)->kind != kind)
        continue;
    page->payload[9] ^= 1;
}

Test(files, a_salvage_loses_only_the_lines_on_a_damaged_data_page)
{
    enum {
        LINES = 2100,
        LINES_IN_LAST_PAGE = LINES % 8
    };
    char line[500];
    snprintf(line, sizeof line, "%499d", 1);
    static const enum page_kind kinds[] = {KIND_DSCB, KIND_MAP, KIND_LINE_DIRECTORY, KIND_DATA};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const struct file_name name = model_name(0);
        make_file(name, line, LINES);
        unmount();
        damage_one_page(kinds[i]);
        mount();
        cr_assert_eq(read_all(name), FILE_DAMAGED);
        struct salvage salvage = {0};
        cr_assert_eq(file_salvage(user, &name, &salvage), FILE_OK, "%s", problem.text);
        cr_assert_eq(salvage.lost, kinds[i] == KIND_DATA ? LINES_IN_LAST_PAGE : 0);
        cr_assert_eq(salvage.kept + salvage.lost, LINES, "%s", page_kind_name(kinds[i]));
        cr_assert_eq(salvage.renumbered == 0, kinds[i] == KIND_DATA);
        cr_assert_eq(read_all(name), FILE_NO_LINE);
        unmount();
        const char *faults = check();
        cr_assert_str_empty(faults);
        memory_rack_free(&rack);
        set_up();
    }
}

static bool never_wait(void *context, const char *why)
{
    (void)context;
    (void)why;
    return false;
}

static struct file_user *begin_task(const char *id, uint32_t number)
{
    struct file_task task = {.number = number, .wait = never_wait};
    snprintf(task.id, sizeof task.id, "%s", id);
    struct file_user *task_user = file_user_begin(filesys, &problem);
    file_user_set_task(task_user, &task);
    return task_user;
}

// Returns how many pages the file has once a write has been refused.
static uint32_t fill_temporary_file(struct file_user *task_user)
{
    static const uint8_t text[4000];
    struct fcb *fcb = NULL;
    struct file_info info;
    if (file_create(task_user, &model_owner, &(struct file_name){"W001", "-T"},
                    (struct file_shape){0}, &fcb) != FILE_OK)
        return 0;
    while (file_add(fcb, text, sizeof text, &(int32_t){0}) == FILE_OK)
        continue;
    cr_assert(file_describe(fcb, &info, &(uint8_t){0}) == FILE_OK);
    file_close(fcb);
    return info.pages;
}

Test(files, the_tasks_of_an_id_share_one_limit_on_temporary_files)
{
    filesys_set_quota(filesys, "W001", 100);
    struct file_user *first = begin_task("W001", 1);
    struct file_user *second = begin_task("W001", 2);
    cr_assert_eq(fill_temporary_file(first), 4096);
    cr_assert_eq(fill_temporary_file(second), 0);
    file_user_end(first);
    cr_assert_eq(fill_temporary_file(second), 4096);
    file_user_end(second);
}

Test(files, the_ids_of_a_project_share_its_quota)
{
    static const struct identity second = {.id = "W002"};
    const struct file_name theirs = {"W002", "MINE"};
    struct fcb *fcb = NULL;
    make_file(model_name(0), "a line that is one of very many", 4000);
    unmount();
    mount();
    filesys_join_project(filesys, "W001", "DEMO");
    filesys_join_project(filesys, "W002", "DEMO");
    filesys_set_project_quota(filesys, "DEMO", 20);
    cr_assert_eq(file_create(user, &second, &theirs, (struct file_shape){0}, &fcb), FILE_NO_SPACE);
    cr_assert_not_null(strstr(problem.text, "the project DEMO has used"), "%s", problem.text);
    filesys_join_project(filesys, "W001", "ELSE");
    cr_assert_eq(file_create(user, &second, &theirs, (struct file_shape){0}, &fcb), FILE_OK);
    file_close(fcb);
}

Test(files, a_forgotten_id_keeps_no_permit_or_offer)
{
    static const struct permit_change changes[] = {
        {{ACCESSOR_USER, "W002", "", RIGHT_READ}, false},
        {{ACCESSOR_USER, "W002", "W001:KEY", RIGHT_READ}, false},
        {{ACCESSOR_OTHERS, "", "W002:KEY", RIGHT_READ}, false},
        {{ACCESSOR_USER, "W00?", "", RIGHT_READ}, false},
        {{ACCESSOR_PROJECT, "W002", "", RIGHT_READ}, false},
    };
    make_file(model_name(0), "text", 1);
    struct file_user *writer = begin_task("W001", 7);
    struct fcb *fcb = open_file(writer, model_name(0));
    cr_assert(file_permit(fcb, changes, COUNT_OF(changes), false) == FILE_OK &&
              file_offer(fcb, "W002") == FILE_OK);
    cr_assert_eq(files_require_unused(user, "W002"), FILE_OK);
    cr_assert_eq(files_require_unused(user, "W001"), FILE_BUSY);
    cr_assert_str_eq(problem.text, "File \"W001:F0\" is in use by W001 (task 7).");
    cr_assert_eq(files_forget_id(user, "W002"), FILE_OK);
    cr_assert_eq(files_commit(writer), FILE_OK);
    file_close(fcb);
    file_user_end(writer);
    unmount();
    mount();
    struct file_info info;
    fcb = open_file(user, model_name(0));
    cr_assert_eq(file_describe(fcb, &info, &(uint8_t){0}), FILE_OK);
    file_close(fcb);
    cr_assert(info.permits.count == 2 && info.offered_to[0] == '\0');
    cr_assert_str_eq(info.permits.permits[0].name, "W00?");
}

struct busy_stream {
    struct buffer bytes;
    size_t taken;
    struct model *model;
    uint64_t random;
};

// Whenever the backup pauses, the files are changed and checkpointed under it.
static bool write_while_changing(void *context, void *bytes, size_t length, struct problem *unused)
{
    (void)unused;
    struct busy_stream *stream = context;
    for (int step = 0; step < 10 && stream->bytes.length > 0; step++)
        cr_assert(model_change(stream->model, user, &stream->random) == FILE_OK &&
                  files_commit(user) == FILE_OK);
    buffer_append(&stream->bytes, bytes, length);
    return true;
}

static bool read_back(void *context, void *bytes, size_t length, struct problem *cause)
{
    struct busy_stream *stream = context;
    if (length > stream->bytes.length - stream->taken)
        return FAIL(cause, "cut off");
    memcpy(bytes, stream->bytes.bytes + stream->taken, length);
    stream->taken += length;
    return true;
}

Test(files, a_backup_is_of_one_moment)
{
    static struct model model;
    static struct model at_start;
    struct busy_stream stream = {.model = &model, .random = 3};
    for (int step = 0; step < 100; step++)
        cr_assert(model_change(&model, user, &stream.random) == FILE_OK &&
                  files_commit(user) == FILE_OK);
    at_start = model;
    cr_assert(backup_write(filesys, (struct selection){0},
                           (struct byte_stream){write_while_changing, &stream}, &problem),
              "%s", problem.text);
    cr_assert(model_matches(&model, user) && !model_matches(&at_start, user));
    tear_down();
    set_up();
    struct check_report report = {0};
    cr_assert(backup_read(filesys, (struct selection){0}, false,
                          (struct byte_stream){read_back, &stream}, &report, &problem),
              "%s", problem.text);
    cr_assert(model_matches(&at_start, user));
    stream.taken = 0;
    stream.bytes.bytes[stream.bytes.length / 2] ^= 1;
    cr_assert_not(backup_read(NULL, (struct selection){0}, false,
                              (struct byte_stream){read_back, &stream}, &report, &problem));
    buffer_free(&stream.bytes);
}

Test(files, renumbering_truncating_and_moving_keep_every_line)
{
    static struct model model;
    uint64_t random = 4;
    for (int step = 0; step < 400; step++)
        cr_assert(model_change(&model, user, &random) == FILE_OK && files_commit(user) == FILE_OK);
    cr_assert(volume_add(user, &(uint32_t){0}) == FILE_OK &&
              volume_close(user, 0, true) == FILE_OK);
    for (uint32_t file = 0; file < MODEL_FILES; file++) {
        if (!model.exists[file])
            continue;
        struct fcb *fcb = open_file(user, model_name(file));
        struct file_info before;
        struct file_info after;
        file_describe(fcb, &before, &(uint8_t){0});
        cr_assert(file_move(fcb) == FILE_OK && files_commit(user) == FILE_OK, "%s", problem.text);
        // Out to a sparse numbering that has some lines go each way, and back to a dense one.
        cr_assert_eq(file_renumber(fcb, (struct renumbering){INT32_MIN, INT32_MAX, -90000, 400}),
                     FILE_OK);
        cr_assert_eq(file_renumber(fcb, (struct renumbering){INT32_MIN, INT32_MAX, -2500, 125}),
                     FILE_OK);
        cr_assert(file_truncate(fcb) == FILE_OK && files_commit(user) == FILE_OK);
        file_describe(fcb, &after, &(uint8_t){0});
        cr_assert(after.volume == 1 && after.bytes == before.bytes);
        file_close(fcb);
        uint32_t count = 0;
        for (uint32_t index = 0; index < MODEL_LINES; index++) {
            struct model_line line = model.lines[file][index];
            model.lines[file][index] = (struct model_line){0};
            if (line.stamp != 0)
                model.lines[file][count++] = line;
        }
    }
    unmount();
    const char *faults = check();
    cr_assert_str_empty(faults);
    mount();
    cr_assert(model_matches(&model, user));
}

Test(files, a_newer_format_is_refused_by_its_number)
{
    unmount();
    struct page_image *label =
        (struct page_image *)memory_disk_named(&rack, "volume-0")->current.bytes;
    const struct page_image original = *label;
    store32(label->payload + 16, 7);
    page_seal(label, 0);
    cr_assert_null(filesys_open(&rack.rack, (struct filesys_options){0}, &problem));
    cr_assert_not_null(strstr(problem.text, "format version 7"), "%s", problem.text);
    *label = original;
    mount();
}
