// Package vec is vector maths on []float64, for batch functions.
//
// It runs on AVX-512 or AVX2 where the processor has them and in portable Go elsewhere, and gives the same
// bits on all of them, which [math.Exp] and [math.Log] do not.
//
// Slices may have any length and alignment. dst comes first, and may be one of the inputs but must not
// otherwise overlap them. A function panics if the lengths of its slices do not match.
package vec

import (
	"fmt"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Kernels names the instructions in use, for logs and reports: "AVX-512", "AVX2" or "portable".
// The build tag purego, or GODEBUG=cpu.avx512f=off, chooses a slower set.
func Kernels() string { return simd.Active().String() }

func sameLength(function string, a, b []float64) {
	if len(a) != len(b) {
		lengthsDiffer(function, len(a), len(b))
	}
}

// lengthsDiffer stands apart so that sameLength is inlined.
func lengthsDiffer(function string, a, b int) {
	panic(fmt.Sprintf("vec.%s: slices of lengths %d and %d", function, a, b))
}
