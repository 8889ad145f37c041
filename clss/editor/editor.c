// The file editor: its command table, its settings, and stored procedures.
//
// The editor has no copy of the file. Each command reads and writes the file's own lines, and is
// committed when it ends. So there is nothing to save, and a lost connection loses no finished
// command.
#include "clss/editor/editor.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text/ebcdic.h"

static void close_file(struct editor *editor)
{
    if (editor->file != NULL)
        file_close(editor->file);
    buffer_free(&editor->history.records);
    editor->history = (struct history){0};
    editor->file = NULL;
}

static bool open_file(struct editor *editor, struct word name)
{
    struct fcb *file = NULL;
    struct file_info info;
    if (name.length == 0)
        return FAIL(editor->problem,
                    "The editor needs a file, as in $EDIT NOTES. $CREATE makes a new one.");
    if (!cls_open(editor->job, name, EDITOR_KEY, &file))
        return false;
    bool is_usable = file_describe(file, &info, &(uint8_t){0}) == FILE_OK;
    if (is_usable && info.type != FILE_TYPE_LINE)
        is_usable =
            FAIL(editor->problem, "File \"%.*s\" is sequential. Copy it to a line file to edit it.",
                 SHOW(name));
    if (!is_usable) {
        file_close(file);
        return false;
    }
    close_file(editor);
    editor->file = file;
    editor->history.changes = info.changes;
    // The current line is at first the file's first, whose number may be negative.
    editor->current = INT32_MIN;
    if (file_read(file, LINE_OR_NEXT, &editor->current, NULL) != FILE_OK)
        editor->current = 0;
    editor->first_column = 0;
    editor->end_column = LONGEST_LINE;
    memset(editor->regions, 0, sizeof editor->regions);
    return true;
}

static bool edit_edit(struct editor *editor)
{
    struct word name = next_word(&editor->operands);
    return expect_end(&editor->operands, editor->problem) && open_file(editor, name);
}

static bool column_edit(struct editor *editor)
{
    uint32_t columns[2] = {1, LONGEST_LINE};
    for (size_t i = 0; i < 2; i++) {
        struct word word = next_operand(&editor->operands);
        if ((word.length > 0 && !parse_count(word, LONGEST_LINE, &columns[i])) || columns[0] == 0 ||
            columns[0] > columns[1])
            return FAIL(editor->problem, "COLUMN needs the first and the last column, as in COLUMN "
                                         "7 72; or nothing, for all.");
    }
    if (!expect_end(&editor->operands, editor->problem))
        return false;
    editor->first_column = columns[0] - 1;
    editor->end_column = columns[1];
    return true;
}

static bool region_edit(struct editor *editor)
{
    struct word name = next_word(&editor->operands);
    if (name.length < 2 || name.length >= REGION_NAME_SIZE || name.text[0] != '/')
        return FAIL(editor->problem,
                    "REGION needs a short name and some lines, as in REGION /A 10 50.");
    if (!scan_range(editor))
        return false;
    for (struct region *region = editor->regions; region < editor->regions + MOST_REGIONS;
         region++) {
        // Regions are never removed singly, so a name that is in use comes before any free place.
        if (region->name[0] == '\0' || word_is(name, region->name)) {
            snprintf(region->name, sizeof region->name, "%.*s", (int)name.length, name.text);
            region->range = editor->range;
            return true;
        }
    }
    return FAIL(editor->problem, "There can be only %d regions. Use one of their names again.",
                MOST_REGIONS);
}

// Strings are never patterns, so PATTERNS=OFF is already so.
static bool set_edit(struct editor *editor)
{
    struct word option = next_operand(&editor->operands);
    do {
        if (word_is(option, "VERIFY=ON") || word_is(option, "VERIFY=OFF"))
            editor->is_quiet = word_is(option, "VERIFY=OFF");
        else if (!word_is(option, "PATTERNS=OFF"))
            return FAIL(editor->problem,
                        "\"%.*s\" is not an option of the editor. Use VERIFY=ON or VERIFY=OFF.",
                        SHOW(option));
        option = next_operand(&editor->operands);
    } while (option.length > 0);
    return true;
}

static bool goto_edit(struct editor *editor)
{
    return FAIL(editor->problem, "GOTO can be used only in a procedure that EXECUTE runs.");
}

static editor_command execute_edit;

