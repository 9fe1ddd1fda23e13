//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func vectorKernels() []string {
	switch x86 := &cpu.X86; {
	case !x86.HasAVX2 || !x86.HasBMI1 || !x86.HasBMI2 || !x86.HasPOPCNT:
		return nil
	case x86.HasAVX512F && x86.HasAVX512BW && x86.HasAVX512DQ && x86.HasAVX512VL:
		return []string{AVX512, AVX2}
	}
	return []string{AVX2}
}
