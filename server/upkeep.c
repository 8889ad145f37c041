// `mts check`, `mts backup` and `mts restore`. The first two ask the server, if one is running.
#include "filesys/upkeep.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mts/operator/operator.h"
#include "server/folder.h"
#include "server/output.h"

static const char *const new_system_files[] = {VOLUME_PREFIX "0", "journal-0", "journal-1"};

static bool has_volume(const struct data_folder *folder)
{
    return faccessat(folder->file, new_system_files[0], F_OK, 0) == 0;
}

static bool open_existing(struct data_folder *folder, const struct arguments *arguments,
                          struct problem *problem)
{
    return (folder_open(folder, arguments, false, problem) && has_volume(folder)) ||
           FAIL(problem, "there is no MTS system in the data folder %.300s",
                buffer_string(&folder->path));
}

static int conclude(bool finished, struct check_report *findings, const struct problem *problem)
{
    fputs(buffer_string(&findings->text), stdout);
    buffer_free(&findings->text);
    if (!finished)
        return report(EXIT_FAILURE, problem);
    return findings->faults == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool check_once(const struct disk_rack *rack, struct check_report *findings,
                       struct problem *problem)
{
    *findings = (struct check_report){.text = findings->text};
    if (!check_disks(rack, findings, problem))
        return false;
    summarize_check(findings);
    return true;
}

static bool check_offline(const struct data_folder *folder, bool repairs,
                          struct check_report *findings, struct problem *problem)
{
    struct host_rack rack = host_rack(folder->file, false);
    if (!check_once(&rack.rack, findings, problem))
        return false;
    if (findings->faults == 0 || !repairs)
        return true;
    if (!repair_disks(&rack.rack, findings, problem))
        return false;
    buffer_append_string(&findings->text,
                         "The PAT and the catalog have been rebuilt. Checking again:\n");
    return check_once(&rack.rack, findings, problem);
}

int check_command(const struct arguments *arguments)
{
    struct problem problem;
    struct data_folder folder;
    struct check_report findings = {0};
    bool exists = open_existing(&folder, arguments, &problem);
    bool is_stopped = exists && folder_lock(&folder, &problem);
    bool checked = is_stopped && check_offline(&folder, arguments->repair, &findings, &problem);
    folder_close(&folder);
    if (!exists || is_stopped || arguments->repair)
        return conclude(checked, &findings, &problem);
    struct arguments on_console = *arguments;
    on_console.operands = (struct argument_list){(const char *[]){"CHKVTOC"}, 1};
    return console_command(&on_console);
}

static bool take_selection(const struct arguments *arguments, struct selection *selection,
                           struct problem *problem)
{
    *selection = (struct selection){arguments->operands.values + 1, arguments->operands.count - 1};
    struct file_name pattern;
    for (size_t i = 0; i < selection->count; i++) {
        if (!parse_selector(selection->patterns[i], &pattern, problem))
            return false;
    }
    return true;
}

// Reads a backup and, if there is somewhere to copy it, copies it as it goes.
struct backup_source {
    FILE *file;
    const struct host_output *copy;
};

static bool read_bytes(void *context, void *bytes, size_t length, struct problem *problem)
{
    const struct backup_source *source = context;
    if (fread(bytes, length, 1, source->file) != 1)
        return FAIL(problem, "the backup %s",
                    ferror(source->file) ? "cannot be read" : "is cut off");
    return source->copy == NULL || host_output_write(source->copy, bytes, length, problem);
}

// It comes through a pipe or a socket either way, so what is kept has been read and found whole.
static bool receive_backup(int descriptor, const struct host_output *output,
                           struct check_report *findings, struct problem *problem)
{
    struct backup_source source = {fdopen(descriptor, "r"), output};
    if (source.file == NULL) {
        close(descriptor);
        return FAIL(problem, "cannot read the backup: %s", strerror(errno));
    }
    bool received = backup_read(NULL, (struct selection){0}, false,
                                (struct byte_stream){read_bytes, &source}, findings, problem);
    fclose(source.file);
    return received;
}

static bool back_up_online(const struct data_folder *folder, struct selection selection,
                           const struct host_output *output, struct check_report *findings,
                           struct problem *problem)
{
    int console = folder_call_console(folder, problem);
    if (console < 0)
        return false;
    dprintf(console, "%s", BACKUP_REQUEST);
    for (size_t i = 0; i < selection.count; i++)
        dprintf(console, " %s", selection.patterns[i]);
    dprintf(console, "\n");
    return receive_backup(console, output, findings, problem);
}

struct offline_backup {
    struct filesys *filesys;
    struct selection selection;
    FILE *pipe;
};

static bool write_to_pipe(void *context, void *bytes, size_t length, struct problem *problem)
{
    return fwrite(bytes, length, 1, context) == 1 || FAIL(problem, "nobody is reading the backup");
}

// A failure is told to the reader, in the backup itself.
static void *write_backup(void *argument)
{
    const struct offline_backup *backup = argument;
    struct problem ignored;
    backup_write(backup->filesys, backup->selection,
                 (struct byte_stream){write_to_pipe, backup->pipe}, &ignored);
    fclose(backup->pipe);
    return NULL;
}

static bool back_up_offline(const struct data_folder *folder, struct selection selection,
                            const struct host_output *output, struct check_report *findings,
                            struct problem *problem)
{
    struct host_rack rack = host_rack(folder->file, false);
    struct offline_backup backup = {filesys_open(&rack.rack, (struct filesys_options){0}, problem),
                                    selection, NULL};
    if (backup.filesys == NULL)
        return false;
    int ends[2];
    pthread_t writer;
    bool started = pipe2(ends, O_CLOEXEC) == 0 && (backup.pipe = fdopen(ends[1], "w")) != NULL &&
                   pthread_create(&writer, NULL, write_backup, &backup) == 0;
    bool received = started ? receive_backup(ends[0], output, findings, problem)
                            : FAIL(problem, "cannot start the backup: %s", strerror(errno));
    if (started)
        pthread_join(writer, NULL);
    filesys_close(backup.filesys);
    return received;
}

int backup_command(const struct arguments *arguments)
{
    struct problem problem;
    struct selection selection;
    if (!take_selection(arguments, &selection, &problem))
        return report(EXIT_USAGE, &problem);
    signal(SIGPIPE, SIG_IGN);
    umask(S_IRWXG | S_IRWXO);
    struct data_folder folder;
    struct host_output output = {0};
    struct check_report findings = {0};
    bool is_whole = open_existing(&folder, arguments, &problem) &&
                    host_output_open(&output, arguments->operands.values[0], &problem) &&
                    (folder_lock(&folder, &problem) ? back_up_offline : back_up_online)(
                        &folder, selection, &output, &findings, &problem) &&
                    (findings.files > 0 || FAIL(&problem, "no files match"));
    is_whole = host_output_close(&output, is_whole, &problem);
    folder_close(&folder);
    // Standard output may be the backup.
    fputs(buffer_string(&findings.text), stderr);
    findings.text.length = 0;
    if (is_whole)
        fprintf(stderr, "mts: %u files are in the backup\n", findings.files);
    return conclude(is_whole, &findings, &problem);
}

static bool restore_into(const struct data_folder *folder, const struct arguments *arguments,
                         struct selection selection, FILE *file, struct check_report *findings,
                         struct problem *problem)
{
    bool is_new = !has_volume(folder);
    if (!is_new && selection.count == 0)
        return FAIL(problem,
                    "the data folder %.300s is not empty: restore to an empty one, or name the IDs "
                    "or files that you want",
                    folder->path.bytes);
    struct host_rack rack = host_rack(folder->file, false);
    struct filesys *filesys = filesys_open(&rack.rack, (struct filesys_options){0}, problem);
    struct backup_source source = {file, NULL};
    bool restored =
        filesys != NULL &&
        backup_read(filesys, selection, arguments->replace,
                    (struct byte_stream){read_bytes, &source}, findings, problem) &&
        (findings->files + findings->faults > 0 || FAIL(problem, "no files in the backup match"));
    if (filesys != NULL)
        filesys_close(filesys);
    // Half a system must not be mistaken for a whole one.
    for (size_t i = 0;
         is_new && !restored && i < sizeof new_system_files / sizeof *new_system_files; i++)
        unlinkat(folder->file, new_system_files[i], 0);
    if (restored)
        buffer_printf(&findings->text, "%u files have been restored.\n", findings->files);
    return restored;
}

int restore_command(const struct arguments *arguments)
{
    struct problem problem;
    struct selection selection;
    if (!take_selection(arguments, &selection, &problem))
        return report(EXIT_USAGE, &problem);
    const char *path = arguments->operands.values[0];
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");
    if (file == NULL) {
        problem_describe(&problem, "cannot read %.300s: %s", path, strerror(errno));
        return report(EXIT_FAILURE, &problem);
    }
    struct data_folder folder;
    struct check_report findings = {0};
    bool restored = folder_open(&folder, arguments, true, &problem) &&
                    folder_lock(&folder, &problem) &&
                    restore_into(&folder, arguments, selection, file, &findings, &problem);
    folder_close(&folder);
    fclose(file);
    return conclude(restored, &findings, &problem);
}
