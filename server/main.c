// The program `mts`: reads the command line, and calls the command that it names.
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "clss/clss.h"
#include "mts/helper.h"
#include "server/commands.h"

// The letters only tell the options apart.
static const struct option_entry {
    struct option option;
    const char *value;
    const char *purpose;
} options[] = {
    {{"data", required_argument, NULL, 'd'},
     "DIR",
     "the data folder (default: $MTS_DATA, else $XDG_DATA_HOME/mts,\n                         else "
     "~/.local/share/mts)"},
    {{"config", required_argument, NULL, 'c'},
     "FILE",
     "the settings (default: mts.ini in the data folder)"},
    {{"set", required_argument, NULL, 's'},
     "KEY=VALUE",
     "one setting, such as machine.storage=1M; may be repeated"},
    {{"server", required_argument, NULL, 'S'},
     "HOST[:PORT]",
     "a remote server, in place of the data folder's own"},
    {{"user", required_argument, NULL, 'u'},
     "ID",
     "who you are; the password is $MTS_PASSWORD, or is asked for"},
    {{"binary", no_argument, NULL, 'b'},
     "",
     "copy 80-byte records unchanged, as object decks need"},
    {{"record-length", required_argument, NULL, 'l'}, "N", "copy N-byte records unchanged"},
    {{"replace", no_argument, NULL, 'r'}, "", "replace the file if it exists"},
    {{"par", required_argument, NULL, 'p'}, "TEXT", "the program's PAR= text"},
    {{"unit", required_argument, NULL, 'U'},
     "NAME=FILE",
     "a host file for a logical unit; may be repeated"},
    {{"entry", required_argument, NULL, 'e'}, "NAME", "where to start the program"},
    {{"output", required_argument, NULL, 'o'},
     "FILE",
     "or -o: where the object deck goes (default: SOURCE with .obj)"},
    {{"listing", required_argument, NULL, 'L'},
     "FILE",
     "where to write a listing; - is standard output"},
    {{"options", required_argument, NULL, 'O'},
     "TEXT",
     "the assembler's options, such as CC,SYSPARM=X"},
    {{"save", required_argument, NULL, 'V'}, "FILE", "where to save real storage at the end"},
    {{"watch", no_argument, NULL, 'w'},
     "",
     "a live display of processors, tasks, storage and paging"},
    {{"repair", no_argument, NULL, 'R'},
     "",
     "rebuild the PAT and the catalog; the server must be stopped"},
    {{"help", no_argument, NULL, 'h'}, "", "show this text"},
};

static const struct command {
    const char *name;
    program_command *function;
    const char *option_letters;
    const char *operands;
    size_t least_operands;
    size_t most_operands;
    const char *purpose;
} commands[] = {
    {"serve", serve_command, "dcsh", "", 0, 0, "Run the system, in the foreground"},
    {"console", console_command, "dwh", "[COMMAND]", 0, SIZE_MAX,
     "Give operator's commands; HELP lists them"},
    {"login", login_command, "dSuh", "", 0, 0,
     "A terminal with line editing and history, over TLS"},
    {"submit", submit_command, "dSuh", "DECK", 1, 1,
     "Send a batch job and print its listing; - is standard input"},
    {"put", put_command, "dSublrh", "FILE [NAME]", 1, 2,
     "Copy a file into MTS; - is standard input"},
    {"get", get_command, "dSublh", "NAME [FILE]", 1, 2,
     "Copy a file out of MTS, by default to standard output"},
    {"run", run_alone_command, "dpUeOsh", "FILE...", 1, SIZE_MAX,
     "Run .obj and .asm files in a throw-away system, with no server"},
    {"asm", asm_command, "oLOUh", "SOURCE", 1, 1, "Assemble; --unit 2=FILE gives a macro library"},
    {"ipl", ipl_command, "dVsh", "IMAGE", 1, 1,
     "Run a core image on the bare machine, to a disabled wait"},
    {"check", check_command, "dRh", "", 0, 0, "Verify the volumes, also while serving"},
    {"backup", backup_command, "dh", "FILE [WHAT]...", 1, SIZE_MAX,
     "Write a consistent backup, also while serving; WHAT is an ID or ID:NAME"},
    {"restore", restore_command, "drh", "FILE [WHAT]...", 1, SIZE_MAX,
     "Fill an empty data folder from a backup, or bring back chosen files"},
    {"printdump", printdump_command, "dh", "FILE [PART]", 1, SIZE_MAX,
     "Read a dump; PART is S, J, J ALL, P, T, C x y or V x y"},
};

