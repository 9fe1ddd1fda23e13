//go:build !purego

// This loop is written by hand. correlateGo says what it does.

#include "textflag.h"

// MAGNITUDE_MASK sets every bit of reg but the signs.
#define MAGNITUDE_MASK(reg) \
	VPCMPEQD reg, reg, reg \
	VPSRLD   $1, reg, reg

// TAP adds a tap to the sums of one vector of neighbouring windows.
#define TAP(offset, dot, mass, value, product, tap, mask) \
	VMOVUPS offset(SI)(BX*4), value \
	VMULPS  tap, value, product     \
	VANDPS  mask, value, value      \
	VADDPS  product, dot, dot       \
	VADDPS  value, mass, mass

#define STORE(offset, dot, mass) \
	VMOVUPS dot, offset(DI) \
	VMOVUPS mass, offset(DX)

#define ZERO4(a, b, c, d) \
	VXORPS a, a, a \
	VXORPS b, b, b \
	VXORPS c, c, c \
	VXORPS d, d, d

#define CORRELATE_ARGUMENTS \
	MOVQ dot_base+0(FP), DI   \
	MOVQ dot_len+8(FP), CX    \
	MOVQ mass_base+24(FP), DX \
	MOVQ x_base+48(FP), SI    \
	MOVQ taps_base+72(FP), R8 \
	MOVQ taps_len+80(FP), R9

// CORRELATE runs over blocks of four vectors of the given size. The sums are in
// registers 0 to 7, and zeroing a Y register zeroes its Z register too.
#define CORRELATE(bytes, dot0, dot1, dot2, dot3, mass0, mass1, mass2, mass3, value, product, tap, mask) \
nextBlock: \
	ZERO4(Y0, Y1, Y2, Y3)                                  \
	ZERO4(Y4, Y5, Y6, Y7)                                  \
	XORQ BX, BX                                            \
nextTap: \
	VBROADCASTSS (R8)(BX*4), tap                           \
	TAP(0, dot0, mass0, value, product, tap, mask)         \
	TAP(bytes, dot1, mass1, value, product, tap, mask)     \
	TAP((2*bytes), dot2, mass2, value, product, tap, mask) \
	TAP((3*bytes), dot3, mass3, value, product, tap, mask) \
	INCQ BX                                                \
	CMPQ BX, R9                                            \
	JLT  nextTap                                           \
	STORE(0, dot0, mass0)                                  \
	STORE(bytes, dot1, mass1)                              \
	STORE((2*bytes), dot2, mass2)                          \
	STORE((3*bytes), dot3, mass3)                          \
	ADDQ $(4*bytes), SI                                    \
	ADDQ $(4*bytes), DI                                    \
	ADDQ $(4*bytes), DX                                    \
	SUBQ $bytes, CX                                        \
	JGT  nextBlock

// func correlateAVX512(dot, mass, x, taps []float32)
TEXT ·correlateAVX512(SB), NOSPLIT, $0-96
	CORRELATE_ARGUMENTS
	MAGNITUDE_MASK(Y15)
	VBROADCASTSS X15, Z15
	CORRELATE(64, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, Z8, Z9, Z14, Z15)
	VZEROUPPER
	RET
