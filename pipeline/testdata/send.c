/* Drives the transmitter of docs/frame-format.md: send frame|packet < payload */
#include <stdio.h>

#include "transmitter.c"

void send_bit(int value) { putchar('0' + value); }

int main(int argc, char **argv) {
    uint8_t message[4096];
    unsigned length = fread(message, 1, sizeof message, stdin);
    if (argc > 1 && strcmp(argv[1], "packet") == 0)
        send_packet(message, length);
    else
        send_frame(message);
    return 0;
}
