// Submitting a batch job: typed commands, or one of the user's files.
//
// Whatever is not yet a deck is wrapped in the cards that make it one. HASP then takes the deck as
// it takes one from $SUBMIT, so the capability, the limits and the password rule are all its own.
#include "base/text/decoder.h"
#include "base/text/ebcdic.h"
#include "base/text/typography.h"
#include "formats/recognise.h"
#include "mts/io/fdub.h"
#include "server/web/api/batch/jobs.h"

// What the first lines of a text show.
struct sample {
    struct buffer text;
    bool has_signon_card;
    bool has_object_card;
    bool has_begun; // It has had a line that is not blank.
    bool begins_with_command;
    bool has_command; // other than a comment
};

static void add_to_sample(struct sample *sample, struct buffer *line)
{
    static const struct keyword signon = {"$SIGNON", sizeof "$SIG" - 1, 0};
    struct buffer plain = {0};
    straighten_command(&plain, buffer_string(line), strlen(buffer_string(line)));
    struct word verb = next_word(&(struct scanner){buffer_string(&plain)});
    bool is_command = verb.text[0] == '$';
    bool is_comment =
        take_prefix(&(struct word){verb.text, verb.length}, "$*") || word_is(verb, "$COMMENT");
    // After other commands, a $SIGNON card is data, or else is $SIG for signing off.
    sample->has_signon_card |= keyword_fits(&signon, verb) && !sample->has_command;
    sample->has_command |= is_command && !is_comment;
    sample->begins_with_command |= !sample->has_begun && is_command;
    sample->has_begun |= verb.length > 0;
    buffer_printf(&sample->text, "%s\n", buffer_string(line));
    buffer_free(&plain);
}

static bool sample_file(struct fdub *file, struct sample *sample)
{
    struct io_call call = {0};
    struct buffer line = {0};
    enum io_status status = fdub_file(file) != NULL ? IO_DONE : IO_FAILED;
    for (int count = 0; count < RECOGNISING_LINES && status == IO_DONE; count++) {
        call.modifiers = MODIFIER_SEQUENTIAL | MODIFIER_NO_IC;
        status = fdub_read(file, &call);
        if (status != IO_DONE)
            break;
        sample->has_object_card |= is_object_card(call.line.bytes, call.line.length);
        line.length = 0;
        ebcdic_to_utf8(&line, call.line.bytes, call.line.length);
        add_to_sample(sample, &line);
    }
    buffer_free(&call.line);
    buffer_free(&line);
    return status != IO_FAILED;
}

// Typed text may have any line ends. Its sample is the whole of it.
static bool sample_typed_text(const char *typed, struct sample *sample, struct problem *problem)
{
    struct decoder decoder = {.ended = true};
    struct buffer line = {0};
    enum decoded result;
    buffer_append_string(&decoder.input, typed);
    while ((result = decoder_next(&decoder, &line, problem)) == DECODED_LINE)
        add_to_sample(sample, &line);
    decoder_free(&decoder);
    buffer_free(&line);
    return result == DECODED_END;
}

static bool submit_commands(struct job *job, const char *typed, struct child *child)
{
    struct sample sample = {0};
    struct buffer deck = {0};
    bool is_text = sample_typed_text(typed, &sample, &job->problem) &&
                   (sample.has_begun || FAIL(&job->problem, "The job has no commands."));
    if (!sample.has_signon_card)
        buffer_printf(&deck, "$SIGNON %s\n", job->identity.id);
    // HASP would take a first card that is not plainly a command for the password.
    if (!sample.has_signon_card)
        buffer_append_string(&deck, "$* Typed in the browser\n");
    buffer_append_string(&deck, buffer_string(&sample.text));
    bool is_submitted = is_text && hasp_submit_text(job, buffer_string(&deck), child);
    buffer_free(&sample.text);
    buffer_free(&deck);
    return is_submitted;
}

// Makes the deck that runs a file, whose data follows the command that runs it.
static bool wrap_file(struct job *job, const char *name, struct sample *sample, const char *data,
                      struct buffer *deck)
{
    // The next card, which may be data, would become a part of the command.
    if (name[strlen(name) - 1] == '-')
        return FAIL(&job->problem,
                    "\"%.60s\" ends with a hyphen, which would continue the job's command on the "
                    "next card. Rename the file.",
                    name);
    const struct mts_options *options = &job->system->options;
    const struct translator *language = recognise_language(
        options->translators, options->translator_count, name, buffer_string(&sample->text));
    buffer_printf(deck, "$SIGNON %s '%s'\n", job->identity.id, name);
    if (sample->has_object_card)
        buffer_printf(deck, "$RUN %s\n%s", name, data);
    else if (sample->begins_with_command)
        buffer_printf(deck, "$SOURCE %s\n", name);
    else if (language != NULL)
        buffer_printf(deck, "$RUN *%s SCARDS=%s\n$IF RC < %d\n$RUN -LOAD\n%s%s$ENDIF\n",
                      language->name, name, SEVERITY_ERROR, data,
                      *data != '\0' ? "$ENDFILE\n" : "");
    else
        return FAIL(&job->problem,
                    "\"%.60s\" is not a deck, a program, or commands that begin with $.", name);
    return true;
}

static bool submit_file(struct job *job, const char *name, const char *typed_data,
                        struct child *child)
{
    struct sample sample = {0};
    struct sample data = {0};
    struct buffer deck = {0};
    struct fdub *file = fdub_open(job, name, strlen(name), (struct fdub_options){0});
    bool is_well = file != NULL && sample_file(file, &sample) &&
                   sample_typed_text(typed_data, &data, &job->problem);
    bool is_program =
        sample.has_object_card || !(sample.has_signon_card || sample.begins_with_command);
    if (is_well && data.has_begun && !is_program)
        is_well = FAIL(&job->problem, "\"%.60s\" holds commands, so it takes no data cards.", name);
    if (is_well && sample.has_signon_card && !is_program)
        is_well = fdub_rewind(file) && hasp_submit(job, file, false, child);
    else if (is_well)
        is_well = wrap_file(job, name, &sample, buffer_string(&data.text), &deck) &&
                  hasp_submit_text(job, buffer_string(&deck), child);
    fdub_close(file);
    buffer_free(&sample.text);
    buffer_free(&data.text);
    buffer_free(&deck);
    return is_well;
}

static bool submit(struct job *job, const json_t *body, struct child *child)
{
    const char *commands = json_string_value(json_object_get(body, "commands"));
    const char *file = json_string_value(json_object_get(body, "file"));
    const char *data = json_string_value(json_object_get(body, "data"));
    if ((commands == NULL) == (file == NULL))
        return FAIL(&job->problem,
                    "The request needs either \"commands\" or \"file\", as a string.");
    return commands != NULL ? submit_commands(job, commands, child)
                            : submit_file(job, file, data != NULL ? data : "", child);
}

bool submit_job_route(struct exchange *exchange)
{
    struct child child = {0};
    json_t *body = request_json(exchange);
    bool is_submitted = body != NULL && submit(exchange->job, body, &child);
    json_decref(body);
    if (is_submitted)
        return reply_json(exchange, HTTP_STATUS_CREATED,
                          json_pack("{s:I}", "receipt", (json_int_t)child.receipt));
    // It is the deck that is wrong, and not the browser's own sign-on.
    if (exchange->problem->error == ERROR_PASSWORD_WRONG) {
        exchange->reply.status = HTTP_STATUS_BAD_REQUEST;
        problem_reword(exchange->problem,
                       "%s A deck for your own ID needs none, if the card after $SIGNON is a "
                       "command with its $.",
                       exchange->problem->text);
    }
    return false;
}
