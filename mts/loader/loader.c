// The loader: it turns object decks into a program in virtual storage.
//
// A load has three steps. The input is read into a `struct deck` in the host's memory (reading.c).
// Libraries are searched for the names that are still undefined (library.c). Last, the deck is
// given addresses, relocated and copied in (placing.c). The program's storage is not touched before
// that last step, so a faulty deck leaves nothing behind.
//
// This file leads the steps, and decides what protection the program has. A file may carry a
// program key, by which the program can open files that its user cannot; or it may be execute-only,
// so that its user may run it but not read it. Either would be worthless if the user could add code
// of their own. Hence the invariant: while an image has a key or is concealed from its user, all
// that the loader puts in it comes from the program's own file, from files with the same key, or
// from *LIBRARY.
#include "base/memory.h"
#include "mts/io/fdub.h"
#include "mts/loader/deck.h"
#include "ummps/virtual.h"

struct loading {
    struct image *image;
    struct deck deck;
    struct library library;
    // What the file says of itself. These stay zero unless the input is exactly one whole file.
    char key[PROGRAM_KEY_SIZE];
    bool is_execute_only;
    bool is_own;
};

static bool read_cards(struct loading *loading, const struct load_input *input, bool is_library)
{
    return read_loader_input(&loading->deck, &loading->library, input, is_library);
}

// A program has its file's key, and may be execute-only, only if it is exactly that file: alone,
// whole, and not changed while it was read.
static bool read_input(struct loading *loading, const struct load_input *input, bool is_alone)
{
    struct deck *deck = &loading->deck;
    if (!fdub_prepare(input->fdub))
        return false;

    // A device or a concatenation has no key to give.
    struct fcb *fcb = fdub_lone_file(input->fdub);
    if (fcb == NULL)
        return read_cards(loading, input, false);
    // The first read takes the lock, after which only the operator can let a change through.
    struct buffer first = {0};
    enum file_status status = file_read(fcb, LINE_OR_NEXT, &(int32_t){0}, &first);
    buffer_free(&first);
    struct file_info info;
    uint8_t rights = 0;
    if (status > FILE_NO_LINE || file_describe(fcb, &info, &rights) != FILE_OK ||
        !read_cards(loading, input, false))
        return false;

    // The file may have turned out to be only part of the input. Then it has no key, and it is
    // acceptable only if the user could have read it anyway.
    if (!is_alone || fdub_lone_file(input->fdub) == NULL)
        return (rights & RIGHT_READ) != 0 ||
               FAIL_WITH(deck->problem, ERROR_NOT_LOADED_ALONE, SHOW(input->name));

    // The key must belong to the very text that was read, so the file's count of changes is
    // compared before and after.
    uint64_t changes = info.changes;
    if (file_describe(fcb, &info, &rights) != FILE_OK)
        return false;
    copy_string(loading->key, sizeof loading->key, info.key);
    loading->is_execute_only = (rights & RIGHT_READ) == 0;
    loading->is_own = strcmp(info.name.owner, loading->image->job->identity.id) == 0;
    return info.changes == changes ||
           FAIL(deck->problem, "%.*s was changed while it was being loaded. Try again.",
                SHOW(input->name));
}

static bool wants_any(const struct deck *deck)
{
    const struct symbol *symbol = deck->symbols;
    while (symbol != NULL && !is_wanted(deck, symbol))
        symbol = symbol->hh.next;
    return symbol != NULL;
}

static bool add_library(struct loading *loading, const char *name, bool may_be_missing)
{
    struct load_input input = {
        fdub_open(loading->image->job, name, strlen(name), (struct fdub_options){0}),
        word_of(name)};
    bool added = input.fdub != NULL && ((may_be_missing && fdub_file(input.fdub) == NULL) ||
                                        read_cards(loading, &input, true));
    fdub_close(input.fdub);
    return added;
}

// Finds the undefined names: first in the modules that are loaded already, then in the libraries
// that came with the input, then in the user's standing libraries, and last in *LIBRARY.
static bool search_libraries(struct loading *loading)
{
    const struct image *image = loading->image;
    const struct job_options *options = &image->job->options;
    bool is_protected = image_is_protected(image);
    resolve_from_loaded(image, &loading->deck);
    if (!library_search(&loading->deck, &loading->library))
        return false;
    if (!wants_any(&loading->deck))
        return true;

    // The user's own libraries must not get into a protected program.
    bool uses_own = options->libraries[0] != '\0' && !is_protected;
    if (uses_own && !add_library(loading, options->libraries, false))
        return false;
    if (options->searches_library && !add_library(loading, "*LIBRARY", true))
        return false;
    if (!library_search(&loading->deck, &loading->library))
        return false;

    // The modules just taken may refer to names that are loaded already.
    resolve_from_loaded(image, &loading->deck);
    return true;
}

// Searches the libraries and places the program, if the reading went well. In any case it frees
// what has been read.
static bool finish(struct loading *loading, bool has_read, const char *entry, struct word name)
{
    bool loaded = has_read && search_libraries(loading) &&
                  link_and_place(loading->image, &loading->deck, entry, name);
    deck_free(&loading->deck);
    library_free(&loading->library);
    return loaded;
}

bool image_load(struct image *image, const struct load_input *inputs, size_t count,
                const char *entry)
{
    struct loading loading = {.image = image};
    deck_init(&loading.deck, image->job->system->tables.gates, &image->job->problem);
    bool has_read = true;

    // Choosing the entry point would let a user skip the program's own checks, so it counts as
    // loading the file with something else.
    for (size_t i = 0; i < count && has_read; i++)
        has_read = read_input(&loading, &inputs[i], count == 1 && entry == NULL);

    // The protection is settled before the libraries are searched and before any text reaches
    // storage. A keyed program's owner may look into it, but dumps of the task show nothing in
    // either case.
    copy_string(image->key, sizeof image->key, loading.key);
    image->is_execute_only = loading.is_execute_only;
    image->is_concealed = loading.is_execute_only || (loading.key[0] != '\0' && !loading.is_own);
    conceal_storage(image->job->task, loading.key[0] != '\0' || loading.is_execute_only);
    return finish(&loading, has_read, entry, inputs[0].name);
}

// Decides whether a running program may load another module. Only a file with the program's own key
// is trusted as the program is.
static bool admit_module(struct image *image, const struct loading *loading, struct word name)
{
    bool has_same_key = loading->key[0] != '\0' && strcmp(loading->key, image->key) == 0;
    bool would_be_exposed = loading->is_execute_only && !image->is_execute_only;
    if (has_same_key && !would_be_exposed)
        return true;

    // Modules share one address space, so each could read the other's secrets.
    if (loading->is_execute_only || image->is_concealed)
        return FAIL_WITH(&image->job->problem, ERROR_MODULE_NOT_TRUSTED, SHOW(name));

    // There is no secret to keep, but the stranger must not get the use of the key.
    image_drop_key(image);
    return true;
}

const struct module *image_load_more(struct image *image, const struct load_input *input)
{
    struct loading loading = {.image = image};
    deck_init(&loading.deck, image->job->system->tables.gates, &image->job->problem);
    bool has_read = read_input(&loading, input, true) && admit_module(image, &loading, input->name);
    return finish(&loading, has_read, NULL, input->name) ? &image->modules[image->module_count - 1]
                                                         : NULL;
}
