package discrete_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc/discrete"
)

func square(entries ...float64) *mat.Dense {
	k := int(math.Sqrt(float64(len(entries))))
	return mat.NewDense(k, k, entries)
}

func TestMarkovPathsAgreeWithEnumeration(t *testing.T) {
	m := discrete.Markov{Init: []float64{0, 0.4, 0.6}, Transition: square(0.1, 0.9, 0, 0.3, 0.3, 0.4, 0, 0.8, 0.2)}
	weight := func(path []float64) float64 {
		return markovWeight(m.Init, func(int) mat.Matrix { return m.Transition }, path)
	}
	drawsFollow(t, stattest.Must(m.Paths(4))(t), enumerate(indices(4, 3), weight))
}

func TestStationaryClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		p    mat.Matrix
		want []float64
	}{
		"one state":               {square(1), []float64{1}},
		"two states":              {square(0.9, 0.1, 0.3, 0.7), []float64{0.75, 0.25}},
		"periodic":                {square(0, 1, 0, 0.5, 0, 0.5, 0, 1, 0), []float64{0.25, 0.5, 0.25}},
		"nearly separate":         {square(1, 1e-200, 3e-200, 1), []float64{0.75, 0.25}},
		"one closed class of two": {square(0.5, 0.5, 0, 0, 0.9, 0.1, 0, 0.3, 0.7), []float64{0, 0.75, 0.25}},
	} {
		sameProbs(t, name, stattest.Must(discrete.Stationary(c.p))(t), c.want)
	}
}

// The chain drifts to the nearer end of a line, and the middle has probability 1e-500. Its states are shuffled.
func TestStationaryAcrossADeepValley(t *testing.T) {
	const k, uphill = 201, 1e-5
	name, p := rng.New(1).Perm(k), mat.NewDense(k, k, nil)
	for i := range k {
		right := 0.5
		if i < k/2 {
			right = uphill
		} else if i > k/2 {
			right = 1 - uphill
		}
		p.Set(name[i], name[min(i+1, k-1)], right)
		p.Set(name[i], name[max(i-1, 0)], 1-right)
	}
	pi := stattest.Must(discrete.Stationary(p))(t)
	for _, end := range []int{0, k - 1} {
		stattest.Close(t, "an end", pi[name[end]], (1-uphill/(1-uphill))/2, 1e-8)
	}
}

// The limit of the lazy chain's powers has equal rows exactly when the law is unique.
func TestStationaryAgreesWithMatrixPowers(t *testing.T) {
	unique := 0
	const trials = 300
	for seed := range uint64(trials) {
		s := rng.New(seed)
		k := 2 + s.IntN(6)
		p, limit := mat.NewDense(k, k, nil), mat.NewDense(k, k, nil)
		for i := range k {
			for _, share := range []float64{0.25, 0.75} {
				j := []int{i, s.IntN(k), s.IntN(k)}[s.IntN(3)]
				p.Set(i, j, p.At(i, j)+share)
				limit.Set(i, j, limit.At(i, j)+share/2)
			}
			limit.Set(i, i, limit.At(i, i)+0.5)
		}
		limit.Pow(limit, 1<<17)
		equalRows := true
		for i := range k {
			equalRows = equalRows && mat.EqualApprox(limit.RowView(i), limit.RowView(0), 1e-6)
		}
		pi, err := discrete.Stationary(p)
		switch {
		case !equalRows:
			if !errors.Is(err, discrete.ErrNotUnique) || !strings.Contains(err.Error(), "not unique") {
				t.Errorf("seed %d: %v, %v; want an ErrNotUnique", seed, pi, err)
			}
		case err != nil || !mat.EqualApprox(mat.NewVecDense(k, pi), limit.RowView(0), 1e-9):
			t.Errorf("seed %d: %v, %v; want %v", seed, pi, err, limit.RawRowView(0))
		default:
			unique++
		}
	}
	if unique == 0 || unique == trials {
		t.Errorf("%d of %d laws were unique, so one case went untried", unique, trials)
	}
}
