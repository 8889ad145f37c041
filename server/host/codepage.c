// Converting to and from a named code page.
#include "server/host/codepage.h"

#include <errno.h>
#include <strings.h>

#include "base/text/ebcdic.h"
#include "base/unicode.h"

enum {
    LONGEST_ENDING = 64 // bytes: far more than a few held characters and a shift
};

static bool is_open(iconv_t converter)
{
    return (intptr_t)converter != -1;
}

static bool has_ebcdic_blank(const char *name)
{
    struct code_page page = {.converter = iconv_open(name, "UTF-8")};
    if (!is_open(page.converter))
        return false;
    struct buffer blank = {0};
    code_page_convert(&page, FROM_UTF8, (const uint8_t *)" ", 1, &blank, &(bool){false});
    bool is_ebcdic = blank.length == 1 && blank.bytes[0] == EBCDIC_BLANK;
    buffer_free(&blank);
    code_page_close(&page);
    return is_ebcdic;
}

bool code_page_open(struct code_page *page, const char *name, enum conversion conversion,
                    struct problem *problem)
{
    static const char *const synonyms[][2] = {{"latin-1", "ISO-8859-1"},
                                              {"utf-8-sig", "UTF-8"},
                                              {"ibm-037", "IBM037"},
                                              {"cp37", "IBM037"},
                                              {"037", "IBM037"}};
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        name = strcasecmp(name, synonyms[i][0]) == 0 ? synonyms[i][1] : name;
    *page = (struct code_page){.name = name, .is_ebcdic = true};
    if (strcasecmp(name, OWN_CODE_PAGE) == 0)
        return true;
    iconv_t converter =
        conversion == TO_UTF8 ? iconv_open("UTF-8", name) : iconv_open(name, "UTF-8");
    if (!is_open(converter))
        return FAIL(problem,
                    "there is no encoding '%.60s'; try EBCDIC, CP037 or KOI8-R, or see 'iconv -l'",
                    name);
    page->converter = converter;
    page->is_ebcdic = has_ebcdic_blank(name);
    return true;
}

bool extends_ascii(const char *name)
{
    struct code_page page;
    if (!code_page_open(&page, name, TO_UTF8, &(struct problem){0}))
        return false;
    struct buffer text = {0};
    code_page_convert(&page, TO_UTF8, (const uint8_t *)"A 1\n", strlen("A 1\n"), &text,
                      &(bool){false});
    bool is_same = strcmp(buffer_string(&text), "A 1\n") == 0;
    buffer_free(&text);
    code_page_close(&page);
    return is_same;
}

size_t code_page_convert(const struct code_page *page, enum conversion conversion,
                         const uint8_t *bytes, size_t length, struct buffer *out, bool *is_invalid)
{
    *is_invalid = false;
    if (page->converter == NULL) {
        if (conversion == TO_UTF8)
            ebcdic_to_utf8(out, bytes, length);
        else
            ebcdic_from_utf8(out, bytes, length);
        return length;
    }
    char *from = (char *)bytes;
    size_t left = length;
    for (int error = E2BIG; left > 0 && error == E2BIG;) {
        size_t room = (left + UTF8_LONGEST) * UTF8_LONGEST;
        char *to = (char *)buffer_room(out, room);
        error = iconv(page->converter, &from, &left, &to, &room) == (size_t)-1 ? errno : 0;
        out->length = (size_t)((uint8_t *)to - out->bytes);
        *is_invalid = error == EILSEQ;
    }
    return length - left;
}

void code_page_finish(const struct code_page *page, struct buffer *out)
{
    if (page->converter == NULL)
        return;
    size_t room = LONGEST_ENDING;
    char *to = (char *)buffer_room(out, room);
    iconv(page->converter, NULL, NULL, &to, &room);
    out->length += LONGEST_ENDING - room;
}

void code_page_close(struct code_page *page)
{
    if (page->converter != NULL)
        iconv_close(page->converter);
    *page = (struct code_page){0};
}
