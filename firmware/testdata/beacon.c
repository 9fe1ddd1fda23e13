/* A whole program that sends a link-256 frame and a packet, to weigh. With
 * MEASURE it also prints them, and then how deep its stack went. */
#include "pacblock_tx.h"

#ifdef MEASURE
#include "console.h"

extern uint8_t __heap_start;
enum { UNTOUCHED = 0xC5 };

static void paint_stack(void) {
    for (uint8_t *at = &__heap_start; at < (uint8_t *)SP; at++) *(volatile uint8_t *)at = UNTOUCHED;
}

static void report_stack(void) {
    const uint8_t *at = &__heap_start;
    while (*at == UNTOUCHED) at++;
    put('Z');
    put_word((uint16_t)(RAMEND + 1 - (uint16_t)at));
    finish();
}
#else
static volatile uint8_t radio;
static void put_byte(uint8_t byte) { radio = byte; }
static void paint_stack(void) {}
static void report_stack(void) {}
#endif

static pacblock_tx tx;
static uint8_t work[PACBLOCK_TX_WORK_SIZE(256)];

static void drain(void) {
    uint8_t bytes[8];
    for (size_t count; (count = pacblock_tx_read(&tx, bytes, sizeof bytes)) > 0;)
        for (size_t i = 0; i < count; i++) put_byte(bytes[i]);
}

int main(void) {
    paint_stack();
    pacblock_tx_init(&tx, PACBLOCK_LINK_256, PACBLOCK_TX_CHIP_BYTES, work, sizeof work);
    pacblock_tx_frame(&tx, "0123456789abcdef", 16);
    drain();
    pacblock_tx_packet(&tx, "Hello, world", 12);
    drain();
    report_stack();
    return 0;
}
