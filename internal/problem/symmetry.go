package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// checkCentre refuses a centre that does not fit the points.
func checkCentre(centre []float64, dim int) error {
	if len(centre) != dim {
		return fault.Dimension("the centre of reflection has dimension %d, but X has %d", len(centre), dim)
	}
	if i := slices.IndexFunc(centre, func(c float64) bool { return !fault.Finite(2 * c) }); i >= 0 {
		return fault.Invalid("coordinate %d of the centre of reflection is %v", i, centre[i])
	}
	return nil
}

// checkSymmetry refuses a law whose support, mean, density or draws show that it is not symmetric about a centre.
func checkSymmetry(law rng.Sampler, centre []float64) error {
	dim := len(centre)
	density, noDensity := rng.AsDensity(law)
	probes := 64
	if noDensity != nil {
		probes = max(probes, min(1024, 1<<16/dim))
	}
	x := make([]float64, probes*dim)
	if err := law.Sample(x, rng.New(0)); err != nil {
		return err
	}
	why := cmp.Or(unevenSupport(law, centre), unevenMean(law, centre, x))
	if why == "" && noDensity != nil {
		why = unevenDraws(centre, x)
	} else if why == "" {
		var err error
		if why, err = unevenDensity(density, centre, x); err != nil {
			return err
		}
	}
	if why != "" {
		return fault.Invalid("X is not symmetric about %s, so reflection would be biased: %s", fault.Point(centre), why)
	}
	return nil
}

func unevenSupport(law rng.Sampler, centre []float64) string {
	if s, known := rng.SupportOf(law); known {
		for i, c := range centre {
			below, above := c-s.Lower[i], s.Upper[i]-c
			if below != above && !(math.Abs(below-above) <= float64(1e-9*min(below, above))+float64(1e-15*math.Abs(c))) {
				return fmt.Sprintf("coordinate %d spans [%v, %v]", i, s.Lower[i], s.Upper[i])
			}
		}
	}
	return ""
}

// unevenMean sees what the draws x are too few for: a small offset, or a rare part.
func unevenMean(law rng.Sampler, centre, x []float64) string {
	mean := statedMean(law)
	if len(mean) != len(centre) {
		return ""
	}
	for j, c := range centre {
		reach := 0.0
		for i := j; i < len(x); i += len(centre) {
			reach = max(reach, math.Abs(x[i]-c))
		}
		if reach > 0 && math.Abs(mean[j]-c) > float64(1e-6*reach)+float64(Noise*math.Abs(c)) {
			return fmt.Sprintf("coordinate %d has mean %v", j, mean[j])
		}
	}
	return ""
}

// statedMean is nil for a law with no such method, or one that panics, as a mixture's does if a part has none.
func statedMean(law rng.Sampler) []float64 {
	var ignored error
	defer fault.Recover(&ignored)
	switch l := law.(type) {
	case interface{ Mean() float64 }:
		return []float64{l.Mean()}
	case interface{ Mean() []float64 }:
		return l.Mean()
	}
	return nil
}

// unevenDraws is a sign test on each coordinate.
func unevenDraws(centre, x []float64) string {
	for j, c := range centre {
		var above, below float64
		for i, slack := j, float64(Noise*math.Abs(c)); i < len(x); i += len(centre) {
			if x[i] > c+slack {
				above++
			} else if x[i] < c-slack {
				below++
			}
		}
		if math.Abs(above-below) > Contradiction*math.Sqrt(above+below) {
			return fmt.Sprintf("in coordinate %d, %v draws fell above it and %v below", j, above, below)
		}
	}
	return ""
}

func unevenDensity(law rng.Density, centre, x []float64) (string, error) {
	dim, n := len(centre), len(x)/len(centre)
	both, logs := slices.Concat(x, x), make([]float64, 2*n)
	reflect(both[len(x):], x, centre)
	if err := law.LogProbs(logs, both); err != nil {
		return "", err
	}
	for i, own := range logs[:n] {
		if mirrored := logs[n+i]; fault.Finite(own) && !(math.Abs(own-mirrored) <= 1e-6) {
			return fmt.Sprintf("its log density is %v at %s and %v opposite", own, fault.Point(x[i*dim:][:dim]), mirrored), nil
		}
	}
	return "", nil
}

// reflect sets each point of dst to 2·centre − x.
func reflect(dst, x, centre []float64) {
	for j, c := range centre {
		for i := j; i < len(x); i += len(centre) {
			dst[i] = math.FMA(2, c, -x[i])
		}
	}
}
