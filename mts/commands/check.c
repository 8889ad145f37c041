// Finds a deck's errors without obeying it, for `mts submit --check`.
//
// It checks the names of the commands, the nesting of $IFs, and the operands of the commonest
// commands. It also follows which files the deck would make, so that it can report one that is used
// but will not exist. Once the deck does something whose effects cannot be foreseen, no file is
// reported missing.
#include "base/unicode.h"
#include "mts/commands/commands.h"
#include "mts/io/attributes.h"
#include "mts/io/fdub.h"
#include "mts/monitor/conditions.h"
#include "mts/monitor/state.h"
#include "mts/runtimes/os/os.h"

enum {
    MOST_ERRORS = 100,
    MOST_MADE_BYTES = 1 << 16, // after so many names, no file is missed
};

struct checker {
    struct job *job;
    struct buffer made; // the names of files, each between newlines
    bool is_blind;      // the deck has done something that may have made any file
    bool takes_data;    // lines without a $ may be for the latest command
};

static void note_made(struct checker *checker, const struct file_name *name)
{
    checker->is_blind |= checker->made.length > MOST_MADE_BYTES;
    if (!checker->is_blind)
        buffer_printf(&checker->made, "\n%s\n", show_file_name(name, "").text);
}

static bool check_exists(struct checker *checker, const struct file_name *name)
{
    struct job *job = checker->job;
    struct problem entry;
    struct fcb *fcb = NULL;
    problem_describe(&entry, "\n%s\n", show_file_name(name, "").text);
    if (is_temporary(name) || checker->is_blind ||
        strstr(buffer_string(&checker->made), entry.text) != NULL)
        return true;
    if (file_open(job->files, &job->identity, name, &fcb) != FILE_OK)
        return false;
    file_close(fcb);
    return true;
}

static bool check_fdname(struct checker *checker, struct word word)
{
    struct fdname fdname;
    if (!parse_fdname(word.text, word.length, fdname_context_of(checker->job), &fdname,
                      &checker->job->problem))
        return false;
    for (const struct fdname_member *member = fdname.members;
         member < fdname.members + fdname.count; member++) {
        // @REPLACE creates its file if there is none.
        if (member->device == NULL && (member->modifiers & MODIFIER_REPLACE) != 0)
            note_made(checker, &member->file);
        if (member->device == NULL && !check_exists(checker, &member->file))
            return false;
    }
    return true;
}

static bool check_file(struct checker *checker, struct scanner *operands)
{
    struct file_name name;
    return strchr(operands->at, WILD) != NULL ||
           (scan_file_name(checker->job, operands, &name) && check_exists(checker, &name));
}

static bool check_create(struct checker *checker, struct scanner *operands)
{
    struct file_name name;
    if (!scan_file_name(checker->job, operands, &name))
        return false;
    note_made(checker, &name);
    return scan_file_shape(operands, &(struct file_shape){0}, &checker->job->problem);
}

static bool check_two_names(struct checker *checker, struct scanner *operands)
{
    struct file_name name;
    if (!check_file(checker, operands))
        return false;
    if (!skip_word(operands, "AS"))
        skip_word(operands, "TO");
    bool is_name = scan_file_name(checker->job, operands, &name);
    if (is_name)
        note_made(checker, &name);
    return is_name;
}

static bool check_fdnames(struct checker *checker, struct scanner *operands)
{
    static const struct keyword particles[] = {{"FROM", 0, 0},     {"TO", 0, 0},   {"ON", 0, 0},
                                               {"PREVIOUS", 0, 0}, {"WAIT", 0, 0}, {0}};
    uint32_t count = 0;
    for (struct word word; (word = next_operand(operands)).length > 0; count++) {
        if (word.text[0] != '\'' && !find_keyword(particles, word, &(int){0}) &&
            !check_fdname(checker, word))
            return false;
    }
    return count > 0 || FAIL(&checker->job->problem, "This command needs a file or device.");
}

static bool check_accept(struct checker *checker, struct scanner *operands)
{
    (void)operands;
    checker->is_blind = true;
    return true;
}

