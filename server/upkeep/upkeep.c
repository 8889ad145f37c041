// `mts check`, which asks the server if one is running; and what backups share with it.
#include "server/upkeep/upkeep.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "mts/accounts/sysfile.h"

bool has_volume(const struct data_folder *folder)
{
    return faccessat(folder->file, VOLUME_PREFIX "0", F_OK, 0) == 0;
}

bool open_existing(struct data_folder *folder, const struct arguments *arguments,
                   struct problem *problem)
{
    // A folder that has lost its volume is opened too, so that the loss is told.
    return (folder_open(folder, arguments, false, problem) &&
            (has_volume(folder) || faccessat(folder->file, "journal-0", F_OK, 0) == 0)) ||
           FAIL(problem, "there is no MTS system in the data folder %.300s",
                buffer_string(&folder->path));
}

int conclude_upkeep(bool finished, struct check_report *findings, const struct problem *problem)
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
    bool is_checked = check_once(&rack.rack, findings, problem);
    if (!repairs || (is_checked && findings->faults == 0))
        return is_checked;
    if (!repair_disks(&rack.rack, system_line_number, findings, problem))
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
        return conclude_upkeep(checked, &findings, &problem);
    struct arguments on_console = *arguments;
    on_console.operands = (struct argument_list){(const char *[]){"CHKVTOC"}, 1};
    return console_command(&on_console);
}
