// `mts import`: lists a tape image or an XMIT file, or unpacks it into MTS or into a folder.
//
// The container is taken apart here in the client, by formats/containers/, so it may be larger than
// an upload. The server sees only an ordinary `put` for each file. All the files are planned and
// named before any is made, so that a mistake on the command line makes none.
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hostfile.h"
#include "base/memory.h"
#include "formats/containers/recordformat.h"
#include "server/client/client.h"
#include "server/client/unpack.h"
#include "server/host/identity.h"
#include "server/host/output.h"

enum {
    CHUNK_BYTES = 64 * 1024,
    NAMES_ON_A_LINE = 8,
};

struct importing {
    const struct arguments *arguments;
    struct container container;
    struct import_file *files;
    size_t count;
    size_t capacity;
    struct record request;
};

static bool read_whole(const char *path, struct buffer *bytes, struct problem *problem)
{
    FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");
    struct stat status = {0};
    if (stream == NULL)
        return FAIL(problem, "%s", strerror(errno));
    // A file that is too large is refused unread. A pipe has no size, so the bytes are counted too.
    bool is_too_large = fstat(fileno(stream), &status) == 0 && status.st_size > LARGEST_IMPORT;
    while (!is_too_large && !feof(stream) && !ferror(stream)) {
        uint8_t *room = buffer_room(bytes, CHUNK_BYTES);
        bytes->length += fread(room, 1, CHUNK_BYTES, stream);
        is_too_large = bytes->length > LARGEST_IMPORT;
    }
    bool is_read = !ferror(stream) || FAIL(problem, "%s", strerror(errno));
    fclose(stream);
    return is_read &&
           (!is_too_large || FAIL(problem, "it is larger than %d MB", LARGEST_IMPORT >> 20));
}

static void list_data_set(const struct imported *data_set)
{
    uint8_t kind = data_set->format & FORMAT_UNDEFINED;
    struct import_file file = {.data_set = data_set};
    name_import_file(&file);
    printf("%s: ", data_set->name);
    if (data_set->is_library)
        printf("a library of %zu names, with ", data_set->member_count);
    printf("%zu %s records", data_set->records.count,
           kind == FORMAT_FIXED      ? "fixed"
           : kind == FORMAT_VARIABLE ? "variable"
                                     : "undefined");
    if (kind == FORMAT_FIXED)
        printf(" of %u bytes", data_set->record_length);
    printf("; it would become %s\n", file.name);
    for (size_t i = 0; i < data_set->member_count; i++) {
        bool ends_line = (i + 1) % NAMES_ON_A_LINE == 0 || i + 1 == data_set->member_count;
        printf(ends_line ? "  %s\n" : "  %-8s", data_set->members[i].card.name);
    }
}

// A host's folder tells upper case from lower, and MTS does not.
static name_comparison *comparison_for(const struct importing *importing)
{
    return importing->arguments->into != NULL ? strcmp : strcasecmp;
}

static bool plan_file(struct importing *importing, const struct imported *data_set,
                      const struct imported_member *member, const char *name)
{
    struct import_file file = {.data_set = data_set, .member = member};
    name_import_file(&file);
    name_apart(&file, importing->files, importing->count, comparison_for(importing));
    if (name[0] != '\0')
        copy_string(file.name, sizeof file.name, name);
    if (name[0] != '\0' &&
        is_name_taken(file.name, importing->files, importing->count, comparison_for(importing)))
        return FAIL(importing->container.problem, "two files would be made with the name %s",
                    file.name);
    importing->files =
        grow_array(importing->files, &importing->capacity, importing->count + 1, sizeof file);
    importing->files[importing->count++] = file;
    return importing->count < MOST_IMPORTED_FILES ||
           FAIL(importing->container.problem, "at most %d files can be made at once",
                MOST_IMPORTED_FILES - 1);
}

static bool plan_data_set(struct importing *importing, const struct imported *data_set,
                          struct word member, const char *name)
{
    if (member.length == 0 && !(data_set->is_library && importing->arguments->members))
        return plan_file(importing, data_set, NULL, name);
    for (size_t i = 0; i < data_set->member_count; i++) {
        const struct imported_member *each = &data_set->members[i];
        if (member.length > 0 && word_is(member, each->card.name))
            return plan_file(importing, data_set, each, name);
        // An alias would only be a second copy of its member.
        if (member.length == 0 && !each->card.is_alias && !plan_file(importing, data_set, each, ""))
            return false;
    }
    return member.length == 0 || FAIL(importing->container.problem, "%s has no member %.*s",
                                      data_set->name, SHOW(member));
}

// A choice is DATASET or DATASET(MEMBER), and perhaps =NAME.
static bool plan_choice(struct importing *importing, const char *choice)
{
    struct word name = word_of(choice);
    struct word member = take_until(&name, "=");
    struct word wanted = take_until(&member, "(");
    take_prefix(&name, "=");
    take_prefix(&member, "(");
    for (size_t i = 0; i < importing->container.count; i++) {
        if (word_is(wanted, importing->container.data_sets[i].name))
            return plan_data_set(importing, &importing->container.data_sets[i],
                                 take_until(&member, ")"), name.text);
    }
    return FAIL(importing->container.problem, "it has no data set %.*s", SHOW(wanted));
}

static bool plan(struct importing *importing)
{
    const struct argument_list *operands = &importing->arguments->operands;
    bool is_planned = true;
    for (size_t i = 1; i < operands->count && is_planned; i++)
        is_planned = plan_choice(importing, operands->values[i]);
    for (size_t i = 0; operands->count == 1 && i < importing->container.count && is_planned; i++)
        is_planned = plan_data_set(importing, &importing->container.data_sets[i], word_of(""), "");
    return is_planned;
}

