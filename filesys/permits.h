#include "filesys/files/access/permits.h"
