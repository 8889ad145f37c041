// The program `mts`: reads the command line, and calls the command that it names.
//
// Two tables drive it. `options` says where in `struct arguments` each option is stored, and
// `commands` says which options and how many operands each command takes. The checks and the --help
// texts are both made from them, so that the two cannot disagree.
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "base/text/scanner.h"
#include "base/text/typography.h"
#include "base/unicode.h"
#include "mts/runtimes/translators/helper.h"
#include "server/cli/commands.h"
#include "server/host/identity.h"
#include "server/tables/tables.h"

enum option_kind {
    OPTION_FLAG,
    OPTION_TEXT,
    OPTION_LIST,
};

enum {
    FIRST_OPTION_CODE = 256 // above every letter
};

#define FLAG(name, field) name, OPTION_FLAG, offsetof(struct arguments, field), ""
#define TEXT(name, field, value) name, OPTION_TEXT, offsetof(struct arguments, field), value
#define LIST(name, field, value) name, OPTION_LIST, offsetof(struct arguments, field), value

static const struct option_entry {
    const char *name;
    enum option_kind kind;
    size_t offset;
    const char *value;
    const char *purpose;
} options[] = {
    {TEXT("output", output, "FILE"),
     "or -o: where the object deck goes (default: SOURCE with .obj)"},
    {TEXT("data", data, "DIR"), "the data folder (default: $MTS_DATA, else $XDG_DATA_HOME/mts,\n"
                                "                         else ~/.local/share/mts)"},
    {TEXT("config", config, "FILE"), "the settings (default: mts.ini in the data folder)"},
    {LIST("set", settings, "KEY=VALUE"),
     "one setting, such as machine.storage=1M; may be repeated"},
    {TEXT("server", server, "HOST[:PORT]"), "a remote server, in place of the data folder's own"},
    {TEXT("user", user, "ID"), "who you are; the password is $MTS_PASSWORD, or is asked for"},
    {FLAG("binary", binary), "copy 80-byte records unchanged, as object decks need"},
    {TEXT("record-length", record_length, "N"), "copy N-byte records unchanged"},
    {TEXT("encoding", encoding, "NAME"), "the text's code page, such as EBCDIC, CP037 or KOI8-R"},
    {FLAG("replace", replace), "replace the file if it exists"},
    {FLAG("each", each), "every operand is a file to copy, even if there are just two"},
    {FLAG("no-wait", no_wait), "print only the receipts; 'mts jobs' fetches the listings"},
    {FLAG("wait", wait), "wait for the job to end"},
    {FLAG("json", json), "list the jobs as JSON"},
    {TEXT("pdf", pdf, "FILE"), "write the listing there, as line-printer pages"},
    {TEXT("par", parameter, "TEXT"), "the program's PAR= text"},
    {LIST("unit", units, "NAME=FILE"),
     "a host file for a logical unit or DD name; may be repeated"},
    {TEXT("entry", entry, "NAME"), "where to start the program"},
    {TEXT("listing", listing, "FILE"), "where to write a listing; - is standard output"},
    {TEXT("options", options, "TEXT"), "the translator's options, such as CC or CHECK"},
    {TEXT("save", save, "FILE"), "where to save real storage at the end"},
    {FLAG("watch", watch), "a live display of processors, tasks, storage and paging"},
    {FLAG("follow", follow), "print events as they happen, until the system stops"},
    {FLAG("repair", repair), "rebuild the PAT and the catalog; the server must be stopped"},
    {LIST("base", bases, "FILE"), "an earlier backup, whose unchanged files this one leaves out"},
    {FLAG("check", check), "report the decks' errors, and do not run them"},
    {TEXT("into", into, "DIR"), "unpack into host files there, for 'mts run'"},
    {FLAG("members", members), "make a file of each member, and not of each library"},
    {FLAG("help", help), "show this text"},
};

