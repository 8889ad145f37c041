// Serves the page's files. They are kept compressed, which is how every browser takes them.
#include "server/web/assets.h"

#define ZLIB_CONST
#include <zlib.h>

#include "base/bytes.h"

static const char *type_of(const char *path)
{
    static const struct {
        const char *suffix;
        const char *type;
    } types[] = {
        {".html", "text/html; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".svg", "image/svg+xml"},
        {".png", "image/png"},
        {".woff2", "font/woff2"},
    };
    const char *suffix = strrchr(path, '.');
    for (size_t i = 0; i < COUNT_OF(types) && suffix != NULL; i++) {
        if (strcmp(suffix, types[i].suffix) == 0)
            return types[i].type;
    }
    return "text/plain; charset=utf-8";
}

static bool reply_unzipped(struct exchange *exchange, const struct asset *asset)
{
    const int gzip_format = 16;
    struct buffer plain = {0};
    z_stream stream = {.next_in = asset->zipped,
                       .avail_in = (uInt)asset->zipped_length,
                       .next_out = buffer_room(&plain, asset->length + 1),
                       .avail_out = (uInt)asset->length + 1};
    bool is_whole = inflateInit2(&stream, MAX_WBITS + gzip_format) == Z_OK &&
                    inflate(&stream, Z_FINISH) == Z_STREAM_END;
    inflateEnd(&stream);
    if (is_whole)
        reply_bytes(exchange, HTTP_STATUS_OK, type_of(asset->path), plain.bytes, asset->length);
    buffer_free(&plain);
    return is_whole || REFUSE(exchange, HTTP_STATUS_SERVICE_UNAVAILABLE, "Memory is lacking.");
}

const struct asset *find_asset(const char *path)
{
    const char *wanted = strcmp(path, "/") == 0 ? "/index.html" : path;
    for (const struct asset *asset = assets; asset->path != NULL; asset++) {
        if (strcmp(asset->path, wanted) == 0)
            return asset;
    }
    return NULL;
}

// codings = coding [";q=" weight] {"," coding [";q=" weight]}, where a weight of 0 means "not this"
static bool accepts_gzip(const struct exchange *exchange)
{
    const char *header = request_header(exchange, "accept-encoding");
    for (struct word rest = word_of(header != NULL ? header : ""); rest.length > 0;
         take_prefix(&rest, ",")) {
        struct word weight = take_until(&rest, ",");
        if (!word_is(trim_word(take_until(&weight, ";")), "gzip"))
            continue;
        take_until(&weight, "=");
        int32_t thousandths = 0;
        return !take_prefix(&weight, "=") ||
               (parse_thousandths(trim_word(weight), &thousandths) && thousandths > 0);
    }
    return false;
}

bool serve_asset(struct exchange *exchange, const struct asset *asset)
{
    enum http_method method = exchange->request.parser.method;
    if (method != HTTP_GET && method != HTTP_HEAD) {
        reply_header(exchange, "Allow", "GET, HEAD");
        return REFUSE(exchange, HTTP_STATUS_METHOD_NOT_ALLOWED, "That address takes only GET.");
    }

    // The browser may keep the file, but must ask each time, so that an upgrade is seen at once.
    reply_header(exchange, "Cache-Control", "no-cache");
    reply_header(exchange, "ETag", "W/\"%s\"", asset->tag);
    reply_header(exchange, "Vary", "Accept-Encoding");
    const char *known = request_header(exchange, "if-none-match");
    if (known != NULL && strstr(known, asset->tag) != NULL)
        return reply_empty(exchange, HTTP_STATUS_NOT_MODIFIED);
    if (!accepts_gzip(exchange))
        return reply_unzipped(exchange, asset);
    reply_header(exchange, "Content-Encoding", "gzip");
    return reply_bytes(exchange, HTTP_STATUS_OK, type_of(asset->path), asset->zipped,
                       asset->zipped_length);
}
