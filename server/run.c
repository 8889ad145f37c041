// `mts run`: one program, in a whole system that is thrown away afterwards.
//
// There are three steps. The command line becomes a plan, in which each host file is a device. Any
// file that is source, by its suffix or its content, is translated to a deck in memory. Then a
// system is made on scratch files, and its one task loads the decks and runs them. The machine, the
// paging and the subroutines are the server's own, so a program behaves here as it does there.
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/unicode.h"
#include "mts/runtimes/os/os.h"
#include "mts/system/alone.h"
#include "mts/system/mts.h"
#include "server/host/hostdevice.h"
#include "server/host/path.h"
#include "server/setup/settings.h"
#include "server/tables/tables.h"
#include "server/translate.h"

enum {
    STANDARD_DEVICES = 3,
    LIBRARY_UNIT = 2,
    PRINTER_UNIT = 6
};

struct run_plan {
    struct lone_run run;
    struct host_devices host;
    struct named_device *decks;
    struct unit_device *units;
    bool is_assigned[UNIT_COUNT];
    char **paths; // of the libraries whose members have been named
    size_t path_count;
    struct buffer details;
    char entry[SYMBOL_LENGTH + 2];
};

static struct io_device *add_device(struct run_plan *plan, enum host_use use, const char *path,
                                    FILE *stream)
{
    return &add_host_device(&plan->host, use, path, stream)->device;
}

// A path such as lib(NAME) is a member of a library, unless there is such a file.
static struct named_device plan_file(struct run_plan *plan, enum host_use use, const char *path)
{
    struct named_device file = {.name = path};
    const char *parenthesis = strrchr(path, '(');
    struct word rest = word_of(parenthesis != NULL ? parenthesis + 1 : "");
    struct word member = take_until(&rest, ")");
    if (rest.length == 1 && is_member_name(member) && access(path, F_OK) != 0) {
        char *library = plan->paths[plan->path_count++] = allocate(strlen(path));
        memcpy(file.member, member.text, member.length);
        path = memcpy(library, path, (size_t)(parenthesis - path));
    }
    file.device = add_device(plan, has_extension(path, ".obj") ? HOST_CARDS : use, path, NULL);
    ((struct host_device *)file.device)->names_member = file.member[0] != '\0';
    return file;
}

static bool plan_unit(struct run_plan *plan, const char *assignment, struct problem *problem)
{
    struct word path = word_of(assignment);
    struct unit_device *unit = &plan->units[plan->run.unit_count++];
    uint32_t number = UNIT_COUNT;
    unit->name = take_until(&path, "=");
    if (!take_prefix(&path, "=") || path.length == 0)
        return FAIL(problem, "--unit needs NAME=FILE, not '%s'", assignment);
    // A name is either a DD name, for a program written for OS/360, or a logical unit of MTS.
    if (!is_dd_name(unit->name) && !parse_unit(unit->name, &number, problem))
        return false;
    // A DD name that is given again is a concatenation, but a logical unit has only one file.
    if (number < UNIT_COUNT && plan->is_assigned[number])
        warn_user("unit %.*s is given twice, and only the last has effect", SHOW(unit->name));
    if (number < UNIT_COUNT)
        plan->is_assigned[number] = true;
    // By custom, the first character of each line on these units is carriage control.
    bool prints = number == UNIT_SPRINT || number == UNIT_SERCOM || number == PRINTER_UNIT ||
                  word_is(unit->name, "SYSPRINT");
    unit->file = plan_file(plan, prints ? HOST_PRINTER : HOST_DATA, path.text);
    return true;
}

static bool plan_run(struct run_plan *plan, const struct arguments *arguments,
                     struct problem *problem)
{
    const struct argument_list *files = &arguments->operands;
    // The plan points into this array, so it is made large enough at once. The one extra device is
    // for a library.
    plan->host.devices = allocate((STANDARD_DEVICES + 1 + files->count + arguments->units.count) *
                                  sizeof *plan->host.devices);
    plan->paths = allocate((files->count + arguments->units.count) * sizeof *plan->paths);
    plan->decks = allocate(files->count * sizeof *plan->decks);
    plan->units = allocate(arguments->units.count * sizeof *plan->units);
    plan->run = (struct lone_run){.decks = plan->decks,
                                  .deck_count = files->count,
                                  .units = plan->units,
                                  .details = &plan->details};
    plan->run.source = add_device(plan, HOST_SOURCE, "-", NULL);
    plan->run.sink = add_device(plan, HOST_PRINTER, "standard output", stdout);
    plan->run.messages = add_device(plan, HOST_PRINTER, "standard error", stderr);
    plan->run.parameter = arguments->parameter != NULL ? arguments->parameter : "";
    if (arguments->entry != NULL) {
        copy_string(plan->entry, sizeof plan->entry, arguments->entry);
        for (char *letter = plan->entry; *letter != '\0'; letter++)
            *letter = (char)toupper((unsigned char)*letter);
        plan->run.entry = plan->entry;
    }
    if (strlen(plan->entry) > SYMBOL_LENGTH)
        return FAIL(problem, "an entry point's name has at most %d characters", SYMBOL_LENGTH);
    for (size_t i = 0; i < files->count; i++)
        plan->decks[i] = plan_file(plan, HOST_CARDS, files->values[i]);
    // A program that is a member of a library may call for other members of the same one.
    if (plan->decks[0].member[0] != '\0')
        plan->run.library = add_device(plan, HOST_CARDS, plan->paths[0], NULL);
    for (size_t i = 0; i < arguments->units.count; i++) {
        if (!plan_unit(plan, arguments->units.values[i], problem))
            return false;
    }
    for (size_t i = 0; i < plan->host.count; i++)
        plan->host.devices[i].encoding = arguments->encoding;
    return true;
}