static const struct command {
    const char *name;
    program_command *function;
    const char *option_names;
    const char *operands;
    size_t least_operands;
    size_t most_operands;
    const char *purpose;
    const char *details; // may be NULL
} commands[] = {
    {"serve", serve_command, "data config set", "", 0, 0, "Run the system, in the foreground",
     NULL},
    {"console", console_command, "data watch follow encoding", "[COMMAND]", 0, SIZE_MAX,
     "Give operator's commands; HELP lists them", NULL},
    {"login", login_command, "data server user", "", 0, 0,
     "A terminal with line editing and history, over TLS", NULL},
    {"submit", submit_command, "data server user encoding no-wait pdf check", "DECK...", 1,
     SIZE_MAX, "Send batch jobs and print their listings; - is standard input", NULL},
    {"jobs", jobs_command, "data server user json wait pdf binary encoding", "[ACTION N]", 0,
     SIZE_MAX, "List your batch jobs, fetch their output, or cancel them",
     "  mts jobs                   list them\n"
     "  mts jobs listing N [FILE]  fetch a listing\n"
     "  mts jobs deck N [FILE]     fetch the cards that a job punched\n"
     "  mts jobs cancel N...       cancel jobs, or purge their output\n"},
    {"put", put_command, "data server user binary record-length encoding replace each",
     "FILE [NAME]", 1, SIZE_MAX, "Copy a file into MTS; - is standard input",
     "With three or more operands, or --each, every one is a file, and keeps its name.\n"},
    {"get", get_command, "data server user binary record-length encoding each", "NAME [FILE]", 1,
     SIZE_MAX, "Copy a file out of MTS, by default to standard output",
     "With three or more operands, or --each, every one is a NAME, and goes to a file of that "
     "name.\n"
     "If the last operand is a folder, the files go there.\n"},
    {"import", import_command, "data server user into members replace", "FILE [WHAT]...", 1,
     SIZE_MAX, "List an AWS, HET or SIMH tape image or an XMIT file; or unpack it",
     "With --user it unpacks into that ID's files, and with --into into a folder.\n"
     "WHAT is DATASET or DATASET(MEMBER), with =NAME after it to choose the file's name.\n"},
    {"run", run_alone_command, "data par unit entry options encoding set", "FILE...", 1, SIZE_MAX,
     "Run source, object decks or load modules in a throw-away system, with no server",
     "Source is known by its suffix, such as .asm or .f, or else by its content.\n"
     "The data folder is not used, so --data has no effect.\n"},
    {"asm", asm_command, "output listing options unit encoding", "SOURCE", 1, 1,
     "Assemble; --unit 2=FILE gives a macro library", NULL},
    {"ftn", ftn_command, "output listing options encoding", "SOURCE", 1, 1, "Compile FORTRAN IV",
     NULL},
    {"ipl", ipl_command, "data save set", "IMAGE", 1, 1,
     "Run a core image on the bare machine, to a disabled wait",
     "The data folder is not used, so --data has no effect.\n"},
    {"check", check_command, "data repair", "", 0, 0, "Verify the volumes, also while serving",
     NULL},
    {"backup", backup_command, "data base", "FILE [WHAT]...", 1, SIZE_MAX,
     "Write a consistent backup, also while serving; WHAT is an ID or ID:NAME", NULL},
    {"restore", restore_command, "data replace base", "FILE [WHAT]...", 1, SIZE_MAX,
     "Fill an empty data folder from a backup, or bring back chosen files, also while serving",
     NULL},
    {"printdump", printdump_command, "data", "FILE [PART]", 1, SIZE_MAX,
     "Read a dump; PART is S, J, J ALL, P, T, L, C x y or V x y",
     "A FILE that is not here is looked for in the data folder.\n"},
};

static bool takes_option(const struct command *command, const char *name)
{
    struct scanner names = {command->option_names};
    for (struct word word = next_word(&names); word.length > 0; word = next_word(&names)) {
        if (word_is(word, name))
            return true;
    }
    return strcmp(name, "help") == 0;
}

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
    if (command->details != NULL)
        puts(command->details);
    for (const struct option_entry *option = options; option < options + COUNT_OF(options);
         option++) {
        if (takes_option(command, option->name))
            printf("  --%s %-*s%s\n", option->name, 20 - (int)strlen(option->name), option->value,
                   option->purpose);
    }
    return EXIT_SUCCESS;
}

static void take_option(struct arguments *arguments, const struct option_entry *option)
{
    void *field = (char *)arguments + option->offset;
    struct argument_list *list = field;
    const char *earlier = option->kind == OPTION_TEXT ? *(const char **)field : NULL;
    if (earlier != NULL && strcmp(earlier, optarg) != 0)
        warn_user("--%s is given twice, and only the last has effect", option->name);
    if (option->kind == OPTION_LIST)
        list->values[list->count++] = optarg;
    else if (option->kind == OPTION_TEXT)
        *(const char **)field = optarg;
    else
        *(bool *)field = true;
}

// Only two options have letters: the first row of the table, and the last.
static size_t index_of_option(int code)
{
    if (code == 'o')
        return 0;
    if (code == 'h')
        return COUNT_OF(options) - 1;
    return (size_t)(code - FIRST_OPTION_CODE);
}

static const struct command *find_command(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
    }
    return NULL;
}

static bool is_option_name(struct word name)
{
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        if (word_is(name, options[i].name))
            return true;
    }
    return word_is(name, "o") || word_is(name, "h") || word_is(name, "version");
}

