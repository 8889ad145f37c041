// Line files, the catalog, and what users see of one another's changes.
#include <criterion/criterion.h>
#include <stdio.h>

#include "base/bytes.h"
#include "filesys/store/page.h"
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

Test(files, a_flipped_bit_is_reported_and_not_served)
{
    make_file(model_name(0), "a needle", 1);
    make_file(model_name(1), "hay", 1);
    unmount();
    const struct buffer *volume = &memory_disk_named(&rack, "volume-0")->current;
    *(uint8_t *)memmem(volume->bytes, volume->length, "a needle", 8) ^= 1;
    mount();
    for (uint32_t file = 0; file < 2; file++) {
        struct fcb *fcb = open_file(user, model_name(file));
        struct buffer text = {0};
        cr_assert_eq(file_read(fcb, LINE_EXACT, &(int32_t){0}, &text),
                     file == 0 ? FILE_DAMAGED : FILE_OK);
        cr_assert_not_null(strstr(problem.text, "File \"F0\" has a damaged data page"));
        buffer_free(&text);
        file_close(fcb);
    }
}

Test(files, a_newer_format_is_refused_by_its_number)
{
    unmount();
    struct page_image *label =
        (struct page_image *)memory_disk_named(&rack, "volume-0")->current.bytes;
    const struct page_image original = *label;
    store32(label->payload + 16, FORMAT_VERSION + 6);
    page_seal(label, 0);
    cr_assert_null(filesys_open(&rack.rack, (struct filesys_options){0}, &problem));
    cr_assert_not_null(strstr(problem.text, "format version 7"), "%s", problem.text);
    *label = original;
    mount();
}
