// The channels: they run channel programs between real storage and devices.
//
// There is no channel thread. The owner calls channels_advance, which runs each program as far as
// time allows, and fetches a CCW only when it is reached; so a running program can be extended.
// Each device has a subchannel of its own. One thread at a time may use a set of channels.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

#include "vm360/storage.h"

enum {
    CHANNEL_COUNT = 8,
    CHANNEL_DEVICES = 256,
    IO_ADDRESSES = CHANNEL_COUNT * CHANNEL_DEVICES,
    ALL_CHANNELS = 0xFF,
    CCW_BYTES = 8,
    COMMAND_TIC = 0x08,
};

enum ccw_flag {
    CCW_CHAIN_DATA = 0x80,
    CCW_CHAIN_COMMAND = 0x40,
    CCW_SUPPRESS_LENGTH = 0x20,
    CCW_SKIP = 0x10,
    CCW_PCI = 0x08,
    CCW_ZERO_BITS = 0x07,
};

struct ccw {
    uint8_t command;
    uint32_t address;
    uint8_t flags;
    uint16_t count;
};

enum unit_status {
    UNIT_MODIFIER = 0x40,
    UNIT_BUSY = 0x10,
    UNIT_CHANNEL_END = 0x08,
    UNIT_DEVICE_END = 0x04,
    UNIT_CHECK = 0x02,
    UNIT_EXCEPTION = 0x01,
    UNIT_ENDED = UNIT_CHANNEL_END | UNIT_DEVICE_END,
};

enum channel_status {
    CHANNEL_PCI = 0x80,
    CHANNEL_INCORRECT_LENGTH = 0x40,
    CHANNEL_PROGRAM_CHECK = 0x20,
    CHANNEL_PROTECTION_CHECK = 0x10,
};

struct csw {
    uint8_t key;
    uint32_t address; // of the last CCW used, plus 8
    uint8_t unit_status;
    uint8_t channel_status;
    uint16_t count;
};

// The condition code of an I/O instruction. For TCH, 1 means that an interruption is pending.
enum io_condition {
    IO_AVAILABLE,
    IO_CSW_STORED,
    IO_BUSY,
    IO_NOT_OPERATIONAL,
};

enum subchannel_state {
    SUBCHANNEL_IDLE,
    SUBCHANNEL_WORKING,
    SUBCHANNEL_PENDING,
};

// A device and its subchannel. A device's own structure begins with this one.
struct device {
    // Does one command and returns its unit status. Data moves through device_send and
    // device_receive. The time that the command takes is added to `clock`.
    uint8_t (*execute)(struct device *device, uint8_t command, bool chained);
    int64_t clock;

    // The rest is the channel's.
    uint16_t address;
    struct storage *storage;
    enum subchannel_state state;
    struct ccw ccw; // its address and count advance with the transfer
    struct csw csw;
    bool moved_data; // in the current command
    bool record_was_longer;
    bool pci_pending;
    TAILQ_ENTRY(device) active;
};

struct channels {
    struct storage *storage;
    bool real_timing; // otherwise devices answer at once
    struct device *devices[IO_ADDRESSES];
    TAILQ_HEAD(, device) active;
};

void channels_init(struct channels *channels, struct storage *storage, bool real_timing);
void channels_attach(struct channels *channels, uint16_t address, struct device *device);

enum io_condition start_io(struct channels *channels, uint16_t address, uint32_t caw,
                           struct csw *csw);
enum io_condition test_io(struct channels *channels, uint16_t address, struct csw *csw);
enum io_condition halt_io(struct channels *channels, uint16_t address, struct csw *csw);
enum io_condition test_channel(struct channels *channels, uint16_t address);

// Returns when it should next be called: NEVER if no program is running.
int64_t channels_advance(struct channels *channels);

// Takes a pending interruption from a channel in `mask`, whose leftmost bit is channel 0.
bool channels_take_interruption(struct channels *channels, uint8_t mask, uint16_t *address,
                                struct csw *csw);

// For devices: a record goes to storage, or comes from it. Each returns the bytes moved.
uint32_t device_send(struct device *device, const uint8_t *record, uint32_t length);
uint32_t device_receive(struct device *device, uint8_t *record, uint32_t length);

static inline uint64_t ccw_pack(struct ccw ccw)
{
    return (uint64_t)ccw.command << 56 | (uint64_t)ccw.address << 32 | (uint64_t)ccw.flags << 24 |
           ccw.count;
}

static inline struct ccw ccw_unpack(uint64_t bits)
{
    return (struct ccw){(uint8_t)(bits >> 56), bits >> 32 & ADDRESS_MASK, (uint8_t)(bits >> 24),
                        (uint16_t)bits};
}

static inline uint64_t csw_pack(struct csw csw)
{
    return (uint64_t)csw.key << 60 | (uint64_t)csw.address << 32 | (uint64_t)csw.unit_status << 24 |
           (uint64_t)csw.channel_status << 16 | csw.count;
}
