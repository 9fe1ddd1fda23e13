package machine

// encodings holds each instruction with registers 0 and a shift of 0. A test in
// internal/kernel checks what is made of them against GNU's assembler.
var encodings = map[string]uint32{
	"addv s%0, v%1.4s":              0x4eb1b800,
	"and v%0.16b, v%1.16b, v%2.16b": 0x4e201c00,
	"eor v%0.16b, v%1.16b, v%2.16b": 0x6e201c00,
	"fabs v%0.4s, v%1.4s":           0x4ea0f800,
	"fadd v%0.4s, v%1.4s, v%2.4s":   0x4e20d400,
	"faddp v%0.4s, v%1.4s, v%2.4s":  0x6e20d400,
	"fcmge v%0.4s, v%1.4s, v%2.4s":  0x6e20e400,
	"fcmgt v%0.4s, v%1.4s, v%2.4s":  0x6ea0e400,
	"fdiv v%0.4s, v%1.4s, v%2.4s":   0x6e20fc00,
	"fmax v%0.4s, v%1.4s, v%2.4s":   0x4e20f400,
	"fmin v%0.4s, v%1.4s, v%2.4s":   0x4ea0f400,
	"fmul v%0.4s, v%1.4s, v%2.4s":   0x6e20dc00,
	"fsqrt v%0.4s, v%1.4s":          0x6ea1f800,
	"fsub v%0.4s, v%1.4s, v%2.4s":   0x4ea0d400,
	"orr v%0.16b, v%1.16b, v%2.16b": 0x4ea01c00,
	"sub v%0.4s, v%1.4s, v%2.4s":    0x6ea08400,
	"ushl v%0.4s, v%1.4s, v%2.4s":   0x6ea04400,
	"uzp1 v%0.4s, v%1.4s, v%2.4s":   0x4e801800,
	"uzp2 v%0.4s, v%1.4s, v%2.4s":   0x4e805800,
}
