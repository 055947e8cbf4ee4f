// Package simd holds the vector kernels.
//
// Each kernel Foo has a Go twin, fooGo, which is its specification: the AVX2 and AVX-512 forms give the
// same bits, NaN payloads aside. To keep it so, a twin calls math.FMA exactly where the assembly fuses and
// wraps every other product that feeds a sum in float64(…), which stops the compiler fusing it.
//
// An elementwise kernel works on len(dst) values, and dst may be one of its inputs.
// The gen_ files come from internal/tools/kernelgen.
package simd

//go:generate go run -C ../tools ./kernelgen -dir ../simd

// A Path is one implementation of all the kernels.
type Path int

// The paths, slowest first.
const (
	Portable Path = iota
	AVX2
	AVX512
)

func (p Path) String() string { return [...]string{"portable", "AVX2", "AVX-512"}[p] }

var active = best()

// Active is the path in use.
func Active() Path { return active }

// ForEachPath calls f with each path that the processor has made active in turn.
// It is for tests and benchmarks: no kernel may be running when it switches.
func ForEachPath(f func(Path)) {
	defer func(old Path) { active = old }(active)
	for active = Portable; active <= best(); active++ {
		f(active)
	}
}