struct sending {
    const struct records *lines;
    size_t at;
};

static bool produce_lines(struct client *client, void *context)
{
    struct sending *sending = context;
    struct piece line = {0};
    while (client->sending && client->outgoing.length < CHUNK_BYTES) {
        client->sending = records_next(sending->lines, &sending->at, &line);
        frame_append(&client->outgoing, client->sending ? FRAME_RECORD : FRAME_END, line.bytes,
                     client->sending ? line.length : 0);
    }
    return true;
}

static bool make_folder(const char *path, struct problem *problem)
{
    int error = mkdir(path, S_IRWXU | S_IRWXG | S_IRWXO) == 0 ? host_sync_name(path) : errno;
    return error == 0 || error == EEXIST ||
           FAIL(problem, "cannot make %s: %s", path, strerror(error));
}

// An extension may give a file the name of one that has been made already.
static bool repeats_name(const struct importing *importing, const struct import_file *file)
{
    for (const struct import_file *earlier = importing->files; earlier < file; earlier++) {
        if (strcmp(earlier->name, file->name) == 0)
            return true;
    }
    return false;
}

static bool write_into_folder(const struct importing *importing, struct import_file *file,
                              const struct records *lines, struct problem *problem)
{
    const struct arguments *arguments = importing->arguments;
    struct buffer bytes = {0};
    struct buffer path = {0};
    const char *extension = format_for_host(file->name, lines, &bytes);
    size_t length = strlen(file->name);
    // An object deck gets the extension by which `mts run` knows one, unless its name has it
    // already.
    if (strcasestr(file->name, ".obj") == NULL || extension[0] == '\0')
        copy_string(file->name + length, sizeof file->name - length, extension);
    buffer_printf(&path, "%s/%s", arguments->into, file->name);
    bool is_written =
        make_folder(arguments->into, problem) &&
        spares_input(buffer_string(&path), arguments->operands.values[0], problem) &&
        (!repeats_name(importing, file) ||
         FAIL(problem, "two files would be made with the name %s", file->name)) &&
        (arguments->replace || access(buffer_string(&path), F_OK) != 0 ||
         FAIL(problem, "%s already exists; use --replace to replace it", buffer_string(&path)));
    if (is_written)
        is_written = host_output_save(buffer_string(&path), bytes.bytes, bytes.length, problem);
    buffer_free(&bytes);
    buffer_free(&path);
    return is_written;
}

static bool unpack(struct importing *importing, struct import_file *file, struct problem *problem)
{
    struct records lines = {0};
    struct sending sending = {&lines, 0};
    record_set_text(&importing->request, "name", file->name);
    bool is_done =
        make_lines(file, &lines, problem) &&
        (importing->arguments->into != NULL
             ? write_into_folder(importing, file, &lines, problem)
             : client_request(importing->arguments, &importing->request,
                              &(struct exchange){.produce = produce_lines, .context = &sending},
                              problem));
    if (is_done && file->member != NULL)
        printf("%s(%s) is now %s, with %zu lines\n", file->data_set->name, file->member->card.name,
               file->name, lines.count);
    else if (is_done)
        printf("%s is now %s, with %zu lines\n", file->data_set->name, file->name, lines.count);
    buffer_free(&lines.bytes);
    return is_done;
}

// One file's failure does not stop the rest, unless the password is wrong.
static int unpack_all(struct importing *importing)
{
    const struct arguments *arguments = importing->arguments;
    struct problem problem = {0};
    int status = EXIT_SUCCESS;
    if (arguments->into == NULL && !add_credentials(arguments, &importing->request, &problem))
        return report(EXIT_FAILURE, &problem);
    record_set_text(&importing->request, "do", "put");
    record_set_text(&importing->request, "replace", arguments->replace ? "yes" : "no");
    for (size_t i = 0; i < importing->count && !concerns_password(&problem); i++) {
        if (!unpack(importing, &importing->files[i], &problem))
            status = report(EXIT_FAILURE, &problem);
    }
    return status;
}

// Of a damaged container, the data sets before the damage are still listed or unpacked.
int import_command(const struct arguments *arguments)
{
    const char *path = arguments->operands.values[0];
    bool only_lists = arguments->user == NULL && arguments->into == NULL;
    if (only_lists ? arguments->operands.count > 1
                   : arguments->user != NULL && arguments->into != NULL)
        return report_usage(arguments, "to unpack, give either --user ID or --into DIR");
    warn_if_given(only_lists && arguments->members, "members", "without --user or --into");
    warn_if_given(only_lists && arguments->replace, "replace", "without --user or --into");
    warn_if_given(arguments->user == NULL && arguments->server != NULL, "server", "without --user");
    struct problem problem = {0};
    struct buffer bytes = {0};
    struct importing importing = {.arguments = arguments, .container.problem = &problem};
    bool is_sound = read_whole(path, &bytes, &problem) &&
                    read_container(&importing.container, bytes.bytes, bytes.length);
    // The planning may describe a problem of its own, but damage to the container is the one to
    // report.
    struct problem fault = problem;
    buffer_free(&bytes);
    for (size_t i = 0; only_lists && i < importing.container.count; i++)
        list_data_set(&importing.container.data_sets[i]);
    bool is_planned = only_lists || importing.container.count == 0 || plan(&importing);
    int status = is_planned && importing.count > 0 ? unpack_all(&importing) : EXIT_SUCCESS;
    fault = is_sound ? problem : fault;
    problem_describe(&problem, "%s: %s", path, fault.text);
    container_free(&importing.container);
    record_free(&importing.request);
    free(importing.files);
    return is_sound && is_planned ? status : report(EXIT_FAILURE, &problem);
}
