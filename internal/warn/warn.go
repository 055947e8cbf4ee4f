// Package warn holds the kinds of warning, for the packages below mc, which gives them their public names.
package warn

import "fmt"

// A Kind is a reason to doubt an error bar. Package mc describes each. Add new ones at the end.
type Kind int

// The kinds.
const (
	HeavyTail Kind = iota + 1
	FewHits
	NoVariation
	ToleranceNotMet
	NoErrorBar
	Nonlinear
	DegenerateWeights
	UncoveredSupport
	Unmixed
	StuckChain
	LowESS
	Divergences
	SaturatedTrees
	CollapsedParticles
	Truncated
	WrongMean
)

// Names holds the text of each Kind, as JSON has it.
var Names = [...]string{
	HeavyTail:          "heavy-tail",
	FewHits:            "few-hits",
	NoVariation:        "no-variation",
	ToleranceNotMet:    "tolerance-not-met",
	NoErrorBar:         "no-error-bar",
	Nonlinear:          "nonlinear",
	DegenerateWeights:  "degenerate-weights",
	UncoveredSupport:   "uncovered-support",
	Unmixed:            "unmixed",
	StuckChain:         "stuck-chain",
	LowESS:             "low-ess",
	Divergences:        "divergences",
	SaturatedTrees:     "saturated-trees",
	CollapsedParticles: "collapsed-particles",
	Truncated:          "truncated",
	WrongMean:          "wrong-mean",
}

// A Warning says what the sample showed and what to try.
type Warning struct {
	Kind    Kind
	Message string
}

// New makes a Warning.
func New(kind Kind, format string, args ...any) Warning {
	return Warning{kind, fmt.Sprintf(format, args...)}
}
