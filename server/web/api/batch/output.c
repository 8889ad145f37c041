// A job's output: its listing as text or as PDF, and its punched cards.
//
// Output is sent as it is read from the spool, so the memory that it takes does not grow with its
// length, and other tasks get their turns between its lines.
#include <inttypes.h>

#include "base/text/ebcdic.h"
#include "base/unicode.h"
#include "formats/objectdeck.h"
#include "formats/recognise.h"
#include "server/client/pdf.h"
#include "server/web/api/batch/jobs.h"

struct download;

struct output_form {
    enum output_kind kind;
    const char *type;
    const char *suffix;
    // Appends what the line becomes to the download's `piece`. It may change the line.
    void (*convert)(struct download *download, struct buffer *line);
};

struct download {
    struct exchange *exchange;
    const struct output_form *form;
    uint64_t receipt;
    struct pdf *pdf; // for that form only
    struct buffer line;
    struct buffer piece;
};

// A form feed may begin a line. Any other control character is made harmless.
static const char *printable_line(struct buffer *line)
{
    size_t form_feed = buffer_string(line)[0] == '\f';
    line->length =
        form_feed + utf8_make_printable(line->bytes + form_feed, line->length - form_feed);
    return buffer_string(line);
}

static void convert_to_text(struct download *download, struct buffer *line)
{
    buffer_printf(&download->piece, "%s\n", printable_line(line));
}

static void convert_to_pdf(struct download *download, struct buffer *line)
{
    pdf_print(download->pdf, printable_line(line));
}

// Cards are data, so their text is left as it was punched.
static void convert_text_card(struct download *download, struct buffer *card)
{
    buffer_append(&download->piece, card->bytes, card->length);
    buffer_append_byte(&download->piece, '\n');
}

static void convert_binary_card(struct download *download, struct buffer *card)
{
    while (card->length == 0 || card->length % CARD_BYTES != 0)
        buffer_append_byte(card, EBCDIC_BLANK);
    buffer_append(&download->piece, card->bytes, card->length);
}

static const char plain_text[] = "text/plain; charset=utf-8";
static const struct output_form listing_text = {OUTPUT_LISTING, plain_text, "txt", convert_to_text};
static const struct output_form listing_pdf = {OUTPUT_LISTING, "application/pdf", "pdf",
                                               convert_to_pdf};
static const struct output_form text_cards = {OUTPUT_CARDS, plain_text, "cards.txt",
                                              convert_text_card};
static const struct output_form binary_cards = {OUTPUT_BINARY_CARDS, "application/octet-stream",
                                                "obj", convert_binary_card};

// The reply is begun only now, when HASP has agreed that there is something to send.
static bool send_piece(struct download *download)
{
    struct exchange *exchange = download->exchange;
    if (!exchange->reply.has_begun) {
        reply_header(exchange, "Content-Disposition", "attachment; filename=\"%" PRIu64 ".%s\"",
                     download->receipt, download->form->suffix);
        reply_begin(exchange, HTTP_STATUS_OK, download->form->type);
    }
    size_t length = download->piece.length;
    download->piece.length = 0;
    return reply_write(exchange, download->piece.bytes, length);
}

static bool take_line(void *context, enum frame_type type, const void *bytes, size_t length)
{
    struct download *download = context;
    if (type == FRAME_STATUS)
        return true;
    download->line.length = 0;
    buffer_append(&download->line, bytes, length);
    download->form->convert(download, &download->line);
    return send_piece(download);
}

static bool send_output(struct exchange *exchange, const struct output_form *form)
{
    struct job_handle handle;
    if (!name_job(exchange, &handle))
        return false;
    struct download download = {.exchange = exchange, .form = form, .receipt = handle.receipt};
    const struct output_sink sink = {take_line, &download, exchange->problem};
    if (form == &listing_pdf)
        download.pdf = pdf_begin(&download.piece);
    bool is_read = hasp_read_output(&handle, form->kind, &sink);
    if (download.pdf != NULL)
        pdf_end(download.pdf);
    bool is_sent = is_read && send_piece(&download) && reply_end(exchange);
    buffer_free(&download.line);
    buffer_free(&download.piece);
    return is_sent || refuse_for_job(exchange);
}

bool listing_text_route(struct exchange *exchange)
{
    return send_output(exchange, &listing_text);
}

bool listing_pdf_route(struct exchange *exchange)
{
    return send_output(exchange, &listing_pdf);
}

struct card_search {
    struct job *job;
    bool has_object_card;
};

static bool look_at_card(void *context, enum frame_type type, const void *card, size_t length)
{
    (void)type;
    struct card_search *search = context;
    search->has_object_card = is_object_card(card, length);
    return !search->has_object_card && check_events(search->job->task, &search->job->problem);
}

// An object deck would be spoilt as text, so the cards are first looked through for one.
bool punched_cards_route(struct exchange *exchange)
{
    struct job_handle handle;
    struct card_search search = {.job = exchange->job};
    const struct output_sink sink = {look_at_card, &search, exchange->problem};
    if (!name_job(exchange, &handle))
        return false;
    if (!hasp_read_output(&handle, OUTPUT_BINARY_CARDS, &sink) && !search.has_object_card)
        return refuse_for_job(exchange);
    return send_output(exchange, search.has_object_card ? &binary_cards : &text_cards);
}
