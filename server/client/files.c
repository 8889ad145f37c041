// `mts put` and `mts get`. Each file is one request, on a connection of its own. The password is
// asked for once, and kept in the request that they all share.
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "mts/loader/deck.h"
#include "server/client/download.h"
#include "server/client/progress.h"
#include "server/host/identity.h"
#include "server/host/path.h"

struct copying {
    const struct arguments *arguments;
    struct record request;
    uint32_t record_length; // 0 for text
    int status;
};

// Returns false, with the status set, if nothing can be copied.
static bool begin_copying(struct copying *copying, const struct arguments *arguments)
{
    *copying = (struct copying){.arguments = arguments,
                                .record_length = arguments->binary ? CARD_BYTES : 0};
    struct problem problem;
    if (arguments->record_length != NULL &&
        (!parse_count(word_of(arguments->record_length), LONGEST_LINE, &copying->record_length) ||
         copying->record_length == 0))
        copying->status =
            report_usage(arguments, "--record-length must be from 1 to %d", LONGEST_LINE);
    else if (arguments->user == NULL)
        copying->status = report_usage(arguments, "%s needs --user ID", arguments->command);
    else if (!add_credentials(arguments, &copying->request, &problem))
        copying->status = report(EXIT_FAILURE, &problem);
    // The protocol's verbs are the names of the two commands.
    record_set_text(&copying->request, "do", arguments->command);
    record_set_text(&copying->request, "replace", arguments->replace ? "yes" : "no");
    return copying->status == EXIT_SUCCESS;
}

static int end_copying(struct copying *copying)
{
    record_free(&copying->request);
    return copying->status;
}

// One file's failure does not stop the rest, unless the password is wrong.
static bool goes_on_after(struct copying *copying, const char *name, const struct problem *problem)
{
    struct problem named = *problem;
    if (copying->arguments->operands.count > 2 && strstr(problem->text, name) == NULL)
        problem_describe(&named, "%s: %s", name, problem->text);
    copying->status = report(EXIT_FAILURE, &named);
    return !concerns_password(problem);
}

struct upload {
    struct host_input input; // first, because this is also produce_file's context
    struct progress progress;
};

static bool produce_with_hint(struct client *client, void *context)
{
    struct upload *upload = context;
    progress_show(&upload->progress, upload->input.bytes_read);
    if (produce_file(client, context))
        return true;
    const struct problem fault = *client->problem;
    return upload->input.is_binary &&
           FAIL(client->problem, "%s; for an object deck or other binary file, use --binary",
                fault.text);
}

static bool put_file(struct copying *copying, const char *path, const char *name)
{
    struct problem problem;
    struct upload upload;
    struct stat status = {0};
    if (!host_input_open(&upload.input, AT_FDCWD, path, copying->record_length, &problem))
        return goes_on_after(copying, path, &problem);
    upload.input.encoding = copying->arguments->encoding;
    host_input_keep_as_is(&upload.input);
    // The size is only for the display of progress, so a failure here does not matter.
    fstat(upload.input.file, &status);
    upload.progress = progress_begin(upload.input.name, (uint64_t)status.st_size);
    record_set_text(&copying->request, "name", name);
    const struct exchange exchange = {.produce = produce_with_hint, .context = &upload};
    bool done = client_request(copying->arguments, &copying->request, &exchange, &problem);
    progress_end(&upload.progress);
    host_input_close(&upload.input);
    return done || goes_on_after(copying, path, &problem);
}

// A pattern of the shell's may have matched just two files. If the second could be a name, it is
// one.
static bool puts_each(const struct arguments *arguments)
{
    const char *const *words = arguments->operands.values;
    if (arguments->each || arguments->operands.count != 2)
        return true;
    // A second word that is no host file can only be a name.
    if (!is_of_type(words[1], S_IFREG) || strcmp(words[0], "-") == 0 ||
        strcmp(basename(words[0]), words[1]) == 0)
        return false;
    struct file_name name;
    if (!parse_file_name(words[1], strlen(words[1]), ADMINISTRATOR_ID, &name, &(struct problem){0}))
        return true;
    fprintf(stderr, "mts: warning: %s is put under the name %s; to put both files, give --each\n",
            words[0], name.name);
    return false;
}

// Names in MTS have no folders and no case, so two host files may come to the same one.
static bool have_own_names(const struct argument_list *paths, struct problem *problem)
{
    for (size_t later = 1; later < paths->count; later++) {
        const char *path = paths->values[later];
        for (size_t i = 0; i < later; i++) {
            const char *other = paths->values[i];
            if (strcasecmp(basename(path), basename(other)) == 0 && strcmp(path, other) != 0)
                return FAIL(problem,
                            "%.150s and %.150s would be put under one name; put one by "
                            "itself, with a NAME",
                            other, path);
        }
    }
    return true;
}

