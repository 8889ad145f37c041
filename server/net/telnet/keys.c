// Knows the sequences of the VT100, xterm, rxvt and the Linux console. Sequences that no key sends,
// such as those that choose a colour, are data, and are left alone.
#include "server/net/telnet/keys.h"

#include <fnmatch.h>
#include <string.h>

#include "base/bytes.h"

enum {
    ESCAPE = 0x1B,
    LONGEST_SEQUENCE = sizeof "\033[24;2~" - 1,
};

// Patterns for what follows the escape. A digit after a semicolon tells of Shift, Alt and Ctrl.
static const char *const special_keys[] = {
    "[[][A-FHZa-d]",        // the arrows, Home, End and back-tab
    "O[A-FHP-Sa-d]",        // the same in application mode, and F1 to F4
    "[[]1;[2-8][A-FHP-S]",  // those, with a modifier
    "[[][[][A-E]",          // F1 to F5 on the Linux console
    "[[][1-8][~^$]",        // Insert, Delete, Page Up and the like
    "[[][1-8];[2-8]~",      // those, with a modifier
    "[[][1-3][0-9][~^$]",   // the other function keys
    "[[][1-3][0-9];[2-8]~", // those, with a modifier
};

struct key key_at_end(const uint8_t *text, size_t length)
{
    size_t tail = min_size(length, LONGEST_SEQUENCE);
    const uint8_t *escape = memrchr(text + length - tail, ESCAPE, tail);
    if (escape == NULL)
        return (struct key){KEY_NONE, 0};
    char sequence[LONGEST_SEQUENCE + 1] = "";
    size_t size = (size_t)(text + length - escape);
    memcpy(sequence, escape, size);
    if (strcmp(sequence, PASTE_BEGINS) == 0)
        return (struct key){KEY_PASTE_BEGINS, size};
    if (strcmp(sequence, PASTE_ENDS) == 0)
        return (struct key){KEY_PASTE_ENDS, size};
    for (size_t i = 0; i < COUNT_OF(special_keys); i++) {
        if (fnmatch(special_keys[i], sequence + 1, 0) == 0)
            return (struct key){KEY_SPECIAL, size};
    }
    return (struct key){KEY_NONE, 0};
}
