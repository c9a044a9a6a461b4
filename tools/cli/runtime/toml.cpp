// What the shared library of toml++ holds. Debian has no archive of it.

#define TOML_IMPLEMENTATION
#include <toml++/toml.h>
