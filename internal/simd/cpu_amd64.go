//go:build !purego

package simd

import "golang.org/x/sys/cpu"

// best honours GODEBUG=cpu.avx512f=off and cpu.avx2=off, through package cpu.
func best() Path {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT:
		return Portable
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512BW:
		return AVX512
	}
	return AVX2
}
