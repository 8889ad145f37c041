// Receiving a file from the server. Each frame is one line or record, which is converted to the
// code page that the user has named, padded to the record length if there is one, and written.
#include "server/client/download.h"

#include "base/text/ebcdic.h"
#include "formats/objectdeck.h"
#include "server/client/progress.h"
#include "server/host/folder.h"
#include "server/host/output.h"

struct download {
    struct host_output output;
    struct code_page code_page;
    struct buffer converted;
    bool is_for_other_terminal;
    uint32_t record_length;
    uint64_t lines;
    uint64_t bytes;
    struct progress progress;
};

static bool write_line(struct client *client, void *context, enum frame_type type,
                       struct buffer *line)
{
    struct download *download = context;
    uintmax_t number = ++download->lines;
    // Text for a terminal in another code page can be made harmless only while it is UTF-8.
    if (type == FRAME_LINE && download->is_for_other_terminal)
        make_fit_for_terminal(line);
    // The line end is added before the conversion, so that it too is in the file's code page.
    if (type == FRAME_LINE && download->record_length == 0)
        buffer_append_byte(line, '\n');
    if (type == FRAME_LINE && download->code_page.name != NULL) {
        download->converted.length = 0;
        if (code_page_convert(&download->code_page, FROM_UTF8, line->bytes, line->length,
                              &download->converted, &(bool){false}) < line->length)
            return FAIL(client->problem, "line %ju has a character that %s lacks", number,
                        download->code_page.name);
        if (download->record_length > 0)
            code_page_finish(&download->code_page, &download->converted);
        line = &download->converted;
    }
    if (download->record_length > 0 && line->length > download->record_length)
        return FAIL(
            client->problem,
            "record %ju has %zu bytes, more than the record length of %u; give --record-length",
            number, line->length, download->record_length);
    while (line->length < download->record_length)
        buffer_append_byte(line, EBCDIC_BLANK);
    download->bytes += line->length;
    // Progress would be mixed up with a file that is going to the terminal.
    if (download->output.file != stdout)
        progress_show(&download->progress, download->bytes);
    return host_output_write(&download->output, line->bytes, line->length, client->problem);
}

// This is not done after each line, since UTF-16 would then begin each with a byte-order mark.
static bool finish_text(struct download *download, struct problem *problem)
{
    struct buffer *ending = &download->converted;
    ending->length = 0;
    if (download->lines > 0)
        code_page_finish(&download->code_page, ending);
    return host_output_write(&download->output, ending->bytes, ending->length, problem);
}

// Text in EBCDIC is written as card images.
bool download(const struct arguments *arguments, struct record *request, const char *path,
              uint32_t record_length, struct problem *problem)
{
    struct download download = {.record_length = record_length,
                                .progress = progress_begin(path, 0)};
    if (!spares_data_folder(path, arguments, problem))
        return false;
    if (arguments->encoding != NULL &&
        !code_page_open(&download.code_page, arguments->encoding, FROM_UTF8, problem))
        return false;
    warn_if_given(arguments->encoding != NULL && record_length > 0 && !download.code_page.is_ebcdic,
                  "encoding", "on binary records, unless it is a kind of EBCDIC");
    // With an EBCDIC code page the server is asked for text, since that page may differ from its
    // own.
    record_set_text(request, "binary",
                    record_length > 0 && !download.code_page.is_ebcdic ? "yes" : "no");
    if (download.code_page.is_ebcdic && record_length == 0)
        download.record_length = CARD_BYTES;
    const struct exchange exchange = {.consume = write_line, .context = &download};
    bool is_whole = host_output_open(&download.output, path, problem);
    download.is_for_other_terminal = download.output.is_terminal && record_length == 0 &&
                                     arguments->encoding != NULL &&
                                     extends_ascii(arguments->encoding);
    download.output.is_terminal &= !download.is_for_other_terminal;
    is_whole = is_whole && client_request(arguments, request, &exchange, problem) &&
               finish_text(&download, problem);
    progress_end(&download.progress);
    code_page_close(&download.code_page);
    buffer_free(&download.converted);
    return host_output_close(&download.output, is_whole, problem);
}
