// How a call on the file system ended.
#pragma once

enum file_status {
    FILE_OK,
    FILE_NO_LINE, // the end of the file, or no line of that number; there is no message
    FILE_MISSING,
    FILE_EXISTS,
    FILE_NO_ACCESS,
    FILE_BUSY,
    FILE_DEADLOCK,
    FILE_INTERRUPTED,
    FILE_INVALID, // a line too long, too many permits, and the like
    FILE_FULL,    // the file is at its greatest size
    FILE_NO_SPACE,
    // After these two, the caller's open change has been undone.
    FILE_DAMAGED,
    FILE_IO_ERROR,
};
