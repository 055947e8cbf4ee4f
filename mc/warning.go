package mc

import (
	"fmt"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/warn"
)

// A Warning is a sign, in the sample itself, that an interval may not hold.
type Warning struct {
	Kind WarningKind `json:"kind"`
	// Message says what was seen and what to try. Its wording may change between releases.
	Message string `json:"message"`
}

// String returns the kind and the message.
func (w Warning) String() string { return w.Kind.String() + ": " + w.Message }

func publish(w warn.Warning) Warning { return Warning{WarningKind(w.Kind), w.Message} }

// A WarningKind is what programs test a [Warning] by. Later releases may add kinds.
type WarningKind int

// The kinds of warning.
const (
	// HeavyTail says that the variance may be infinite: Pareto k̂ of the extreme values is above ½.
	HeavyTail = WarningKind(warn.HeavyTail)
	// FewHits says that the error bar rests on too few values.
	FewHits = WarningKind(warn.FewHits)
	// NoVariation says that every value was the same, so that a rare event may have been missed.
	NoVariation = WarningKind(warn.NoVariation)
	// ToleranceNotMet says that the run reached its cap first.
	ToleranceNotMet = WarningKind(warn.ToleranceNotMet)
	// NoErrorBar says that the method is deterministic. StdErr is +Inf.
	NoErrorBar = WarningKind(warn.NoErrorBar)
	// Nonlinear says that a function of estimates bends too much, within their errors, for the delta method.
	Nonlinear = WarningKind(warn.Nonlinear)
	// DegenerateWeights says that a few importance weights, or a few replicates, outweigh the rest.
	DegenerateWeights = WarningKind(warn.DegenerateWeights)
	// UncoveredSupport says that a proposal never draws from part of the target's support.
	UncoveredSupport = WarningKind(warn.UncoveredSupport)
	// Unmixed says that Markov chains disagree with each other, or are not independent of each other.
	Unmixed = WarningKind(warn.Unmixed)
	// StuckChain says that a Markov chain hardly moved.
	StuckChain = WarningKind(warn.StuckChain)
	// LowESS says that the effective sample size is too small for the error bar.
	LowESS = WarningKind(warn.LowESS)
	// Divergences says that Hamiltonian trajectories diverged, so that part of the target may be unexplored.
	Divergences = WarningKind(warn.Divergences)
	// SaturatedTrees says that NUTS often stopped at its greatest depth.
	SaturatedTrees = WarningKind(warn.SaturatedTrees)
	// CollapsedParticles says that at some step a few particles held nearly all the weight.
	CollapsedParticles = WarningKind(warn.CollapsedParticles)
	// Truncated says that a cap cut something short, such as paths that had not yet stopped.
	Truncated = WarningKind(warn.Truncated)
	// WrongMean says that the sample contradicts a mean that was given as known, such as a control's.
	WrongMean = WarningKind(warn.WrongMean)
)

// String returns a name such as "heavy-tail".
func (k WarningKind) String() string { return nameOf(warn.Names[:], int(k), "WarningKind") }

// MarshalText returns the name.
func (k WarningKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads what MarshalText wrote.
func (k *WarningKind) UnmarshalText(text []byte) error {
	return parseName(k, warn.Names[:], string(text), "WarningKind")
}

func nameOf(names []string, i int, typeName string) string {
	if i >= 0 && i < len(names) && names[i] != "" {
		return names[i]
	}
	return fmt.Sprintf("%s(%d)", typeName, i)
}

func parseName[T ~int](dst *T, names []string, text, typeName string) error {
	i := slices.Index(names, text)
	if i < 0 {
		if _, err := fmt.Sscanf(text, typeName+"(%d)", &i); err != nil {
			return fault.Invalid("%q is not a %s", text, typeName)
		}
	}
	*dst = T(i)
	return nil
}