static const struct command {
    struct keyword keyword; // Its value is the shape of the operands.
    editor_command *obey;
} commands[] = {
    {{"ALTER", 1, TAKES_TWO_STRINGS}, alter_edit},
    {{"APPEND", 2, TAKES_STRING}, append_edit},
    {{"BLANK", 1, TAKES_STRING_OR_NONE}, blank_edit},
    {{"CHANGE", 1, TAKES_TWO_STRINGS}, alter_edit},
    {{"CHECKPOINT", 3, TAKES_OTHER}, checkpoint_edit},
    {{"COPY", 2, TAKES_OTHER}, copy_edit},
    {{"COLUMN", 3, TAKES_OTHER}, column_edit},
    {{"DELETE", 1, TAKES_LINES}, delete_edit},
    {{"EDIT", 1, TAKES_NAME}, edit_edit},
    {{"EXECUTE", 2, TAKES_NAME}, execute_edit},
    {{"GOTO", 1, TAKES_OTHER}, goto_edit},
    {{"INSERT", 1, TAKES_STRING_OR_NONE}, insert_edit},
    {{"LINE", 1, TAKES_LINES}, line_edit},
    {{"MATCH", 1, TAKES_STRING}, match_edit},
    {{"MOVE", 2, TAKES_OTHER}, move_edit},
    {{"OVERLAY", 1, TAKES_STRING}, overlay_edit},
    {{"PASTE", 2, TAKES_LINES}, paste_edit},
    {{"PRINT", 1, TAKES_LINES}, print_edit},
    {{"REPLACE", 1, TAKES_STRING}, replace_edit},
    {{"REGION", 3, TAKES_OTHER}, region_edit},
    {{"RENUMBER", 3, TAKES_OTHER}, renumber_edit},
    {{"RESTORE", 3, TAKES_OTHER}, restore_edit},
    {{"SCAN", 1, TAKES_STRING}, scan_edit},
    {{"SET", 2, TAKES_OTHER}, set_edit},
    {{"SHIFT", 2, TAKES_OTHER}, shift_edit},
    {{"UNDO", 1, TAKES_OTHER}, undo_edit},
    {{0}, NULL},
};

static struct word take_letters(struct scanner *scanner)
{
    struct word word = {scanner->at, 0};
    while (isalpha((unsigned char)word.text[word.length]))
        word.length++;
    scanner->at += word.length;
    return word;
}

static const struct keyword modifier_names[] = {
    {"ALL", 1, EDIT_ALL},       {"NV", 0, EDIT_QUIET},
    {"VERIFY", 1, EDIT_VERIFY}, {"OPL", 0, EDIT_ONCE_A_LINE},
    {"X", 0, EDIT_HEX},         {"AC", 0, EDIT_ANY_CASE},
    {"NOT", 0, EDIT_NOT},       {0},
};

// modifiers = {"@" letters}
static bool scan_modifiers(struct editor *editor)
{
    while (*editor->operands.at == '@') {
        editor->operands.at++;
        int modifier = 0;
        if (!choose_keyword(modifier_names, take_letters(&editor->operands),
                            "a modifier (@ALL, @NV, @V, @OPL, @X, @AC, @NOT)", &modifier,
                            editor->problem))
            return false;
        editor->modifiers |= modifier;
    }
    return true;
}

// The modifiers that steer a search mean nothing to a command that makes none.
static bool note_idle_modifiers(struct editor *editor, const struct command *command)
{
    int idle = EDIT_ALL | EDIT_ONCE_A_LINE | EDIT_ANY_CASE | EDIT_NOT;
    if (command->obey == alter_edit)
        idle = EDIT_NOT;
    else if (command->obey == scan_edit || command->obey == match_edit)
        idle = EDIT_ONCE_A_LINE;
    const struct keyword *modifier = modifier_names;
    while (modifier->name != NULL && (modifier->value & editor->modifiers & idle) == 0)
        modifier++;
    if (modifier->name == NULL || editor->is_executing)
        return true;
    struct problem note;
    problem_describe(&note, "@%s has no effect on %s.", modifier->name, command->keyword.name);
    return cls_print(editor->job, note.text);
}

bool scan_verb(struct editor *editor, enum operand_shape *shape)
{
    skip_prefix(&editor->operands, "");
    struct word verb = take_letters(&editor->operands);
    *shape = TAKES_LINES;
    if (verb.length == 0)
        return true;
    const struct command *command =
        choose_entry(commands, sizeof *commands, verb, "", editor->problem);
    if (command != NULL)
        *shape = (enum operand_shape)command->keyword.value;
    return command != NULL && scan_modifiers(editor);
}

// command = verb modifiers operands | ("+" | "-") count | line number
static bool interpret_plain(struct editor *editor, const char *line)
{
    struct word whole = trim_word(word_of(line));
    editor->operands.at = whole.text;
    editor->modifiers = 0;
    editor->found = true;
    uint32_t count = 0;
    if (whole.length == 0)
        return true;
    if ((whole.text[0] == '+' || whole.text[0] == '-') &&
        parse_count((struct word){whole.text + 1, whole.length - 1}, INT32_MAX, &count))
        return step_lines(editor, whole.text[0] == '+' ? count : -(int64_t)count);
    struct word verb = take_letters(&editor->operands);
    if (verb.length == 0)
        return line_edit(editor);
    const struct command *command =
        choose_entry(commands, sizeof *commands, verb,
                     "an editor command (HELP lists them; STOP leaves)", editor->problem);
    // Only one search straight after another begins past the current line.
    if (command != NULL && command->obey != scan_edit && command->obey != match_edit)
        editor->is_at_match = false;
    return command != NULL && scan_modifiers(editor) && note_idle_modifiers(editor, command) &&
           command->obey(editor);
}

