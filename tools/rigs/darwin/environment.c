// The environment.
#include "stand_in.h"

EXPORT int apple_unsetenv(const char *name) { return checked(unsetenv(name)); }
