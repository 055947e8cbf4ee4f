package discrete_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc/discrete"
)

var (
	_ rng.Density    = (*discrete.Law)(nil)
	_ rng.Invertible = (*discrete.Law)(nil)
	_ rng.Supporter  = (*discrete.Law)(nil)

	forbidden = math.Inf(1)
)

// An enumeration lists every path with its probability.
type enumeration struct {
	paths [][]float64
	probs []float64
	total float64 // of the weights
}

func enumerate(states [][]float64, weight func(path []float64) float64) enumeration {
	e := enumeration{paths: [][]float64{nil}}
	for _, values := range states {
		var longer [][]float64
		for _, path := range e.paths {
			for _, x := range values {
				longer = append(longer, append(slices.Clone(path), x))
			}
		}
		e.paths = longer
	}
	for _, path := range e.paths {
		e.total += weight(path)
	}
	for _, path := range e.paths {
		e.probs = append(e.probs, weight(path)/e.total)
	}
	return e
}

func (e enumeration) expect(f func(path []float64) float64) (sum float64) {
	for i, path := range e.paths {
		sum += e.probs[i] * f(path)
	}
	return sum
}

func (e enumeration) marginal(t int, values []float64) []float64 {
	p := make([]float64, len(values))
	for i, path := range e.paths {
		p[slices.Index(values, path[t])] += e.probs[i]
	}
	return p
}

func sameProbs(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %v, want %v", what, got, want)
	}
	for i := range want {
		stattest.Close(t, fmt.Sprint(what, " ", i), got[i], want[i], 1e-11)
	}
}

// agreesWithEnumeration holds every output of a Law against the list of all paths.
func agreesWithEnumeration(t *testing.T, law *discrete.Law, states [][]float64, weight func(path []float64) float64) {
	t.Helper()
	e := enumerate(states, weight)
	stattest.Near(t, "log normaliser", law.LogConstant(), math.Log(e.total), 1e-13)
	for step, values := range states {
		sameProbs(t, "marginal", law.Marginal(step), e.marginal(step, values))
		sameProbs(t, "filtered", law.Filtered(step), enumerate(states[:step+1], weight).marginal(step, values))
		stattest.Near(t, "mean", law.Mean(nil)[step], e.expect(func(x []float64) float64 { return x[step] }), 1e-13)
	}
	single, pair := func(t int, x float64) float64 { return float64(t+1) * x * x }, func(t int, prev, x float64) float64 { return float64(t) * prev * (x + 1) }
	var singles, pairs float64
	for step := range states {
		singles += e.expect(func(x []float64) float64 { return single(step, x[step]) })
		if step > 0 {
			pairs += e.expect(func(x []float64) float64 { return pair(step, x[step-1], x[step]) })
		}
	}
	stattest.Near(t, "Expect", stattest.Must(law.Expect(single))(t), singles, 1e-12)
	stattest.Near(t, "ExpectPairs", stattest.Must(law.ExpectPairs(pair))(t), pairs, 1e-12)

	probs := make([]float64, len(e.paths))
	if err := law.LogProbs(probs, slices.Concat(e.paths...)); err != nil {
		t.Fatal(err)
	}
	for i := range probs {
		probs[i] = math.Exp(probs[i])
	}
	sameProbs(t, "path", probs, e.probs)

	mode, logProb, err := law.Mode()
	if err != nil {
		t.Fatal(err)
	}
	stattest.Close(t, "the mode's weight", weight(mode)/e.total, slices.Max(e.probs), 1e-12)
	stattest.Close(t, "the mode's probability", math.Exp(logProb), slices.Max(e.probs), 1e-12)
}

// randomChain has sets that differ by step, and forbids a fifth of the moves.
func randomChain(s *rng.Stream) (discrete.Chain, func(path []float64) float64) {
	c := discrete.Chain{Temperature: 0.5 + s.Float64()}
	costs := map[[3]float64]float64{}
	prevs := []float64{0}
	for t := range 1 + s.IntN(5) {
		values := make([]float64, 1+s.IntN(4))
		s.FillNormal(values)
		for _, prev := range prevs {
			for _, x := range values {
				if costs[[3]float64{float64(t), prev, x}] = s.NormFloat64(); s.IntN(5) == 0 {
					costs[[3]float64{float64(t), prev, x}] = forbidden
				}
			}
		}
		c.States, prevs = append(c.States, values), values
	}
	c.Cost = func(t int, prev, x float64) float64 { return costs[[3]float64{float64(t), prev, x}] }
	c.FirstCost = func(x float64) float64 { return c.Cost(0, 0, x) }
	return c, func(path []float64) float64 {
		h := c.FirstCost(path[0])
		for t := 1; t < len(path); t++ {
			h += c.Cost(t, path[t-1], path[t])
		}
		return math.Exp(-h / c.Temperature)
	}
}

func TestChainsAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(200) {
		c, weight := randomChain(rng.New(seed))
		law, err := c.Law()
		path, cost, bestErr := c.Best()
		e := enumerate(c.States, weight)
		if e.total == 0 {
			if !errors.Is(err, discrete.ErrImpossible) || !errors.Is(bestErr, discrete.ErrImpossible) {
				t.Errorf("seed %d has no path, and gave %v and %v", seed, err, bestErr)
			}
			continue
		}
		if err != nil || bestErr != nil {
			t.Fatal(seed, err, bestErr)
		}
		agreesWithEnumeration(t, law, c.States, weight)
		if want := e.paths[slices.Index(e.probs, slices.Max(e.probs))]; !slices.Equal(path, want) {
			t.Errorf("seed %d: the best path is %v, want %v", seed, path, want)
		}
		stattest.Near(t, "its cost", cost, -c.Temperature*math.Log(weight(path)), 1e-13)
	}
}

func drawsFollow(t *testing.T, law rng.Invertible, e enumeration) {
	t.Helper()
	const draws = 20_000
	n := law.Dim()
	paths := make([]float64, draws*n)
	if err := law.Sample(paths, rng.New(1)); err != nil {
		t.Fatal(err)
	}
	// The ends of the unit interval must not choose a state of no probability.
	for i, u := range []float64{0, 1} {
		if err := law.FromUniform(paths[i*n:][:n], slices.Repeat([]float64{u}, n)); err != nil {
			t.Fatal(err)
		}
	}
	counts := make([]int, len(e.paths))
	for path := range slices.Chunk(paths, n) {
		counts[slices.IndexFunc(e.paths, func(p []float64) bool { return slices.Equal(p, path) })]++
	}
	for i, p := range e.probs {
		if p*draws > 30 {
			stattest.Frequency(t, fmt.Sprint(e.paths[i]), counts[i], draws, p)
		} else if p == 0 && counts[i] > 0 {
			t.Errorf("the impossible path %v was drawn", e.paths[i])
		}
	}
}

func TestDrawsAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(12) {
		c, weight := randomChain(rng.New(seed))
		if e := enumerate(c.States, weight); e.total > 0 {
			drawsFollow(t, stattest.Must(c.Law())(t), e)
		}
	}
}

// The last step has too many moves for the tables.
func TestDrawsBeyondTheTables(t *testing.T) {
	const k, draws = 2100, 2000
	grid := make([]float64, k)
	for i := range grid {
		grid[i] = (float64(i) - k/2) / 100
	}
	law := stattest.Must(discrete.Chain{
		States: [][]float64{{1}, grid, grid},
		Cost:   func(_ int, prev, x float64) float64 { return (x - prev) * (x - prev) / 2 },
	}.Law())(t)
	paths := make([]float64, 3*draws)
	if err := law.Sample(paths, rng.New(1)); err != nil {
		t.Fatal(err)
	}
	var squares float64
	for x := range slices.Chunk(paths, 3) {
		squares += (x[1]-x[0])*(x[1]-x[0]) + (x[2]-x[1])*(x[2]-x[1])
	}
	stattest.Near(t, "the sum of two squared normal steps", squares/draws, 2, math.Sqrt(4.0/draws))
}

func TestVastCostsKeepTheirPaths(t *testing.T) {
	// State 1 is dearer by 5000 at first, and the only one allowed at last.
	const n = 1000
	law := stattest.Must(discrete.Chain{
		States:    append(slices.Repeat([][]float64{{0, 1}}, n), []float64{1}),
		FirstCost: func(x float64) float64 { return 5000 * x },
		Cost: func(_ int, prev, x float64) float64 {
			if prev != x {
				return forbidden
			}
			return -1e4
		},
	}.Law())(t)
	stattest.Close(t, "log normaliser", law.LogConstant(), 1e4*n-5000, 1e-15)
	sameProbs(t, "the first state", law.Marginal(0), []float64{0, 1})
	if s := law.Support(); s.Lower[0] != 1 || s.Upper[0] != 1 || !s.Discrete[0] {
		t.Errorf("the first state lies in [%v, %v]", s.Lower[0], s.Upper[0])
	}
}
