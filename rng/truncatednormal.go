package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// TruncatedNormal is the normal law of mean Mu and standard deviation Sigma > 0, given that it lies between
// Lower and Upper > Lower. Either limit may be infinite. A draw is never a limit, unless no float64 lies
// between them.
//
// It draws by rejection from a normal, a uniform or an exponential, after Robert, "Simulation of truncated
// normal variables" (1995), in at most about two trials on average wherever the limits are.
type TruncatedNormal struct{ Mu, Sigma, Lower, Upper float64 }

func (t TruncatedNormal) check() error {
	const law = "rng.TruncatedNormal"
	switch {
	case !fault.Finite(t.Mu) || !isPositive(t.Sigma):
		return locationScale(law, t.Mu, "Sigma", t.Sigma)
	case !((t.Lower-t.Mu)/t.Sigma < 1e300):
		return fault.Param(law, "Lower", t.Lower, "a number below Mu + 1e300·Sigma")
	case !((t.Upper-t.Lower)/t.Sigma > 1e-300):
		return fault.Param(law, "Upper", t.Upper, "above Lower, by more than 1e-300·Sigma")
	case !((t.Mu-t.Upper)/t.Sigma < 1e300):
		return fault.Param(law, "Upper", t.Upper, "above Mu − 1e300·Sigma")
	}
	return nil
}

// Dim is 1.
func (TruncatedNormal) Dim() int { return 1 }

// UniformDim is 1.
func (TruncatedNormal) UniformDim() int { return 1 }

// Support implements [Supporter].
func (t TruncatedNormal) Support() Support { return interval(t.Lower, t.Upper) }

// Rand returns one draw.
func (t TruncatedNormal) Rand(s *Stream) float64 {
	must(t.check())
	w := t.window()
	return t.inside(math.FMA(t.Sigma, w.proposal().draw(s), w.mode))
}

func (t TruncatedNormal) inside(x float64) float64 { return Uniform{t.Lower, t.Upper}.inside(x) }

// place turns offsets from the mode into draws.
func (t TruncatedNormal) place(offsets []float64, mode float64) {
	rescale(offsets, mode, t.Sigma)
	simd.Clamp(offsets, offsets, t.inside(t.Lower), t.inside(t.Upper))
}

// Sample implements [Sampler].
func (t TruncatedNormal) Sample(dst []float64, s *Stream) error {
	if err := checkSample(t.check(), dst, 1, s); err != nil {
		return err
	}
	w := t.window()
	proposal := w.proposal()
	inPieces(dst, func(x, a, b []float64) {
		proposal.fill(x, a, b, s)
		t.place(x, w.mode)
	})
	return nil
}

func (t TruncatedNormal) logPeak(w window) float64 {
	return -simd.LogOf(w.mass()) - simd.LogOf(t.Sigma)
}

func (t TruncatedNormal) logProb(w window, logPeak, x float64) float64 {
	if x < t.Lower || x > t.Upper {
		return -inf
	}
	return logPeak - w.slope.Fall(math.Abs(x-w.mode)/t.Sigma)
}

// LogProb returns the log density at x.
func (t TruncatedNormal) LogProb(x float64) float64 {
	must(t.check())
	w := t.window()
	return t.logProb(w, t.logPeak(w), x)
}

// LogProbs implements [Density].
func (t TruncatedNormal) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(t.check(), dst, x, 1); err != nil {
		return err
	}
	w := t.window()
	logPeak := t.logPeak(w)
	for i, v := range x {
		dst[i] = t.logProb(w, logPeak, v)
	}
	return nil
}

// CDF returns P(X ≤ x).
func (t TruncatedNormal) CDF(x float64) float64 {
	must(t.check())
	switch {
	case x <= t.Lower:
		return 0
	case x >= t.Upper:
		return 1
	}
	w := t.window()
	offset := (x - w.mode) / t.Sigma
	if offset > 0 {
		return min((w.slope.Within(w.left)+w.slope.Within(offset))/w.mass(), 1)
	}
	below := (w.slope - special.NormalSlope(offset)).Within((x - t.Lower) / t.Sigma)
	return min(simd.ExpOf(-w.slope.Fall(-offset))*(below/w.mass()), 1)
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (t TruncatedNormal) Quantile(p float64) float64 {
	must(cmp.Or(t.check(), checkProbability(p)))
	inverse := t.window().inverse()
	return t.quantile(&inverse, p)
}

func (t TruncatedNormal) quantile(inverse *windowInverse, p float64) float64 {
	switch p {
	case 0:
		return t.Lower
	case 1:
		return t.Upper
	}
	return t.inside(math.FMA(t.Sigma, inverse.offset(p), inverse.mode))
}

// FromUniform implements [Invertible], by the quantile function.
func (t TruncatedNormal) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(t.check(), dst, u, 1, 1); err != nil {
		return err
	}
	inverse := t.window().inverse()
	if !inverse.direct || !within(u, 0, 1) {
		apply(dst, u, func(p float64) float64 { return t.quantile(&inverse, p) })
		return nil
	}
	inPieces(dst, func(x, signs, _ []float64) {
		for i := range x {
			x[i], signs[i] = inverse.normalTail(u[i])
		}
		simd.NormalQuantile(x, x)
		simd.Mul(x, x, signs)
		simd.Affine(x, x, 1, -inverse.score())
		t.place(x, inverse.mode)
		u = u[len(x):]
	})
	return nil
}

// Mean is found by quadrature, since its closed form cancels far in a tail.
func (t TruncatedNormal) Mean() float64 {
	must(t.check())
	w := t.window()
	mean, _ := w.moments()
	return math.FMA(t.Sigma, mean, w.mode)
}

// Variance is found by quadrature too.
func (t TruncatedNormal) Variance() float64 {
	must(t.check())
	_, variance := t.window().moments()
	return t.Sigma * (t.Sigma * variance)
}