// A word processor turns the hyphens of an option into a dash, and a web page may join it to its
// value with a no-break space. Fails if a word that is no file is an option that has suffered so.
static bool check_for_pasted_option(const char *word, struct problem *problem)
{
    size_t at = 0;
    while (word[at] >= ' ' && word[at] <= '~')
        at++;
    uint32_t code = 0;
    utf8_decode((const uint8_t *)word + at, strlen(word + at), &code);
    if (plain_spelling(code) == NULL || access(word, F_OK) == 0)
        return true;
    struct buffer plain = {0};
    straighten_command(&plain, word, strlen(word));
    const char *text = buffer_string(&plain) + strspn(buffer_string(&plain), " ");
    size_t hyphens = strspn(text, "-");
    struct word name = {text + hyphens, strcspn(text + hyphens, "= ")};
    bool is_pasted = hyphens > 0 && is_option_name(name);
    if (is_pasted)
        problem_describe(problem, "'%.80s' has %s in column %zu; type the option afresh, as %s%.*s",
                         word, character_name(code).text, at + 1, name.length > 1 ? "--" : "-",
                         SHOW(name));
    buffer_free(&plain);
    return !is_pasted;
}

// Returns 0, or the status of a wrong call.
static int parse_options(int count, char **words, struct arguments *arguments,
                         bool given[COUNT_OF(options)])
{
    struct option table[COUNT_OF(options) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        table[i] = (struct option){options[i].name, options[i].kind != OPTION_FLAG, NULL,
                                   FIRST_OPTION_CODE + (int)i};
    // getopt prints nothing itself. The colon that begins its letters makes it tell a missing value
    // from an unknown option.
    opterr = 0;
    struct problem problem;
    for (int code; (code = getopt_long(count, words, ":ho:", table, NULL)) != -1;) {
        // After a wrong letter getopt has not yet passed the word, unless the letter ended it.
        for (int i = optind - 1; code == '?' && i <= optind && i < count; i++) {
            if (!check_for_pasted_option(words[i], &problem))
                return report_usage(arguments, "%s", problem.text);
        }
        if (code == '?' && optopt != 0 && optopt < FIRST_OPTION_CODE)
            return report_usage(arguments, "unknown option -%c; a long option begins with --",
                                optopt);
        if (code == '?' || code == ':')
            return report_usage(arguments, code == '?' ? "unknown option %s" : "%s needs a value",
                                words[optind - 1]);
        size_t index = index_of_option(code);
        given[index] = true;
        take_option(arguments, &options[index]);
    }
    for (int i = optind; i < count; i++) {
        if (!check_for_pasted_option(words[i], &problem))
            return report_usage(arguments, "%s", problem.text);
    }
    return 0;
}

// The first operand is the command, so options may come before it or after.
static int parse_and_run(int count, char **words, struct arguments *arguments)
{
    bool given[COUNT_OF(options)] = {false};
    int status = parse_options(count, words, arguments, given);
    if (status != 0)
        return status;
    if (optind == count || strcmp(words[optind], "help") == 0)
        return arguments->help || optind < count ? show_overview(stdout, EXIT_SUCCESS)
                                                 : show_overview(stderr, EXIT_USAGE);
    const struct command *command = find_command(words[optind]);
    if (command == NULL)
        return report_usage(arguments, "unknown command '%s'", words[optind]);
    if (arguments->help)
        return show_help(command);
    arguments->command = command->name;
    // Only now is the command known, so only now can an option be found not to belong to it.
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        if (given[i] && !takes_option(command, options[i].name))
            return report_usage(arguments, "%s does not take --%s", command->name, options[i].name);
    }
    arguments->operands =
        (struct argument_list){(const char **)words + optind + 1, (size_t)(count - optind - 1)};
    if (arguments->operands.count < command->least_operands)
        return report_usage(arguments, "%s needs %s", command->name, command->operands);
    if (arguments->operands.count > command->most_operands)
        return report_usage(arguments, "'%s' is one operand too many",
                            arguments->operands.values[command->most_operands]);
    struct problem problem;
    if (arguments->save != NULL &&
        !spares_input(arguments->save, arguments->operands.values[0], &problem))
        return report_usage(arguments, "%s", problem.text);
    return command->function(arguments);
}

int main(int count, char **words)
{
    // A server starts this same program afresh for each translation. be_helper does not return.
    bool is_helper = count == 3 && strcmp(words[1], HELPER_OPTION) == 0;
    const struct translator *language = is_helper ? language_named(words[2]) : NULL;
    if (language != NULL)
        be_helper(language);
    if (count == 2 && strcmp(words[1], "--version") == 0) {
        puts("mts " MTS_VERSION);
        return EXIT_SUCCESS;
    }
    // No list can have more values than the command line has words.
    struct arguments arguments = {
        .settings.values = allocate((size_t)count * sizeof *words),
        .bases.values = allocate((size_t)count * sizeof *words),
        .units.values = allocate((size_t)count * sizeof *words),
    };
    int status = parse_and_run(count, words, &arguments);
    free((void *)arguments.settings.values);
    free((void *)arguments.units.values);
    free((void *)arguments.bases.values);
    return status;
}