int put_command(const struct arguments *arguments)
{
    const char *const *words = arguments->operands.values;
    bool each = puts_each(arguments);
    for (size_t i = each ? 0 : 1; i < arguments->operands.count; i++) {
        if (strcmp(words[i], "-") == 0)
            return report_usage(arguments, "standard input needs a NAME to be put under");
    }
    struct problem problem;
    if (each && !have_own_names(&arguments->operands, &problem))
        return report_usage(arguments, "%s", problem.text);
    struct copying copying;
    bool goes_on = begin_copying(&copying, arguments);
    warn_if_given(arguments->encoding != NULL && copying.record_length > 0, "encoding",
                  "on binary records, which are put unchanged");
    for (size_t i = 0; goes_on && i < (each ? arguments->operands.count : 1); i++)
        goes_on = put_file(&copying, words[i], each ? basename(words[i]) : words[1]);
    return end_copying(&copying);
}

static bool get_file(struct copying *copying, const char *name, const char *path)
{
    struct problem problem;
    record_set_text(&copying->request, "name", name);
    return download(copying->arguments, &copying->request, path, copying->record_length,
                    &problem) ||
           goes_on_after(copying, name, &problem);
}

static const char *without_owner(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon != NULL ? colon + 1 : name;
}

static bool has_namesake(const char *name, struct argument_list names)
{
    for (size_t i = 0; i < names.count; i++) {
        if (strcasecmp(without_owner(name), without_owner(names.values[i])) == 0 &&
            strcasecmp(name, names.values[i]) != 0)
            return true;
    }
    return false;
}

// The owner is left off, unless it is needed to tell files apart. A slash cannot lead out of the
// folder.
static void name_in_folder(struct buffer *path, const char *folder, const char *name,
                           bool keeps_owner)
{
    path->length = 0;
    buffer_printf(path, "%s/", folder);
    for (const char *at = keeps_owner ? name : without_owner(name); *at != '\0'; at++)
        buffer_append_byte(path, *at == '/' || (keeps_owner && *at == ':') ? '_' : (uint8_t)*at);
}

// Even with different names, two files may come to one place, as they do through a link.
static bool has_own_place(struct argument_list names, const struct file_identity *places,
                          size_t index, struct problem *problem)
{
    for (size_t i = 0; i < index; i++) {
        if (is_same_file(&places[i], &places[index]) &&
            strcasecmp(names.values[i], names.values[index]) != 0)
            return FAIL(problem, "%s would overwrite the copy of %s; get it by itself, with a FILE",
                        names.values[index], names.values[i]);
    }
    return true;
}

static void get_into_folder(struct copying *copying, struct argument_list names, const char *folder)
{
    struct file_identity *places = allocate(names.count * sizeof *places);
    struct buffer path = {0};
    bool goes_on = true;
    for (size_t i = 0; goes_on && i < names.count; i++) {
        const char *name = names.values[i];
        bool keeps_owner = name != without_owner(name) && has_namesake(name, names);
        struct problem problem;
        name_in_folder(&path, folder, name, keeps_owner);
        if (keeps_owner)
            warn_user("%s has a namesake, and so goes to %s", name, buffer_string(&path));
        places[i] = identify_file(buffer_string(&path), -1);
        goes_on = has_own_place(names, places, i, &problem)
                      ? get_file(copying, name, buffer_string(&path))
                      : goes_on_after(copying, name, &problem);
        // The copy is a new file, with an inode of its own.
        places[i] = identify_file(buffer_string(&path), -1);
    }
    buffer_free(&path);
    free(places);
}

int get_command(const struct arguments *arguments)
{
    const char *const *words = arguments->operands.values;
    size_t count = arguments->operands.count;
    bool has_folder = count > 1 && is_of_type(words[count - 1], S_IFDIR);
    bool each = has_folder || arguments->each || count > 2;
    struct copying copying;
    bool goes_on = begin_copying(&copying, arguments);
    if (goes_on && !each)
        get_file(&copying, words[0], count > 1 ? words[1] : "-");
    if (goes_on && each)
        get_into_folder(&copying,
                        (struct argument_list){arguments->operands.values, count - has_folder},
                        has_folder ? words[count - 1] : ".");
    return end_copying(&copying);
}