// The commands in that file may make others.
static bool check_source(struct checker *checker, struct scanner *operands)
{
    bool is_sound = check_fdnames(checker, operands);
    checker->is_blind = true;
    return is_sound;
}

static bool check_run_operand(struct checker *checker, struct word word, uint32_t *objects)
{
    struct problem *problem = &checker->job->problem;
    struct word value = word;
    struct word name = take_until(&value, "=");
    if (word_is(name, "MAP") && (*objects > 0 || value.length > 0))
        return true;
    if (!take_prefix(&value, "="))
        return ++*objects == 1
                   ? check_fdname(checker, word)
                   : FAIL(problem, "\"%.*s\" is one operand too many. Join object files with +.",
                          SHOW(word));
    if (word_is(name, "TIME") || word_is(name, "T"))
        return parse_time_limit(value, &(int64_t){0}, problem);
    if (word_is(name, "DCB") || word_is(name, "ENTRY"))
        return true;
    return (is_dd_name(name) || parse_unit(name, &(uint32_t){0}, problem)) &&
           check_fdname(checker, value);
}

static bool check_run(struct checker *checker, struct scanner *operands)
{
    uint32_t objects = 0;
    for (struct word word;
         !skip_prefix(operands, "PAR=") && (word = next_run_operand(operands)).length > 0;) {
        if (!check_run_operand(checker, word, &objects))
            return false;
    }
    return objects > 0 ||
           FAIL(&checker->job->problem, "$RUN needs the file that holds the program.");
}

static bool check_set(struct checker *checker, struct scanner *operands)
{
    return check_options(checker->job, operands);
}

// The conditions are opened and closed as they would be, but nothing is skipped.
static bool check_condition(struct checker *checker, struct scanner *operands)
{
    struct job *job = checker->job;
    bool is_if = strcmp(job->monitor->command, "IF") == 0;
    if (is_if && strchr(operands->at, ',') != NULL)
        return scan_condition(job, operands, &(bool){false});
    if (is_if)
        return if_command(job, operands);
    bool is_else = strcmp(job->monitor->command, "ELSE") == 0;
    return is_else ? else_command(job, operands) : endif_command(job, operands);
}

static const struct rule {
    const char *command;
    bool (*check)(struct checker *checker, struct scanner *operands); // may be NULL
    bool takes_data;
} rules[] = {
    {"ACCEPT", check_accept, false},
    {"CALC", NULL, true},
    {"COPY", check_fdnames, true},
    {"CREATE", check_create, false},
    {"DEBUG", check_run, true},
    {"DELETE", check_file, false},
    {"DESTROY", check_file, false},
    {"DUPLICATE", check_two_names, false},
    {"EDIT", NULL, true},
    {"ELSE", check_condition, false},
    {"EMPTY", check_file, false},
    {"ENDIF", check_condition, false},
    {"FIND", check_file, false},
    {"GET", check_file, false},
    {"GIVE", check_file, false},
    {"IF", check_condition, false},
    {"LIST", check_fdnames, true},
    {"LOAD", check_run, false},
    {"LOCK", check_file, false},
    {"NUMBER", NULL, true},
    {"PERMIT", check_file, false},
    {"RENAME", check_two_names, false},
    {"RENUMBER", check_file, false},
    {"RERUN", NULL, true},
    {"RESTART", NULL, true},
    {"REWRITE", check_file, false},
    {"RUN", check_run, true},
    {"SDS", NULL, true},
    {"SET", check_set, false},
    {"SINK", check_fdnames, false},
    {"SOURCE", check_source, true},
    {"START", NULL, true},
    {"SUBMIT", check_fdnames, true},
    {"TRUNCATE", check_file, false},
};

