// The map of a loaded program. It is searched only when a person asks, so it is a plain array.
#include "mts/loader/map.h"

#include <stdlib.h>

#include "base/memory.h"

void map_add(struct map *map, struct place place)
{
    if (map->count >= MOST_PLACES && place.kind > PLACE_ENTRY)
        return;
    size_t length = strlen(place.name);
    place.name = memcpy(allocate(length + 1), place.name, length);
    map->places = grow_array(map->places, &map->capacity, map->count + 1, sizeof place);
    map->places[map->count++] = place;
}

void map_remove_module(struct map *map, uint32_t module)
{
    size_t kept = 0;
    for (size_t i = 0; i < map->count; i++) {
        if (map->places[i].module == module)
            free(map->places[i].name);
        else
            map->places[kept++] = map->places[i];
    }
    map->count = kept;
}

void map_free(struct map *map)
{
    for (size_t i = 0; i < map->count; i++)
        free(map->places[i].name);
    free(map->places);
    *map = (struct map){0};
}

static bool share_section(const struct place *one, const struct place *other)
{
    return one != NULL && one->module == other->module && one->section == other->section;
}

const struct place *map_section_at(const struct map *map, uint32_t address)
{
    for (size_t i = 0; i < map->count; i++) {
        const struct place *place = &map->places[i];
        if (place->kind == PLACE_SECTION && address - place->address < place->length)
            return place;
    }
    return NULL;
}

struct place *map_owner(const struct map *map, const struct place *place)
{
    for (size_t i = 0; i < map->count; i++) {
        struct place *owner = &map->places[i];
        if ((owner->kind == PLACE_SECTION || owner->kind == PLACE_DUMMY_SECTION) &&
            share_section(owner, place))
            return owner;
    }
    return NULL;
}

const struct place *map_nearest(const struct map *map, enum place_kind kind, uint32_t address)
{
    const struct place *section = map_section_at(map, address);
    const struct place *nearest = NULL;
    for (size_t i = 0; i < map->count; i++) {
        const struct place *place = &map->places[i];
        if (place->kind != kind || !share_section(section, place) || place->address > address)
            continue;
        // A statement such as CONTINUE may have no code. What is at its address is the next one's.
        if (nearest == NULL || place->address > nearest->address ||
            (place->address == nearest->address && kind == PLACE_LINE))
            nearest = place;
    }
    return nearest;
}

// Finds a place by its name.
struct place *map_find(const struct map *map, struct word name, uint32_t preferred)
{
    const struct place *section = map_section_at(map, preferred);
    struct place *best = NULL;
    int best_rank = -1;
    for (size_t i = 0; i < map->count; i++) {
        struct place *place = &map->places[i];
        // Being in the preferred section counts most. After that a label beats the entry point of
        // the same name, because it has a type and a length.
        int rank = 2 * share_section(section, place) + (place->kind != PLACE_ENTRY);
        if (place->kind != PLACE_LINE && place->kind != PLACE_REGISTER &&
            place->kind != PLACE_PSEUDO_REGISTER && rank > best_rank && name.length > 0 &&
            word_is(name, place->name)) {
            best = place;
            best_rank = rank;
        }
    }
    return best;
}

const struct place *map_find_register(const struct map *map, const struct place *variable,
                                      uint32_t running)
{
    for (size_t i = 0; i < map->count; i++) {
        const struct place *place = &map->places[i];
        if (place->kind == PLACE_REGISTER && running - place->address < place->amount &&
            share_section(variable, place) && strcmp(place->name, variable->name) == 0)
            return place;
    }
    return NULL;
}

const struct place *map_find_line(const struct map *map, int32_t line, uint32_t preferred)
{
    const struct place *section = map_section_at(map, preferred);
    const struct place *best = NULL;
    for (size_t i = 0; i < map->count; i++) {
        const struct place *place = &map->places[i];
        if (place->kind != PLACE_LINE || place->line < line)
            continue;
        // A line that copies a member has many statements, and the first is wanted. A compiled
        // routine's first line may come twice, and there the second is past the routine's entry.
        bool is_better =
            share_section(best, place) ? place->is_compiled : share_section(section, place);
        if (best == NULL || place->line < best->line || (place->line == best->line && is_better))
            best = place;
    }
    return best;
}

void map_list(const struct map *map, struct buffer *text)
{
    buffer_append_string(text, "Name      Address  Length\n");
    for (size_t i = 0; i < map->count; i++) {
        const struct place *place = &map->places[i];
        if (place->kind == PLACE_SECTION)
            buffer_printf(text, "%-8s  %06X   %06X\n",
                          place->name[0] != '\0' ? place->name : "(none)", place->address,
                          place->length);
        if (place->kind == PLACE_ENTRY)
            buffer_printf(text, "%-8s  %06X   entry\n", place->name, place->address);
        if (place->kind == PLACE_PSEUDO_REGISTER)
            buffer_printf(text, "%-8s  %06X   %06X  pseudo-register\n", place->name, place->address,
                          place->length);
    }
}