static int show_overview(FILE *to, int status)
{
    fputs("The Michigan Terminal System, on an emulated IBM System/360 Model 67.\n\nUsage: mts "
          "COMMAND [OPTION]...\n\n",
          to);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(to, "  %-9s %-14s %s\n", commands[i].name, commands[i].operands,
                commands[i].purpose);
    fputs("\n'mts COMMAND --help' shows a command's options, and 'mts --version' the version.\n",
          to);
    return status;
}

static int show_help(const struct command *command)
{
    printf("Usage: mts %s [OPTION]... %s\n\n%s.\n\n", command->name, command->operands,
           command->purpose);
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        int width = 20 - (int)strlen(options[i].option.name);
        if (strchr(command->option_letters, options[i].option.val) != NULL)
            printf("  --%s %-*s%s\n", options[i].option.name, width, options[i].value,
                   options[i].purpose);
    }
    return EXIT_SUCCESS;
}

static void add_value(struct argument_list *list, const char *value)
{
    list->values[list->count++] = value;
}

static void take_option(struct arguments *arguments, int letter)
{
    const char **const texts[] = {
        ['d'] = &arguments->data,          ['c'] = &arguments->config,
        ['S'] = &arguments->server,        ['u'] = &arguments->user,
        ['l'] = &arguments->record_length, ['p'] = &arguments->parameter,
        ['e'] = &arguments->entry,         ['V'] = &arguments->save,
        ['o'] = &arguments->output,        ['L'] = &arguments->listing,
        ['O'] = &arguments->options,
    };
    if (letter == 's')
        add_value(&arguments->settings, optarg);
    else if (letter == 'U')
        add_value(&arguments->units, optarg);
    else if (letter == 'b')
        arguments->binary = true;
    else if (letter == 'r')
        arguments->replace = true;
    else if (letter == 'w')
        arguments->watch = true;
    else if (letter == 'R')
        arguments->repair = true;
    else
        *texts[letter] = optarg;
}

// The first operand is the command, so options may come before it or after.
static int parse_and_run(int count, char **words, struct arguments *arguments)
{
    struct option table[COUNT_OF(options) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        table[i] = options[i].option;
    bool given[CHAR_MAX] = {false};
    bool wants_help = false;
    opterr = 0;
    for (int letter; (letter = getopt_long(count, words, ":ho:", table, NULL)) != -1;) {
        if (letter == '?' || letter == ':')
            return report_usage(arguments, letter == '?' ? "unknown option %s" : "%s needs a value",
                                words[optind - 1]);
        wants_help |= letter == 'h';
        if (letter != 'h') {
            given[letter] = true;
            take_option(arguments, letter);
        }
    }
    if (optind == count || strcmp(words[optind], "help") == 0)
        return wants_help || optind < count ? show_overview(stdout, EXIT_SUCCESS)
                                            : show_overview(stderr, EXIT_USAGE);
    const struct command *command = commands;
    while (command < commands + COUNT_OF(commands) && strcmp(command->name, words[optind]) != 0)
        command++;
    if (command == commands + COUNT_OF(commands))
        return report_usage(arguments, "unknown command '%s'", words[optind]);
    if (wants_help)
        return show_help(command);
    arguments->command = command->name;
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        if (given[options[i].option.val] &&
            strchr(command->option_letters, options[i].option.val) == NULL)
            return report_usage(arguments, "%s does not take --%s", command->name,
                                options[i].option.name);
    }
    arguments->operands =
        (struct argument_list){(const char **)words + optind + 1, (size_t)(count - optind - 1)};
    if (arguments->operands.count < command->least_operands)
        return report_usage(arguments, "%s needs %s", command->name, command->operands);
    if (arguments->operands.count > command->most_operands)
        return report_usage(arguments, "'%s' is one operand too many",
                            arguments->operands.values[command->most_operands]);
    return command->function(arguments);
}

int main(int count, char **words)
{
    if (count == 3 && strcmp(words[1], HELPER_OPTION) == 0 &&
        strcmp(words[2], assembler_translator.name) == 0)
        be_helper(&assembler_translator);
    if (count == 2 && strcmp(words[1], "--version") == 0) {
        puts("mts " MTS_VERSION);
        return EXIT_SUCCESS;
    }
    struct arguments arguments = {
        .settings.values = allocate((size_t)count * sizeof *words),
        .units.values = allocate((size_t)count * sizeof *words),
    };
    int status = parse_and_run(count, words, &arguments);
    free((void *)arguments.settings.values);
    free((void *)arguments.units.values);
    return status;
}
