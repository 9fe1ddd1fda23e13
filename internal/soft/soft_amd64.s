//go:build !purego

// These kernels are written by hand. Their twins in soft.go say what they do.

#include "textflag.h"

DATA one<>(SB)/4, $0x3f800000
GLOBL one<>(SB), RODATA|NOPTR, $4

// Lane i moves bit 7-i of a byte to the sign.
DATA toSign<>+0(SB)/8, $0x0000001900000018
DATA toSign<>+8(SB)/8, $0x0000001b0000001a
DATA toSign<>+16(SB)/8, $0x0000001d0000001c
DATA toSign<>+24(SB)/8, $0x0000001f0000001e
GLOBL toSign<>(SB), RODATA|NOPTR, $32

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

// func correlateAVX2(dot, mass, x, taps []float32)
TEXT ·correlateAVX2(SB), NOSPLIT, $0-96
	CORRELATE_ARGUMENTS
	MAGNITUDE_MASK(Y15)
	CORRELATE(32, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y14, Y15)
	VZEROUPPER
	RET

// func correlateAVX512(dot, mass, x, taps []float32)
TEXT ·correlateAVX512(SB), NOSPLIT, $0-96
	CORRELATE_ARGUMENTS
	MAGNITUDE_MASK(Y15)
	VBROADCASTSS X15, Z15
	CORRELATE(64, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, Z8, Z9, Z14, Z15)
	VZEROUPPER
	RET

// func skipBelowAVX2(dot, mass []float32, share float32) int
TEXT ·skipBelowAVX2(SB), NOSPLIT, $0-64
	MOVQ         dot_base+0(FP), SI
	MOVQ         dot_len+8(FP), CX
	MOVQ         mass_base+24(FP), DX
	VBROADCASTSS share+48(FP), Y14
	MAGNITUDE_MASK(Y15)
	XORQ         BX, BX

loop:
	CMPQ      BX, CX
	JGE       done
	VANDPS    (SI)(BX*4), Y15, Y0
	VMULPS    (DX)(BX*4), Y14, Y1
	VCMPPS    $0x11, Y0, Y1, Y0   // share·mass < |dot|
	VMOVMSKPS Y0, AX
	ADDQ      $8, BX
	TESTL     AX, AX
	JZ        loop
	BSFL      AX, AX
	LEAQ      -8(BX)(AX*1), BX

done:
	MOVQ BX, ret+56(FP)
	VZEROUPPER
	RET

// func withinAVX2(out *magnitudeLanes, x []float32, limit float32)
TEXT ·withinAVX2(SB), NOSPLIT, $0-36
	MOVQ         out+0(FP), DI
	MOVQ         x_base+8(FP), SI
	MOVQ         x_len+16(FP), CX
	VBROADCASTSS limit+32(FP), Y14
	MAGNITUDE_MASK(Y15)
	ZERO4(Y0, Y1, Y2, Y3)
	XORQ         BX, BX
	JMP          test

loop:
	VANDPS  (SI)(BX*4), Y15, Y4
	VCMPPS  $0x12, Y14, Y4, Y5  // |x| <= limit, and false for NaN
	VANDPS  Y5, Y4, Y4
	VADDPS  Y4, Y0, Y0
	VPMAXUD Y4, Y1, Y1
	VPSUBD  Y5, Y2, Y2          // true is -1
	ADDQ    $8, BX

test:
	CMPQ    BX, CX
	JLT     loop
	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y2, 64(DI)
	VZEROUPPER
	RET

// func flipAVX2(dst, src []float32, bits []byte, all uint32)
TEXT ·flipAVX2(SB), NOSPLIT, $0-76
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         src_base+24(FP), SI
	MOVQ         bits_base+48(FP), DX
	MOVL         all+72(FP), AX
	VMOVD        AX, X13
	VPBROADCASTD X13, Y13
	VMOVDQU      toSign<>(SB), Y14
	MAGNITUDE_MASK(Y15)
	XORQ         BX, BX
	JMP          test

loop:
	VPBROADCASTB (DX), Y0
	VPSLLVD      Y14, Y0, Y0
	VPANDN       Y0, Y15, Y0
	VPXOR        Y13, Y0, Y0
	VPXOR        (SI)(BX*4), Y0, Y0
	VMOVDQU      Y0, (DI)(BX*4)
	INCQ         DX
	ADDQ         $8, BX

test:
	CMPQ BX, CX
	JLT  loop
	VZEROUPPER
	RET

// func normalizeAVX2(out *momentLanes, z []float32, scale, clip, top float32)
TEXT ·normalizeAVX2(SB), NOSPLIT, $0-44
	MOVQ         out+0(FP), DI
	MOVQ         z_base+8(FP), SI
	MOVQ         z_len+16(FP), CX
	VBROADCASTSS scale+32(FP), Y15
	VBROADCASTSS clip+36(FP), Y14
	VBROADCASTSS top+40(FP), Y12
	VBROADCASTSS one<>(SB), Y11
	VXORPS       Y10, Y10, Y10
	VSUBPS       Y14, Y10, Y13     // -clip
	ZERO4(Y0, Y1, Y2, Y3)
	XORQ         BX, BX
	JMP          test

loop:
	VMULPS  (SI)(BX*4), Y15, Y4
	VMINPS  Y14, Y4, Y4
	VMAXPS  Y13, Y4, Y4
	VMOVUPS Y4, (SI)(BX*4)
	VSUBPS  Y11, Y4, Y5         // z - 1
	VADDPS  Y5, Y0, Y0
	VMULPS  Y5, Y5, Y5
	VADDPS  Y5, Y1, Y1
	VMINPS  Y10, Y4, Y5
	VSUBPS  Y5, Y2, Y2
	VCMPPS  $0x12, Y4, Y12, Y5  // top <= z
	VPSUBD  Y5, Y3, Y3
	ADDQ    $8, BX

test:
	CMPQ    BX, CX
	JLT     loop
	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y2, 64(DI)
	VMOVUPS Y3, 96(DI)
	VZEROUPPER
	RET

// func doubtAVX2(out *vector, z []float32, slope float32)
TEXT ·doubtAVX2(SB), NOSPLIT, $0-36
	MOVQ         out+0(FP), DI
	MOVQ         z_base+8(FP), SI
	MOVQ         z_len+16(FP), CX
	VBROADCASTSS slope+32(FP), Y14
	VBROADCASTSS one<>(SB), Y13
	MAGNITUDE_MASK(Y15)
	VXORPS       Y12, Y12, Y12
	VXORPS       Y0, Y0, Y0
	XORQ         BX, BX
	JMP          test

loop:
	VANDPS (SI)(BX*4), Y15, Y1
	VMULPS Y14, Y1, Y1
	VSUBPS Y1, Y13, Y1         // 1 - slope·|z|
	VMAXPS Y12, Y1, Y1
	VMULPS Y1, Y1, Y1
	VMULPS Y1, Y1, Y1
	VADDPS Y1, Y0, Y0
	ADDQ   $8, BX

test:
	CMPQ    BX, CX
	JLT     loop
	VMOVUPS Y0, (DI)
	VZEROUPPER
	RET
