package rng

// ChiSquared is the chi-squared law with Nu > 0 degrees of freedom: [Gamma] of shape Nu/2 and rate ½.
type ChiSquared struct{ Nu float64 }

func (c ChiSquared) check() error { return positive("rng.ChiSquared", "Nu", c.Nu) }

func (c ChiSquared) gamma() Gamma { return Gamma{max(c.Nu*0.5, 0x1p-1022), 0.5} }

// Dim is 1.
func (ChiSquared) Dim() int { return 1 }

// UniformDim is 1.
func (ChiSquared) UniformDim() int { return 1 }

// Support implements [Supporter].
func (ChiSquared) Support() Support { return interval(0, inf) }

// Rand returns one draw.
func (c ChiSquared) Rand(s *Stream) float64 {
	must(c.check())
	return c.gamma().Rand(s)
}

// Sample implements [Sampler].
func (c ChiSquared) Sample(dst []float64, s *Stream) error {
	if err := c.check(); err != nil {
		return err
	}
	return c.gamma().Sample(dst, s)
}

// LogProb returns the log density at x.
func (c ChiSquared) LogProb(x float64) float64 {
	must(c.check())
	return c.gamma().LogProb(x)
}

// LogProbs implements [Density].
func (c ChiSquared) LogProbs(dst, x []float64) error {
	if err := c.check(); err != nil {
		return err
	}
	return c.gamma().LogProbs(dst, x)
}

// CDF returns P(X ≤ x).
func (c ChiSquared) CDF(x float64) float64 {
	must(c.check())
	return c.gamma().CDF(x)
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (c ChiSquared) Quantile(p float64) float64 {
	must(c.check())
	return c.gamma().Quantile(p)
}

// FromUniform implements [Invertible], by the quantile function.
func (c ChiSquared) FromUniform(dst, u []float64) error {
	if err := c.check(); err != nil {
		return err
	}
	return c.gamma().FromUniform(dst, u)
}

// Mean is Nu.
func (c ChiSquared) Mean() float64 {
	must(c.check())
	return c.gamma().Mean()
}

// Variance is 2·Nu.
func (c ChiSquared) Variance() float64 {
	must(c.check())
	return c.gamma().Variance()
}
