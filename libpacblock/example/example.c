/* Sends frames through a channel that turns every 20th bit over, and decodes them.
 *
 *     cc example.c $(pkg-config --cflags --libs pacblock) && ./a.out
 */
#include <pacblock.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FRAMES = 100, LENGTH = 256, PAYLOAD_BITS = 128 }; /* pacblock_describe gives the last two */

static uint8_t sent[FRAMES][PAYLOAD_BITS], decoded[FRAMES][PAYLOAD_BITS], codewords[FRAMES * LENGTH], crc_ok[FRAMES];
static float llrs[FRAMES * LENGTH];
static pacblock_message message;

static void check(pacblock_status status) {
    if (status == PACBLOCK_OK) return;
    fprintf(stderr, "%s\n", message.text);
    exit(EXIT_FAILURE);
}

int main(void) {
    pacblock_code code;
    pacblock_spec spec = {.code = "link-256"};
    pacblock_options options = {.list_size = 32};
    int recovered = 0;
    check(pacblock_new(&spec, &code, &message));

    for (int frame = 0; frame < FRAMES; frame++)
        for (int i = 0; i < PAYLOAD_BITS; i++) sent[frame][i] = rand() > RAND_MAX / 2;
    check(pacblock_encode(code, sent[0], sizeof sent, codewords, sizeof codewords, &message));

    for (int i = 0; i < FRAMES * LENGTH; i++) llrs[i] = (codewords[i] ? -1.0f : 1.0f) * (i % 20 ? 1.0f : -0.5f);
    check(pacblock_decode(code, &options, llrs, FRAMES * LENGTH, decoded[0], sizeof decoded, crc_ok, NULL, &message));

    for (int frame = 0; frame < FRAMES; frame++)
        recovered += crc_ok[frame] && memcmp(sent[frame], decoded[frame], PAYLOAD_BITS) == 0;
    printf("recovered %d of %d frames\n", recovered, FRAMES);
    pacblock_free(code);
    return EXIT_SUCCESS;
}
