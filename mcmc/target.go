package mcmc

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Target is the law to sample. Its functions are called from several goroutines at once, and must not
// change or keep x.
type Target struct {
	// Dim is the number of parameters.
	Dim int
	// LogProb returns the log density, up to a constant, or −Inf where the density is 0. It may be nil if
	// Grad is set, or if the kernel needs no joint density.
	LogProb func(x []float64) float64
	// Grad sets grad, which arrives as zeros, to the gradient of the log density, and returns the log
	// density too. [NUTS] needs it. See [CheckGradient].
	Grad func(grad, x []float64) float64
	// Lower and Upper bound the parameters. Either may be nil, and any entry infinite. The density is
	// never evaluated outside them, and is written without a Jacobian: a kernel that moves on a
	// transformed scale adds its own. A vast finite bound costs precision, so use an infinite one.
	Lower, Upper []float64
	// Names are those of the parameters, all different. nil means x0, x1, ….
	Names []string
	// PerChain, if not nil, makes LogProb and Grad for each chain, so that they can own scratch memory.
	// Either may be nil. It is called by one goroutine at a time.
	PerChain func() (logProb func(x []float64) float64, grad func(grad, x []float64) float64)
}

const maxDim = 1 << 24

// checked returns a copy of t in which the bounds and names are all present.
func (t Target) checked() (Target, error) {
	if t.Dim < 1 || t.Dim > maxDim {
		return t, fault.Param("mcmc.Target", "Dim", float64(t.Dim), "from 1 to 2²⁴")
	}
	if _, err := t.box(); err != nil {
		return t, err
	}
	orInfinite := func(bound []float64, sign int) []float64 {
		if len(bound) == 0 {
			return slices.Repeat([]float64{math.Inf(sign)}, t.Dim)
		}
		return slices.Clone(bound)
	}
	var err error
	t.Lower, t.Upper = orInfinite(t.Lower, -1), orInfinite(t.Upper, 1)
	t.Names, err = checkedNames(t.Names, t.Dim)
	return t, err
}

func (t Target) box() (bounds.Box, error) { return bounds.New(t.Dim, t.Lower, t.Upper) }

func checkedNames(names []string, dim int) ([]string, error) {
	if len(names) == 0 {
		names = make([]string, dim)
		for i := range names {
			names[i] = fmt.Sprint("x", i)
		}
		return names, nil
	}
	if len(names) != dim {
		return nil, fault.Dimension("%d parameters have %d Names", dim, len(names))
	}
	seen := make(map[string]bool, dim)
	for i, name := range names {
		if strings.TrimSpace(name) == "" || seen[name] || strings.ContainsFunc(name, unicode.IsControl) {
			return nil, fault.Invalid("the name of parameter %d, %q, is blank, repeated or has a control character", i, name)
		}
		seen[name] = true
	}
	return slices.Clone(names), nil
}

// forChain returns t with functions for one chain, and a LogProb if it has only a Grad.
func (t Target) forChain() Target {
	if t.PerChain != nil {
		t.LogProb, t.Grad = t.PerChain()
		t.PerChain = nil
	}
	if gradient := t.Grad; t.LogProb == nil && gradient != nil {
		unwanted := vector(t.Dim)
		t.LogProb = func(x []float64) float64 {
			clear(unwanted)
			return gradient(unwanted, x)
		}
	}
	return t
}

// A cacheLine ends a struct that one chain writes to, so that the next chain's is on other lines.
type cacheLine [64]byte

// vector returns n zeros that share no cache line with another chain's.
func vector(n int) []float64 { return make([]float64, n+8)[:n:n] }

// A logDensity is a user's function of a point.
type logDensity func(x []float64) float64

// at turns NaN and +Inf into errors.
func (f logDensity) at(x []float64) (float64, error) {
	logProb := f(x)
	if logProb < math.Inf(1) {
		return logProb, nil
	}
	return 0, notFinite("the log density", x, logProb)
}

func notFinite(source string, x []float64, value float64) error {
	return &fault.NonFiniteError{Source: source, Point: slices.Clone(x), Value: value}
}

// density returns the box and the density of a target, for a kernel that needs one.
func (t Target) density(kernel string) (bounds.Box, logDensity, error) {
	if t.LogProb == nil {
		return bounds.Box{}, nil, fault.Invalid("%s needs the target's LogProb, which is nil", kernel)
	}
	if t.Dim < 1 {
		return bounds.Box{}, nil, fault.Param("mcmc.Target", "Dim", float64(t.Dim), "at least 1")
	}
	box, err := t.box()
	return box, t.LogProb, err
}
