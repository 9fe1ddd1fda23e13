/* Measures liquid-dsp's framesync64, which takes two samples a symbol.
 *
 *   framesync64 time                        CPU nanoseconds for the cf32 samples on standard input
 *   framesync64 loss EBN0 FRAMES ERRORS     frames sent and lost, up to either limit
 */
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <liquid/liquid.h>

/* The header is the user's too, so it counts as payload. */
enum { HEADER = 8, PAYLOAD = 64, FILTER_DELAY = 12, LEAST_GAP = 64, MOST_GAP = 320 };
/* In symbol rates either way: well within what it searches. */
static const float CARRIER_SPREAD = 0.02f;
/* At its default of 0.5 it also fires on a burst's edge, which loses 4% of frames at 20 dB. This
 * lost none of 400 there, and no more than the default at 6.5 dB. */
static const float THRESHOLD = 0.6f;

struct exchange {
    unsigned char data[HEADER + PAYLOAD];
    int arrived;
};

static int on_frame(unsigned char *header, int header_valid, unsigned char *payload, unsigned size, int payload_valid,
                    framesyncstats_s stats, void *context) {
    struct exchange *sent = context;
    (void)stats;
    sent->arrived |= header_valid && payload_valid && size == PAYLOAD && !memcmp(header, sent->data, HEADER) &&
                     !memcmp(payload, sent->data + HEADER, PAYLOAD);
    return 0;
}

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

static void measure_time(framesync64 receiver) {
    static float complex samples[1 << 14];
    double seconds = 0;
    for (size_t count; (count = fread(samples, sizeof *samples, sizeof samples / sizeof *samples, stdin));) {
        double start = cpu_seconds();
        framesync64_execute(receiver, samples, count);
        seconds += cpu_seconds() - start;
    }
    printf("%.0f\n", seconds * 1e9);
}

/* Sends a frame with a random timing, phase and carrier. Eb counts all of its energy. */
static void send(framegen64 transmitter, framesync64 receiver, struct exchange *frame, float ebn0) {
    float complex samples[MOST_GAP + LIQUID_FRAME64_LEN + MOST_GAP] = {0};
    unsigned gap = LEAST_GAP + rand() % (MOST_GAP - LEAST_GAP), count = gap + LIQUID_FRAME64_LEN + MOST_GAP;
    for (unsigned i = 0; i < sizeof frame->data; i++) frame->data[i] = rand();
    frame->arrived = 0;
    framegen64_execute(transmitter, frame->data, frame->data + HEADER, samples + gap);

    firfilt_crcf delay = firfilt_crcf_create_kaiser(2 * FILTER_DELAY + 1, 0.45f, 60, randf() - 0.5f);
    firfilt_crcf_execute_block(delay, samples, count, samples);
    firfilt_crcf_destroy(delay);
    float energy = liquid_sumsqcf(samples, count);
    float sigma = sqrtf(energy / (8 * sizeof frame->data) / powf(10, ebn0 / 10) / 2);
    float phase = 2 * M_PI * randf(), step = M_PI * CARRIER_SPREAD * (2 * randf() - 1);
    for (unsigned i = 0; i < count; i++)
        samples[i] = samples[i] * cexpf(I * (phase + step * i)) + sigma * (randnf() + I * randnf());
    framesync64_execute(receiver, samples, count);
}

int main(int argc, char **argv) {
    struct exchange frame = {0};
    framesync64 receiver = framesync64_create(on_frame, &frame);
    framesync64_set_threshold(receiver, THRESHOLD);
    if (argc == 2 && !strcmp(argv[1], "time")) {
        measure_time(receiver);
    } else if (argc == 5 && !strcmp(argv[1], "loss")) {
        framegen64 transmitter = framegen64_create();
        srand(1000 * atof(argv[2])); /* each point has its own noise */
        long sent = 0, lost = 0;
        for (; sent < atol(argv[3]) && lost < atol(argv[4]); sent++) {
            send(transmitter, receiver, &frame, atof(argv[2]));
            lost += !frame.arrived;
        }
        printf("%ld %ld\n", sent, lost);
        framegen64_destroy(transmitter);
    } else {
        fputs("usage: framesync64 time | loss EBN0 FRAMES ERRORS\n", stderr);
        return 2;
    }
    return framesync64_destroy(receiver);
}
