/* pacblock's transmitter for microcontrollers. SPDX-License-Identifier: MIT
 *
 * It is C99, with no heap, no floating point and no global state.
 *
 *     uint8_t work[PACBLOCK_TX_WORK_SIZE(256)], bytes[37];
 *     pacblock_tx tx;
 *     pacblock_tx_init(&tx, PACBLOCK_LINK_256, PACBLOCK_TX_CHIP_BYTES, work, sizeof work);
 *     pacblock_tx_packet(&tx, "hello", 5);
 *     size_t size = pacblock_tx_read(&tx, bytes, sizeof bytes);
 *
 * Every size is in bytes, and the top bit of a byte is sent first.
 */
#ifndef PACBLOCK_TX_H
#define PACBLOCK_TX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __AVR__
#include <avr/pgmspace.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The working memory that link-N needs, and the payload of its frames. */
#define PACBLOCK_TX_WORK_SIZE(n) ((n) / 8)
#define PACBLOCK_TX_PAYLOAD_SIZE(n) ((n) / 16)

/* The longest message of a packet. */
#define PACBLOCK_TX_MAX_PACKET 4096

/* A preset is one of the PACBLOCK_LINK_N at the end of this file. */
typedef struct pacblock_tx_preset pacblock_tx_preset;

typedef enum {
    PACBLOCK_TX_PLAIN_BITS, /* the frame as it is, for a BPSK or QPSK modulator */
    PACBLOCK_TX_CHIP_BYTES  /* precoded and a byte longer, for FSK at an index of 0.5 */
} pacblock_tx_form;

/* A transmitter. Its fields are private. */
typedef struct {
    const char *profile;
    const uint8_t *sync, *message;
    uint8_t *codeword;
    uint32_t packet_check;
    uint16_t codeword_size, codeword_sent, message_size, data_taken, unread;
    uint8_t sync_size, sync_sent, randomizer, previous;
    bool chip_bytes, packet;
} pacblock_tx;

/* Sets up tx, which keeps using work. Returns false if work is too small for
 * the preset, and then tx sends nothing. */
bool pacblock_tx_init(pacblock_tx *tx, const pacblock_tx_preset *preset, pacblock_tx_form form,
                      uint8_t *work, size_t work_size);

/* Replaces the sync word 1ACFFC1D with one of 2 to 16 bytes, as --sync does, and
 * drops what was unread. tx keeps the pointer. Returns false for another size. */
bool pacblock_tx_set_sync(pacblock_tx *tx, const uint8_t *sync, size_t size);

/* Each begins a transmission in place of any that was under way, and returns
 * how many bytes there are to read, or 0 if size is wrong. A frame carries
 * exactly PACBLOCK_TX_PAYLOAD_SIZE(N) bytes. A packet, for a receiver with
 * --packets, carries 1 to PACBLOCK_TX_MAX_PACKET. The data is not copied: leave
 * it unchanged until the last byte has been read. */
size_t pacblock_tx_frame(pacblock_tx *tx, const void *payload, size_t size);
size_t pacblock_tx_packet(pacblock_tx *tx, const void *message, size_t size);

/* Writes the next bytes of the transmission, at most size, and returns how many:
 * 0 once it has ended. A codeword is encoded when its first byte is read. */
size_t pacblock_tx_read(pacblock_tx *tx, uint8_t *bytes, size_t size);

#ifdef __cplusplus
}
#endif

/* A preset is the hex digits of its rate profile, less the positions that are
 * punctured. As a macro, it takes room only where it is named. On an AVR it
 * stays in flash, and can be named only inside a function. */
#ifdef __AVR__
#define PACBLOCK_TX_PRESET(profile) ((const pacblock_tx_preset *)PSTR(profile))
#else
#define PACBLOCK_TX_PRESET(profile) ((const pacblock_tx_preset *)(profile))
#endif

/* The rest is written by "make generate". */
#define PACBLOCK_LINK_128 PACBLOCK_TX_PRESET("00010117011F1FFF033F7FFFFFFFFFFF")
#define PACBLOCK_LINK_256 PACBLOCK_TX_PRESET("000000010001011F0001033F077F7FFF0003177F177FFFFF3FFFFFFFFFFFFFFF")
#define PACBLOCK_LINK_512 PACBLOCK_TX_PRESET("0000000000000001000000110001033F000000030007177F011717FF3FFFFFFF0000011701171FFF017F3FFF7FFFFFFF077F7FFFFFFFFFFFFFFFFFFFFFFFFFFF")
#define PACBLOCK_LINK_1024 PACBLOCK_TX_PRESET("000000000000000000000000000000010000000100000001000000070017177F000000000000001700010117015F3FFF0001033F037F7FFF177F7FFFFFFFFFFF000000010001011F0001037F177F7FFF0007177F17FFFFFF1FFFFFFFFFFFFFFF01171FFF1FFFFFFF7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF")

#endif
