package main

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

// bernoulli is B₂, the kernel of the error of a randomly shifted rule.
func bernoulli(x float64) float64 { return x*(x-1) + 1.0/6 }

// A ring is the points k/2^m with k odd. Those k are ±5^i, and B₂ is even, so in the order of i a sum
// over the ring is a circular correlation for all multipliers 5^c at once.
type ring struct {
	kernel   []float64    // B₂(5^i/2^m)
	spectrum []complex128 // of kernel
	excess   []float64    // at each point, ∏(1 + γB₂) − 1 over the components so far
	fft      *fourier.FFT
	work     []complex128
	// gain[c] is Σ excess·B₂ with the multiplier 5^c, over the whole lattice of 2^m points.
	gain []float64
}

func newRing(m int) *ring {
	n := 1 << (m - 2)
	r := &ring{kernel: make([]float64, n), excess: make([]float64, n), gain: make([]float64, n), fft: fourier.NewFFT(n)}
	for i, k := 0, 1; i < n; i, k = i+1, 5*k%(1<<m) {
		r.kernel[i] = bernoulli(math.Ldexp(float64(k), -m))
	}
	r.spectrum = r.fft.Coefficients(nil, r.kernel)
	return r
}

// correlate sets gain, given that of the lattice of half the size.
func (r *ring) correlate(inner []float64) {
	r.work = r.fft.Coefficients(r.work, r.excess)
	for i, c := range r.work {
		r.work[i] = cmplx.Conj(c) * r.spectrum[i]
	}
	r.fft.Sequence(r.gain, r.work)
	scale := 2 / float64(len(r.gain))
	for c := range r.gain {
		r.gain[c] = scale*r.gain[c] + inner[c&(len(inner)-1)]
	}
}

func (r *ring) accept(c int, weight float64) {
	for i, e := range r.excess {
		r.excess[i] += (1 + e) * weight * r.kernel[(i+c)&(len(r.kernel)-1)]
	}
}

// search returns a generating vector by the fast component-by-component method of Cools, Kuo and Nuyens
// (2006). Component j minimises the greatest ratio, from 2^first to 2^last(j) points, of the squared error
// that it adds to the least that any could add. last must not increase, and 3 ≤ first ≤ last(j).
func search(weights []float64, first int, last func(j int) int) []uint32 {
	var rings []*ring
	for m := 3; m <= last(0); m++ {
		rings = append(rings, newRing(m))
	}
	// Every odd multiplier maps the four innermost points to themselves.
	core, coreExcess := [...]float64{0, 0.25, 0.5, 0.75}, [4]float64{}
	vector, regret := make([]uint32, len(weights)), make([]float64, 1<<(last(0)-2))
	for j, weight := range weights {
		rings, regret = rings[:last(j)-2], regret[:1<<(last(j)-2)]
		inner := []float64{0}
		for i, x := range core {
			inner[0] += coreExcess[i] * bernoulli(x)
			coreExcess[i] += (1 + coreExcess[i]) * weight * bernoulli(x)
		}
		clear(regret)
		for i := 0; j > 0 && i < len(rings); i++ {
			rings[i].correlate(inner)
			if inner = rings[i].gain; i+3 >= first {
				raise(regret, inner)
			}
		}
		best := firstLeast(regret)
		for _, r := range rings {
			r.accept(best, weight)
		}
		vector[j] = powerOfFive(best) & (1<<last(j) - 1)
	}
	return vector
}

func raise(regret, gain []float64) {
	scale := 1 / slices.Min(gain)
	for c := range regret {
		if ratio := gain[c&(len(gain)-1)] * scale; ratio > regret[c] {
			regret[c] = ratio
		}
	}
}

// firstLeast takes values within rounding of each other as equal, so that the last bits of the FFT do
// not choose between them.
func firstLeast(x []float64) int {
	limit := slices.Min(x) * (1 + 1e-6)
	return slices.IndexFunc(x, func(v float64) bool { return v <= limit })
}

func powerOfFive(exponent int) uint32 {
	power := uint32(1)
	for square := uint32(5); exponent > 0; exponent, square = exponent/2, square*square {
		if exponent&1 == 1 {
			power *= square
		}
	}
	return power
}
