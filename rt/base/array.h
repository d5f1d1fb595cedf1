/* Arrays that grow by one element at a time. Not real-time safe. */
#pragma once

#include <stdlib.h>
#include <string.h>

/*
 * Makes room for one more after `count` elements of `size` bytes. `array` is the address of the
 * pointer to them, which begins as NULL. The room doubles whenever the count is a power of two, so
 * no capacity is kept. False without memory, and then the array is as it was.
 */
[[nodiscard]] static inline bool array_make_room(void *array, size_t count, size_t size)
{
    if (count & (count - 1))
        return true;
    void *elements;
    memcpy(&elements, array, sizeof elements);
    if ((elements = reallocarray(elements, 2 * count + 1, size)))
        memcpy(array, &elements, sizeof elements);
    return elements;
}
