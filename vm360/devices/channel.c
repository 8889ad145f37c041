// The channels. A channel is a small processor of its own, whose instructions are channel command
// words (CCWs) in real storage. Each has a command for the device, the address and count of its
// data, and flags that say whether the program goes on to the next.
//
// start_io runs a program's first command, and channels_advance the rest. When the program ends,
// its status waits in a channel status word (CSW) until the owner takes the interruption.
#include "vm360/devices/channel.h"

#include "base/bytes.h"
#include "base/clock.h"

enum {
    COMMAND_KIND = 0x0F,
    CAW_KEY_SHIFT = 28,
    CAW_ZERO_BITS = 0x0F000000,
    CHANNEL_FAULTS = CHANNEL_PROGRAM_CHECK | CHANNEL_PROTECTION_CHECK,
    // A program may loop for ever, so each gets only this many commands in one turn.
    COMMANDS_IN_A_TURN = 1024,
};

void channels_init(struct channels *channels, struct storage *storage, bool real_timing)
{
    memset(channels, 0, sizeof *channels);
    channels->storage = storage;
    channels->real_timing = real_timing;
    TAILQ_INIT(&channels->active);
}

void channels_attach(struct channels *channels, uint16_t address, struct device *device)
{
    device->address = address;
    device->storage = channels->storage;
    channels->devices[address] = device;
}

static bool fault(struct device *device, enum channel_status status)
{
    device->csw.channel_status |= (uint8_t)status;
    return false;
}

static bool may_access(struct device *device, uint32_t address, enum access access)
{
    if (address >= device->storage->size)
        return fault(device, CHANNEL_PROGRAM_CHECK);
    if (!storage_admit(device->storage, address, device->csw.key, access))
        return fault(device, CHANNEL_PROTECTION_CHECK);
    return true;
}

static bool read_ccw(struct device *device)
{
    uint32_t address = device->csw.address;
    device->csw.address = (address + CCW_BYTES) & ADDRESS_MASK;
    if (address % CCW_BYTES != 0)
        return fault(device, CHANNEL_PROGRAM_CHECK);
    if (!may_access(device, address, FETCH))
        return false;
    device->ccw = ccw_unpack(load64(device->storage->bytes + address));
    return true;
}

static bool is_tic(const struct device *device)
{
    return (device->ccw.command & COMMAND_KIND) == COMMAND_TIC;
}

// Makes the next CCW current, following one TIC if that is allowed here.
static bool next_ccw(struct device *device, bool tic_allowed)
{
    if (!read_ccw(device))
        return false;
    if (is_tic(device) && tic_allowed) {
        device->csw.address = device->ccw.address;
        if (!read_ccw(device))
            return false;
    }
    // A TIC may neither begin a program nor lead to another TIC.
    if (is_tic(device) || device->ccw.count == 0 || (device->ccw.flags & CCW_ZERO_BITS) != 0)
        return fault(device, CHANNEL_PROGRAM_CHECK);
    device->pci_pending |= (device->ccw.flags & CCW_PCI) != 0;
    return true;
}

// Moves part of a record, within one CCW and one block. Exactly one of `in` and `out` is given.
static uint32_t transfer_part(struct device *device, const uint8_t *in, uint8_t *out,
                              uint32_t length)
{
    struct ccw *ccw = &device->ccw;
    uint32_t count = min32(min32(length, ccw->count), BLOCK_BYTES - ccw->address % BLOCK_BYTES);
    if (out != NULL) {
        if (!may_access(device, ccw->address, FETCH))
            return 0;
        memcpy(out, device->storage->bytes + ccw->address, count);
    } else if (in != NULL && (ccw->flags & CCW_SKIP) == 0) {
        if (!may_access(device, ccw->address, STORE))
            return 0;
        memcpy(device->storage->bytes + ccw->address, in, count);
    }
    ccw->address += count;
    ccw->count = (uint16_t)(ccw->count - count);
    // Data chaining: the same record goes on in the next CCW's area.
    if (ccw->count == 0 && (ccw->flags & CCW_CHAIN_DATA) != 0)
        next_ccw(device, true);
    return count;
}

static uint32_t transfer(struct device *device, const uint8_t *in, uint8_t *out, uint32_t length)
{
    uint32_t done = 0;
    while (done < length && device->ccw.count > 0 &&
           (device->csw.channel_status & CHANNEL_FAULTS) == 0)
        done += transfer_part(device, in != NULL ? in + done : NULL,
                              out != NULL ? out + done : NULL, length - done);
    device->moved_data = true;
    device->record_was_longer = done < length;
    return done;
}

uint32_t device_send(struct device *device, const uint8_t *record, uint32_t length)
{
    return transfer(device, record, NULL, length);
}

uint32_t device_receive(struct device *device, uint8_t *record, uint32_t length)
{
    return transfer(device, NULL, record, length);
}

static bool has_incorrect_length(const struct device *device)
{
    bool suppressed =
        (device->ccw.flags & (CCW_SUPPRESS_LENGTH | CCW_CHAIN_DATA)) == CCW_SUPPRESS_LENGTH;
    return device->moved_data && !suppressed && device->csw.channel_status == 0 &&
           (device->record_was_longer || device->ccw.count > 0);
}

static void run_next_command(struct device *device, bool chained)
{
    device->moved_data = false;
    device->csw.unit_status = 0;
    if (!next_ccw(device, chained))
        return;
    if ((device->ccw.command & COMMAND_KIND) == 0) {
        fault(device, CHANNEL_PROGRAM_CHECK);
        return;
    }
    device->csw.unit_status = device->execute(device, device->ccw.command, chained);
    if (has_incorrect_length(device))
        fault(device, CHANNEL_INCORRECT_LENGTH);
}