static bool interpret(struct editor *editor, const char *typed)
{
    struct command_line line;
    command_line_begin(&line, typed);
    const char *plain = buffer_string(&line.plain);
    editor->command = &line;
    editor->strings = NULL;
    bool succeeded = interpret_plain(editor, plain);
    // A procedure's own lines have been explained already, and have left no command behind.
    if (!succeeded && editor->command != NULL) {
        advise_on_habit(editor, plain);
        // A string may hold anything, and so may the part that was never reached.
        const char *reached = editor->operands.at + (*editor->operands.at != '\0');
        line.own_text = (size_t)((editor->strings != NULL ? editor->strings : reached) - plain);
        name_odd_character(&line, editor->problem);
    }
    editor->command = NULL;
    command_line_end(&line);
    return succeeded;
}

// GOTO line ["ON" ("SUCCESS" | "FAILURE")]
// Sets `*next` if the jump is taken.
static bool jump(struct editor *editor, struct scanner *operands, int64_t *next)
{
    int32_t target = 0;
    bool is_valid = parse_thousandths(next_word(operands), &target);
    bool is_taken = true;
    if (skip_word(operands, "ON")) {
        bool on_success = skip_word(operands, "SUCCESS");
        bool on_failure = !on_success && skip_word(operands, "FAILURE");
        is_valid = is_valid && (on_success || on_failure);
        is_taken = editor->found ? on_success : on_failure;
    }
    if (is_taken)
        *next = target;
    return is_valid ||
           FAIL(editor->problem,
                "Write GOTO and a line of the procedure, and perhaps ON SUCCESS or ON FAILURE.");
}

static bool run_procedure(struct editor *editor, struct fcb *procedure)
{
    struct buffer bytes = {0};
    struct buffer line = {0};
    enum file_status status = FILE_OK;
    bool is_well = true;
    for (int64_t next = LINE_UNIT; is_well && next <= INT32_MAX;) {
        int32_t number = (int32_t)next;
        if ((status = file_read(procedure, LINE_OR_NEXT, &number, &bytes)) != FILE_OK)
            break;
        next = number + 1LL;
        line.length = 0;
        ebcdic_to_utf8(&line, bytes.bytes, bytes.length);
        struct command_line step;
        command_line_begin(&step, buffer_string(&line));
        struct scanner scanner = {buffer_string(&step.plain)};
        // A procedure may loop for ever, so each line gives attention and the time limit a chance.
        is_well = cls_carry_on(editor->job) &&
                  (skip_word(&scanner, "GOTO") ? jump(editor, &scanner, &next)
                                               : interpret(editor, step.typed));
        command_line_end(&step);
    }
    buffer_free(&bytes);
    buffer_free(&line);
    return is_well && status <= FILE_NO_LINE;
}

// The whole procedure is one command, to fail or be undone as one.
static bool execute_edit(struct editor *editor)
{
    struct fcb *procedure = NULL;
    if (editor->is_executing)
        return FAIL(editor->problem, "A procedure cannot EXECUTE another.");
    struct word name = next_word(&editor->operands);
    if (!expect_end(&editor->operands, editor->problem) ||
        !cls_open(editor->job, name, "", &procedure))
        return false;
    editor->is_executing = true;
    bool succeeded = run_procedure(editor, procedure);
    editor->is_executing = false;
    file_close(procedure);
    return succeeded;
}

static bool obey(struct job *job, void *state, const char *line)
{
    (void)job;
    struct editor *editor = state;
    int32_t current = editor->current;
    bool succeeded = begin_step(editor) && end_step(editor, interpret(editor, line));
    if (!succeeded)
        editor->current = current;
    return succeeded;
}

// With no file it goes on with the one that it was left with.
static bool enter(struct job *job, void *state, struct scanner *operands, bool *stays)
{
    struct editor *editor = state;
    editor->job = job;
    editor->problem = cls_problem(job);
    // $EDIT FILE :command obeys that one command, and does not stay in the editor.
    bool has_command = skip_prefix(operands, ":");
    struct word name = has_command ? word_of("") : next_word(operands);
    if ((name.length > 0 || editor->file == NULL) && !open_file(editor, name))
        return false;
    *stays = !has_command && !skip_prefix(operands, ":");
    if (*stays)
        return expect_end(operands, editor->problem);
    bool succeeded = obey(job, state, operands->at);
    if (name.length > 0)
        close_file(editor);
    return succeeded;
}

static void release(void *state)
{
    struct editor *editor = state;
    close_file(editor);
    free(editor->old.characters);
    free(editor->fallbacks);
    free(editor->new.characters);
    free(editor->line.characters);
    free(editor->result.characters);
    buffer_free(&editor->bytes);
}

const struct cls editor_cls = {
    .name = "EDIT",
    .shortest = 2,
    .trait = COMMAND_PLAIN,
    .help_page = "editor.md",
    .prefix = ':',
    .takes_typed_lines = true,
    .state_size = sizeof(struct editor),
    .enter = enter,
    .obey = obey,
    .release = release,
};
