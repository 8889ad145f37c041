#include "formats/real.h"