// It leaves the scanner after the condition of an $IF.
static bool check_one_command(struct checker *checker, struct scanner *scanner)
{
    struct job *job = checker->job;
    skip_prefix(scanner, "$");
    job->monitor->command = NULL;
    if (skip_prefix(scanner, "*") || *scanner->at == '\0')
        return true;
    // An unknown command may be a misspelt one that takes data, so the cards after it are not
    // blamed too.
    checker->takes_data = !check_command_name(checker->job->system, next_word(scanner),
                                              &job->monitor->command, &job->problem);
    for (size_t i = 0; i < COUNT_OF(rules) && job->monitor->command != NULL; i++) {
        if (strcmp(rules[i].command, job->monitor->command) != 0)
            continue;
        checker->takes_data = rules[i].takes_data;
        return rules[i].check == NULL || rules[i].check(checker, scanner);
    }
    return job->monitor->command != NULL;
}

static bool check_line(struct checker *checker, const char *line)
{
    struct scanner scanner = {line};
    if (!check_one_command(checker, &scanner))
        return false;
    if (checker->job->monitor->command == NULL || strcmp(checker->job->monitor->command, "IF") != 0)
        return true;
    return check_one_command(checker, &scanner) &&
           (!is_condition(checker->job->monitor->command) ||
            FAIL(&checker->job->problem,
                 "$IF cannot govern another $IF, $ELSE or $ENDIF on its line."));
}

static bool check_typed_line(struct checker *checker, const char *typed)
{
    struct command_line line;
    begin_mts_command(checker->job, &line, typed);
    bool is_sound = check_line(checker, buffer_string(&line.plain));
    if (!is_sound)
        name_odd_character(&line, &checker->job->problem);
    command_line_end(&line);
    return is_sound;
}

static bool is_data(const struct checker *checker, const char *card)
{
    struct command_line line;
    command_line_begin(&line, card);
    const char *plain = buffer_string(&line.plain);
    bool is_command = plain[0] == '$' ||
                      (!checker->takes_data && line_kind(checker->job, plain) == LINE_IS_COMMAND);
    command_line_end(&line);
    return !is_command;
}

// Appends the card, without its sequence number. Returns false at the end of the deck.
static bool read_card(struct fcb *deck, int32_t *number, struct buffer *line)
{
    struct buffer card = {0};
    size_t start = line->length;
    ++*number;
    bool is_read = file_read(deck, LINE_EXACT, number, &card) == FILE_OK;
    ebcdic_to_utf8(line, card.bytes, card.length);
    line->length = start + control_card_length(word_of(buffer_string(line) + start));
    buffer_free(&card);
    return is_read;
}

// The card, and whatever the problem quotes of it, may have control characters.
static void report_card(struct buffer *report, uint32_t place, struct problem problem,
                        struct buffer *card)
{
    size_t length = utf8_make_printable((uint8_t *)problem.text, strlen(problem.text));
    card->length = utf8_make_printable(card->bytes, card->length);
    buffer_printf(report, "Line %u: %.*s\n    %.*s\n", place, (int)length, problem.text,
                  SHOW(word_of(buffer_string(card))));
}

uint32_t check_deck(struct job *job, struct fcb *deck, uint32_t first_line, struct buffer *report)
{
    struct checker checker = {.job = job};
    struct buffer line = {0};
    uint32_t errors = 0;
    for (int32_t number = 0;
         errors < MOST_ERRORS && task_poll(job->task) == 0 && read_card(deck, &number, &line);
         line.length = 0) {
        uint32_t place = first_line + (uint32_t)number - 1;
        if (is_data(&checker, buffer_string(&line)))
            continue;
        // Continuation cards are joined on, as the monitor would join them. A comment has none.
        while (line.length > 0 && line.length < LONGEST_LINE &&
               line.bytes[line.length - 1] == job->options.continuation &&
               strchr(buffer_string(&line), '*') != (char *)line.bytes + (line.bytes[0] == '$')) {
            line.length--;
            read_card(deck, &number, &line);
        }
        if (check_typed_line(&checker, buffer_string(&line)))
            continue;
        report_card(report, place, job->problem, &line);
        errors++;
    }
    if (!close_conditions(job, false) && errors++ < MOST_ERRORS)
        buffer_printf(report, "At the end: %s\n", job->problem.text);
    buffer_free(&line);
    buffer_free(&checker.made);
    return errors;
}
