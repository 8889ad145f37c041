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

bool serve_asset(struct exchange *exchange)
{
    const char *path = buffer_string(&exchange->request.path);
    const char *wanted = strcmp(path, "/") == 0 ? "/index.html" : path;
    const struct asset *asset = assets;
    while (asset->path != NULL && strcmp(asset->path, wanted) != 0)
        asset++;
    if (asset->path == NULL)
        return REFUSE(exchange, HTTP_STATUS_NOT_FOUND, "There is nothing at that address.");
    enum http_method method = exchange->request.parser.method;
    if (method != HTTP_GET && method != HTTP_HEAD) {
        reply_header(exchange, "Allow", "GET");
        return REFUSE(exchange, HTTP_STATUS_METHOD_NOT_ALLOWED, "That address takes only GET.");
    }

    // The browser may keep the file, but must ask each time, so that an upgrade is seen at once.
    reply_header(exchange, "Cache-Control", "no-cache");
    reply_header(exchange, "ETag", "W/\"%s\"", asset->tag);
    reply_header(exchange, "Vary", "Accept-Encoding");
    const char *known = request_header(exchange, "if-none-match");
    if (known != NULL && strstr(known, asset->tag) != NULL)
        return reply_empty(exchange, HTTP_STATUS_NOT_MODIFIED);
    const char *encodings = request_header(exchange, "accept-encoding");
    if (encodings == NULL || strstr(encodings, "gzip") == NULL)
        return reply_unzipped(exchange, asset);
    reply_header(exchange, "Content-Encoding", "gzip");
    return reply_bytes(exchange, HTTP_STATUS_OK, type_of(asset->path), asset->zipped,
                       asset->zipped_length);
}
