// `mts restore`: into a stopped system directly, or into a running one through its console.
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/hostfile.h"
#include "filesys/upkeep/restore.h"
#include "mts/operator/backups.h"
#include "mts/operator/operator.h"
#include "server/upkeep/backupfile.h"

enum {
    SENT_AT_ONCE = 1 << 20
};

static const char *const new_system_files[] = {VOLUME_PREFIX "0", "journal-0", "journal-1",
                                               MARK_NAME};

// Where the chosen files go: into the file system, or else into a host file for the server.
struct restoring {
    const struct arguments *arguments;
    const struct data_folder *folder;
    struct filesys *filesys;
    FILE *extract;
    struct check_report findings;
    struct problem problem;
};

static bool cannot_keep(struct problem *problem)
{
    return FAIL(problem, "cannot keep the chosen files in the data folder: %s", strerror(errno));
}

static bool write_extract(void *context, void *bytes, size_t length, struct problem *problem)
{
    return fwrite(bytes, length, 1, context) == 1 || cannot_keep(problem);
}

static bool read_one(struct restoring *restoring, struct selection selection, FILE *file)
{
    if (restoring->filesys != NULL)
        return backup_read(restoring->filesys, selection, restoring->arguments->replace,
                           stream_from(file), &restoring->findings, &restoring->problem);
    return backup_extract(selection, stream_from(file),
                          (struct byte_stream){write_extract, restoring->extract},
                          &restoring->findings, &restoring->problem);
}

static bool read_bases(struct restoring *restoring, struct selection selection)
{
    const struct argument_list *bases = &restoring->arguments->bases;
    // An incremental backup names the files that it has left out, and only those are taken from its
    // bases.
    selection.is_base = true;
    for (size_t i = 0; i < bases->count; i++) {
        FILE *file = open_backup(bases->values[i], &restoring->problem);
        if (file == NULL)
            return false;
        bool is_read = read_one(restoring, selection, file);
        fclose(file);
        if (!is_read)
            return false;
    }
    manifest_report(selection.left_out, &restoring->findings);
    return selection.left_out->files == NULL ||
           FAIL(&restoring->problem, "this backup is incremental, and some files are in none of "
                                     "its bases that were given");
}

static bool read_with_bases(struct restoring *restoring, struct selection selection, FILE *file)
{
    const struct check_report *findings = &restoring->findings;
    struct manifest left_out = {0};
    selection.left_out = &left_out;
    bool is_read = read_one(restoring, selection, file) && read_bases(restoring, selection) &&
                   (findings->files + findings->faults > 0 ||
                    FAIL(&restoring->problem, "no files in the backup match"));
    manifest_free(&left_out);
    return is_read;
}

static bool restore_offline(struct restoring *restoring, struct selection selection, FILE *file)
{
    const struct data_folder *folder = restoring->folder;
    bool is_new = !has_volume(folder);
    struct host_rack rack = host_rack(folder->file, false);
    restoring->filesys = filesys_open(&rack.rack, (struct filesys_options){0}, &restoring->problem);
    bool restored = restoring->filesys != NULL && read_with_bases(restoring, selection, file);
    if (restoring->filesys != NULL)
        filesys_close(restoring->filesys);
    // Half a system must not be mistaken for a whole one.
    for (size_t i = 0;
         is_new && !restored && i < sizeof new_system_files / sizeof *new_system_files; i++)
        unlinkat(folder->file, new_system_files[i], 0);
    return restored;
}

// If the server stops reading, its answer says why.
static void send_extract(int console, FILE *extract)
{
    off_t offset = 0;
    while (sendfile(console, fileno(extract), &offset, SENT_AT_ONCE) > 0)
        continue;
    shutdown(console, SHUT_WR);
}

// The rest of the line is the count of the files that were restored, and that of the faults.
static void take_counts(struct check_report *findings, const char *rest)
{
    char *end = NULL;
    findings->files = (uint32_t)strtoul(rest, &end, 10);
    findings->faults += (uint32_t)strtoul(end, NULL, 10);
}

// Only the server's last line shows that the files are on disk.
static bool converse(struct restoring *restoring, FILE *console)
{
    char *line = NULL;
    size_t capacity = 0;
    bool is_done = false;
    // This stands as the reason unless the server gives a better one.
    problem_describe(&restoring->problem, "the server ended the restore before it had finished");
    while (getline(&line, &capacity, console) > 0) {
        line[strcspn(line, "\n")] = '\0';
        struct word rest = word_of(line);
        if (strcmp(line, RESTORE_READY) == 0) {
            send_extract(fileno(console), restoring->extract);
        } else if (take_prefix(&rest, CONSOLE_FAILURE)) {
            problem_describe(&restoring->problem, "%s", rest.text);
            break;
        } else if (take_prefix(&rest, RESTORE_DONE " ")) {
            take_counts(&restoring->findings, rest.text);
            is_done = true;
        } else {
            buffer_printf(&restoring->findings.text, "%s\n", line);
        }
    }
    free(line);
    return is_done;
}

static bool hand_to_server(struct restoring *restoring)
{
    int socket = folder_call_console(restoring->folder, &restoring->problem);
    if (socket < 0)
        return false;
    FILE *console = fdopen(socket, "r");
    if (console == NULL) {
        close(socket);
        return FAIL(&restoring->problem, "cannot read the console: %s", strerror(errno));
    }
    signal(SIGPIPE, SIG_IGN);
    dprintf(socket, "%s %s\n", RESTORE_REQUEST,
            restoring->arguments->replace ? RESTORE_REPLACE : "");
    bool is_done = converse(restoring, console);
    fclose(console);
    return is_done;
}

// The backups are read to their ends before the server is called. So a slow one keeps no file
// locked, and a damaged one changes nothing.
static bool restore_online(struct restoring *restoring, struct selection selection, FILE *file)
{
    int scratch = host_open_scratch(restoring->folder->file);
    restoring->extract = scratch >= 0 ? fdopen(scratch, "w") : NULL;
    if (restoring->extract == NULL)
        return cannot_keep(&restoring->problem);
    bool restored = read_with_bases(restoring, selection, file) &&
                    (fflush(restoring->extract) == 0 || cannot_keep(&restoring->problem)) &&
                    hand_to_server(restoring);
    fclose(restoring->extract);
    return restored;
}

static bool restore(struct restoring *restoring, struct selection selection, FILE *file)
{
    const struct data_folder *folder = restoring->folder;
    bool is_stopped = folder_lock(folder, &restoring->problem);
    if (selection.count == 0 && (!is_stopped || has_volume(folder)))
        return FAIL(&restoring->problem,
                    "the data folder %.300s is not empty: restore to an empty one, or name the IDs "
                    "or files that you want",
                    folder->path.bytes);
    return (is_stopped ? restore_offline : restore_online)(restoring, selection, file);
}

int restore_command(const struct arguments *arguments)
{
    struct data_folder folder;
    struct restoring restoring = {.arguments = arguments, .folder = &folder};
    struct selection selection;
    if (!take_selection(arguments, &selection, &restoring.problem))
        return report(EXIT_USAGE, &restoring.problem);
    FILE *file = open_backup(arguments->operands.values[0], &restoring.problem);
    if (file == NULL)
        return report(EXIT_FAILURE, &restoring.problem);
    bool restored = folder_open(&folder, arguments, true, &restoring.problem) &&
                    restore(&restoring, selection, file);
    if (restored)
        buffer_printf(&restoring.findings.text, "%u files have been restored.\n",
                      restoring.findings.files);
    folder_close(&folder);
    fclose(file);
    return conclude_upkeep(restored, &restoring.findings, &restoring.problem);
}
