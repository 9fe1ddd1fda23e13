/* Prints lines of hex on the host, or on the serial port that simavr shows. */
#include <stdint.h>

#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

static void put(char c) {
    UCSR0B = 1 << TXEN0;
    while (!(UCSR0A & 1 << UDRE0)) continue;
    UDR0 = (uint8_t)c;
}

/* simavr ends when nothing can wake the chip. */
static int finish(void) {
    put('\n');
    cli();
    sleep_mode();
    return 0;
}
#else
#include <stdio.h>

static void put(char c) { putchar(c); }

static int finish(void) { return 0; }
#endif

static void put_digit(int value) { put((char)(value < 10 ? '0' + value : 'A' + value - 10)); }

static void put_byte(uint8_t byte) {
    put_digit(byte >> 4);
    put_digit(byte & 15);
}

static void put_word(uint16_t word) {
    put_byte((uint8_t)(word >> 8));
    put_byte((uint8_t)word);
}