// Unit 2 is the assembler's macro library too, if it is a file that exists. Returns NULL if not.
static struct host_device *find_macro_library(const struct run_plan *plan)
{
    struct host_device *library = NULL;
    for (size_t i = 0; i < plan->run.unit_count; i++) {
        struct host_device *device = (struct host_device *)plan->units[i].file.device;
        uint32_t unit = 0;
        bool is_library_unit =
            parse_count(plan->units[i].name, LIBRARY_UNIT, &unit) && unit == LIBRARY_UNIT;
        if (is_library_unit && device->use == HOST_DATA && is_of_type(device->path, S_IFREG))
            library = device;
    }
    return library;
}

// Each source's device is given the deck that was made from it, which the loader then reads in its
// place.
static bool translate_sources(struct run_plan *plan, const struct arguments *arguments,
                              struct problem *problem)
{
    struct host_translation request = {.encoding = arguments->encoding};
    struct host_device *library = find_macro_library(plan);
    request.libraries[0] = library != NULL ? library->path : NULL;
    const struct translator *first = NULL;
    for (size_t i = 0; i < plan->run.deck_count; i++) {
        request.source = plan->decks[i].name;
        if (!identify_source(&request, problem))
            return false;
        if (request.translator == NULL)
            continue;
        // Where several languages are present, the options are the first one's.
        first = first != NULL ? first : request.translator;
        request.options = request.translator == first ? arguments->options : NULL;
        struct translation translation = {0};
        const struct buffer *deck = &translation.parts[PART_DECK];
        bool translated =
            translate_host_file(&request, &translation, problem) &&
            (deck->length > 0 || FAIL(problem, "with NODECK there is nothing to run"));
        struct host_device *source = (struct host_device *)plan->decks[i].device;
        source->is_read_only = true;
        // Unit 2 may instead be the output of an earlier run, which this one is free to replace.
        if (library != NULL && holds_macros(&translation.parts[PART_LIBRARIES]))
            library->is_read_only = true;
        buffer_append(&source->deck, deck->bytes, deck->length);
        translation_free(&translation);
        if (!translated)
            return false;
    }
    warn_if_given(arguments->options != NULL && first == NULL, "options",
                  "when there is no source to translate; a program's own go in --par");
    return true;
}

static bool run_in_new_system(struct run_plan *plan, const struct settings *settings,
                              int32_t *return_code, struct problem *problem)
{
    const char *path = getenv("TMPDIR");
    if (path == NULL || path[0] == '\0')
        path = P_tmpdir;
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return FAIL(problem, "cannot use %s for scratch files: %s", path, strerror(errno));
    // The volumes of this rack are scratch files, which go when they are closed.
    struct host_rack rack = host_rack(folder, true);
    struct mts_options options = {.supervisor = settings->supervisor, .rack = &rack.rack};
    offer_languages(&options);
    offer_clss(&options);
    options.refuses_clss = true;
    options.supervisor.scratch_folder = folder;
    struct mts_system *system = mts_create(&options, problem);
    flusher_start(&plan->host.flusher);
    bool ended_normally = system != NULL && mts_run_alone(system, &plan->run, return_code, problem);
    flusher_stop(&plan->host.flusher);
    if (system != NULL)
        mts_destroy(system);
    close(folder);
    return ended_normally;
}

// The report of a failure may quote the program's own data, which must not act on the terminal.
static void print_details(struct buffer *details)
{
    struct word rest = word_of(buffer_string(details));
    while (rest.length > 0) {
        struct word line = take_until(&rest, "\n");
        size_t length = utf8_make_printable((uint8_t *)line.text, line.length);
        fprintf(stderr, "  %.*s\n", (int)length, line.text);
        take_prefix(&rest, "\n");
    }
}

int run_alone_command(const struct arguments *arguments)
{
    struct problem problem;
    struct settings settings;
    struct run_plan plan = {0};
    int32_t code = 0;
    bool is_planned =
        settings_load(&settings, arguments, -1, &problem) && plan_run(&plan, arguments, &problem);
    bool succeeded = is_planned && translate_sources(&plan, arguments, &problem) &&
                     run_in_new_system(&plan, &settings, &code, &problem);
    // Closing writes what a device still holds, so it can fail. Only the first failure is reported.
    for (size_t i = 0; i < plan.host.count; i++) {
        struct problem later;
        if (!host_device_close(&plan.host.devices[i], succeeded ? &problem : &later))
            succeeded = false;
    }
    for (size_t i = 0; i < plan.path_count; i++)
        free(plan.paths[i]);
    free(plan.paths);
    free(plan.host.devices);
    free(plan.decks);
    free(plan.units);
    if (!succeeded)
        code = report(is_planned ? EXIT_ABNORMAL : EXIT_USAGE, &problem);
    print_details(&plan.details);
    buffer_free(&plan.details);
    // An exit status has eight bits, and a code that does not fit must not look like success.
    return code >= 0 && code <= UINT8_MAX ? code : UINT8_MAX;
}
