/* Calls to the system that end a bench if they fail. */
#ifndef SYSTEM_H
#define SYSTEM_H

#include <dlfcn.h>
#include <err.h>
#include <stdlib.h>
#include <string.h>

/* Every page is touched here, so that no timed call pays for mapping it. */
static inline void *allocate(size_t count, size_t size) {
    void *block = malloc(count * size);
    if (!block) err(1, "malloc");
    explicit_bzero(block, count * size);
    return block;
}

/* Points the function pointer at `slot` to a symbol of the library at `path`. */
static inline void load_function(void *slot, const char *path, const char *name) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL), *symbol = library ? dlsym(library, name) : NULL;
    if (!symbol) errx(1, "%s", dlerror());
    memcpy(slot, &symbol, sizeof symbol);
}

#endif
