/* Sends what cases.h lists. For each it prints the size that was promised, the bytes, and a Z. */
#include "console.h"
#include "pacblock_tx.h"

static pacblock_tx tx;
static uint8_t data[PACBLOCK_TX_MAX_PACKET], work[PACBLOCK_TX_WORK_SIZE(2048)];

/* The buffers end where their arrays do, so that a sanitizer sees an overrun. */
static void use(const pacblock_tx_preset *preset, size_t work_size, pacblock_tx_form form, size_t sync_size) {
    if (!pacblock_tx_init(&tx, preset, form, work + sizeof work - work_size, work_size)) put('W');
    if (sync_size > 0 && !pacblock_tx_set_sync(&tx, data, sync_size)) put('S');
}

static void send(bool packet, size_t size, size_t piece) {
    static uint8_t buffer[64];
    uint8_t *bytes = buffer + sizeof buffer - piece;
    const uint8_t *message = size <= sizeof data ? data + sizeof data - size : data;

    pacblock_tx_packet(&tx, data, 20); /* one that is abandoned must leave no trace */
    pacblock_tx_read(&tx, bytes, piece);

    put_word((uint16_t)(packet ? pacblock_tx_packet(&tx, message, size) : pacblock_tx_frame(&tx, message, size)));
    for (size_t count; (count = pacblock_tx_read(&tx, bytes, piece)) > 0; put('\n'))
        for (size_t i = 0; i < count; i++) put_byte(bytes[i]);
    put('Z');
}

int main(void) {
    uint16_t state = 1;
    for (size_t i = 0; i < sizeof data; i++) {
        state = (uint16_t)(state * 25173u + 13849u);
        data[i] = (uint8_t)(state >> 8);
    }
#include "cases.h"
    return finish();
}
