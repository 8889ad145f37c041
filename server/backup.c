// `mts backup`, which asks the server if one is running; and `mts restore`.
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mts/operator/operator.h"
#include "server/output.h"
#include "server/upkeep.h"

static const char *const new_system_files[] = {VOLUME_PREFIX "0", "journal-0", "journal-1"};

static bool take_selection(const struct arguments *arguments, struct selection *selection,
                           struct problem *problem)
{
    *selection =
        (struct selection){arguments->operands.values + 1, .count = arguments->operands.count - 1};
    struct file_name pattern;
    for (size_t i = 0; i < selection->count; i++) {
        if (!parse_selector(selection->patterns[i], &pattern, problem))
            return false;
    }
    return true;
}

static bool read_bytes(void *context, void *bytes, size_t length, struct problem *problem)
{
    return fread(bytes, length, 1, context) == 1 ||
           FAIL(problem, "the backup %s", ferror(context) ? "cannot be read" : "is cut off");
}

static bool write_bytes(void *context, void *bytes, size_t length, struct problem *problem)
{
    return host_output_write(context, bytes, length, problem);
}

static FILE *open_backup(const char *path, struct problem *problem)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");
    if (file == NULL)
        problem_describe(problem, "cannot read %.300s: %s", path, strerror(errno));
    return file;
}

// Where a new backup goes, and what it may leave out.
struct destination {
    struct host_output output;
    struct manifest base;
};

static bool is_same_file(FILE *file, const char *path)
{
    struct stat one;
    struct stat other;
    return fstat(fileno(file), &one) == 0 && stat(path, &other) == 0 &&
           one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

static bool read_base(const struct arguments *arguments, struct manifest *base,
                      struct problem *problem)
{
    if (arguments->bases.count != 1)
        return arguments->bases.count == 0 ||
               FAIL(problem, "a new backup has only one base: the latest");
    FILE *file = open_backup(arguments->bases.values[0], problem);
    if (file == NULL)
        return false;
    bool is_read = (!is_same_file(file, arguments->operands.values[0]) ||
                    FAIL(problem, "the new backup would overwrite its base")) &&
                   backup_list((struct byte_stream){read_bytes, file}, base, problem);
    fclose(file);
    return is_read;
}

// It comes through a pipe or a socket either way, so what is kept has been read and found whole.
static bool receive_backup(int descriptor, struct destination *destination,
                           struct check_report *findings, struct problem *problem)
{
    FILE *file = fdopen(descriptor, "r");
    if (file == NULL) {
        close(descriptor);
        return FAIL(problem, "cannot read the backup: %s", strerror(errno));
    }
    bool received =
        backup_abridge((struct byte_stream){read_bytes, file}, &destination->base,
                       (struct byte_stream){write_bytes, &destination->output}, findings, problem);
    fclose(file);
    return received;
}

static bool back_up_online(const struct data_folder *folder, struct selection selection,
                           struct destination *destination, struct check_report *findings,
                           struct problem *problem)
{
    int console = folder_call_console(folder, problem);
    if (console < 0)
        return false;
    dprintf(console, "%s", BACKUP_REQUEST);
    for (size_t i = 0; i < selection.count; i++)
        dprintf(console, " %s", selection.patterns[i]);
    dprintf(console, "\n");
    return receive_backup(console, destination, findings, problem);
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
                            struct destination *destination, struct check_report *findings,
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
    bool received = started ? receive_backup(ends[0], destination, findings, problem)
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
    struct destination destination = {0};
    struct check_report findings = {0};
    bool is_whole =
        open_existing(&folder, arguments, &problem) &&
        read_base(arguments, &destination.base, &problem) &&
        host_output_open(&destination.output, arguments->operands.values[0], &problem) &&
        (folder_lock(&folder, &problem) ? back_up_offline : back_up_online)(
            &folder, selection, &destination, &findings, &problem) &&
        (findings.files > 0 || FAIL(&problem, "no files match"));
    is_whole = host_output_close(&destination.output, is_whole, &problem);
    manifest_free(&destination.base);
    folder_close(&folder);
    // Standard output may be the backup.
    fputs(buffer_string(&findings.text), stderr);
    findings.text.length = 0;
    if (is_whole)
        fprintf(stderr, "mts: %u files are in the backup\n", findings.files - findings.unchanged);
    if (is_whole && arguments->bases.count > 0)
        fprintf(stderr, "mts: %u more are unchanged, and are left to its base\n",
                findings.unchanged);
    return conclude_upkeep(is_whole, &findings, &problem);
}

static bool restore_from_bases(struct filesys *filesys, const struct arguments *arguments,
                               struct selection selection, struct check_report *findings,
                               struct problem *problem)
{
    selection.is_base = true;
    for (size_t i = 0; i < arguments->bases.count; i++) {
        FILE *file = open_backup(arguments->bases.values[i], problem);
        if (file == NULL)
            return false;
        bool is_read = backup_read(filesys, selection, arguments->replace,
                                   (struct byte_stream){read_bytes, file}, findings, problem);
        fclose(file);
        if (!is_read)
            return false;
    }
    manifest_report(selection.left_out, findings);
    return selection.left_out->files == NULL ||
           FAIL(problem, "this backup is incremental, and some files are in none of its bases that "
                         "were given");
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
    struct manifest left_out = {0};
    selection.left_out = &left_out;
    bool restored =
        filesys != NULL &&
        backup_read(filesys, selection, arguments->replace, (struct byte_stream){read_bytes, file},
                    findings, problem) &&
        restore_from_bases(filesys, arguments, selection, findings, problem) &&
        (findings->files + findings->faults > 0 || FAIL(problem, "no files in the backup match"));
    if (filesys != NULL)
        filesys_close(filesys);
    manifest_free(&left_out);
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
    FILE *file = open_backup(arguments->operands.values[0], &problem);
    if (file == NULL)
        return report(EXIT_FAILURE, &problem);
    struct data_folder folder;
    struct check_report findings = {0};
    bool restored = folder_open(&folder, arguments, true, &problem) &&
                    folder_lock(&folder, &problem) &&
                    restore_into(&folder, arguments, selection, file, &findings, &problem);
    folder_close(&folder);
    fclose(file);
    return conclude_upkeep(restored, &findings, &problem);
}