static bool chain_goes_on(const struct device *device)
{
    return (device->ccw.flags & (CCW_CHAIN_COMMAND | CCW_CHAIN_DATA)) == CCW_CHAIN_COMMAND &&
           (device->csw.unit_status & ~UNIT_MODIFIER) == UNIT_ENDED &&
           device->csw.channel_status == 0;
}

static void advance_device(struct device *device, int64_t now)
{
    for (int turn = 0; turn < COMMANDS_IN_A_TURN && device->clock <= now; turn++) {
        if (!chain_goes_on(device)) {
            device->state = SUBCHANNEL_PENDING;
            return;
        }
        // This is a channel program's only test. A search that succeeds skips the TIC back to
        // itself.
        if ((device->csw.unit_status & UNIT_MODIFIER) != 0)
            device->csw.address += CCW_BYTES;
        run_next_command(device, true);
    }
}

int64_t channels_advance(struct channels *channels)
{
    // A device's clock runs ahead by the time that its command takes, and it waits until the real
    // clock catches up. Without real timing, any such time has already come.
    int64_t now = channels->real_timing ? clock_now() : NEVER;
    int64_t next = NEVER;
    struct device *device;
    TAILQ_FOREACH (device, &channels->active, active) {
        if (device->state == SUBCHANNEL_WORKING)
            advance_device(device, now);
        if (device->state == SUBCHANNEL_WORKING && device->clock < next)
            next = channels->real_timing ? device->clock : 0;
    }
    return next;
}

// Presents the ending status, or just the PCI of a program that is still running.
static struct csw present_status(struct channels *channels, struct device *device)
{
    struct csw csw = device->csw;
    csw.count = device->ccw.count;
    // The address still tells the owner how far the program has got.
    if (device->state == SUBCHANNEL_WORKING) {
        csw.unit_status = 0;
        csw.channel_status = 0;
    } else {
        device->state = SUBCHANNEL_IDLE;
        TAILQ_REMOVE(&channels->active, device, active);
    }
    if (device->pci_pending)
        csw.channel_status |= CHANNEL_PCI;
    device->pci_pending = false;
    return csw;
}

enum io_condition start_io(struct channels *channels, uint16_t address, uint32_t caw,
                           struct csw *csw)
{
    struct device *device = channels->devices[address];
    if (device == NULL)
        return IO_NOT_OPERATIONAL;
    if (device->state != SUBCHANNEL_IDLE)
        return IO_BUSY;
    device->state = SUBCHANNEL_WORKING;
    TAILQ_INSERT_TAIL(&channels->active, device, active);
    device->csw =
        (struct csw){.key = (uint8_t)(caw >> CAW_KEY_SHIFT), .address = caw & ADDRESS_MASK};
    device->clock = channels->real_timing ? clock_now() : 0;
    if ((caw & CAW_ZERO_BITS) != 0)
        fault(device, CHANNEL_PROGRAM_CHECK);
    else
        run_next_command(device, false);
    if ((caw & CAW_ZERO_BITS) == 0 && (device->moved_data || chain_goes_on(device)))
        return IO_AVAILABLE;
    // The program was refused, or was a single immediate command.
    device->state = SUBCHANNEL_PENDING;
    *csw = present_status(channels, device);
    return IO_CSW_STORED;
}

enum io_condition test_io(struct channels *channels, uint16_t address, struct csw *csw)
{
    struct device *device = channels->devices[address];
    if (device == NULL)
        return IO_NOT_OPERATIONAL;
    if (device->state != SUBCHANNEL_PENDING)
        return device->state == SUBCHANNEL_WORKING ? IO_BUSY : IO_AVAILABLE;
    *csw = present_status(channels, device);
    return IO_CSW_STORED;
}

enum io_condition halt_io(struct channels *channels, uint16_t address, struct csw *csw)
{
    struct device *device = channels->devices[address];
    if (device == NULL)
        return IO_NOT_OPERATIONAL;
    if (device->state == SUBCHANNEL_PENDING)
        return IO_AVAILABLE;
    if (device->state == SUBCHANNEL_WORKING) {
        device->state = SUBCHANNEL_PENDING;
        return IO_BUSY;
    }
    *csw = (struct csw){0};
    return IO_CSW_STORED;
}

static struct device *find_interruption(struct channels *channels, uint8_t mask)
{
    struct device *device;
    TAILQ_FOREACH (device, &channels->active, active) {
        bool enabled = (mask << device->address / CHANNEL_DEVICES & 0x80) != 0;
        if (enabled && (device->state == SUBCHANNEL_PENDING || device->pci_pending))
            return device;
    }
    return NULL;
}

enum io_condition test_channel(struct channels *channels, uint16_t address)
{
    uint32_t channel = address / CHANNEL_DEVICES;
    if (find_interruption(channels, (uint8_t)(0x80 >> channel)) != NULL)
        return IO_CSW_STORED;
    enum io_condition condition = IO_NOT_OPERATIONAL;
    for (uint32_t unit = 0; unit < CHANNEL_DEVICES && condition != IO_BUSY; unit++) {
        const struct device *device = channels->devices[channel * CHANNEL_DEVICES + unit];
        if (device != NULL)
            condition = device->state == SUBCHANNEL_WORKING ? IO_BUSY : IO_AVAILABLE;
    }
    return condition;
}

bool channels_take_interruption(struct channels *channels, uint8_t mask, uint16_t *address,
                                struct csw *csw)
{
    struct device *device = find_interruption(channels, mask);
    if (device == NULL)
        return false;
    *address = device->address;
    *csw = present_status(channels, device);
    return true;
}
