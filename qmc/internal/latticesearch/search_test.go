package main

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/qmc"
)

// squaredError is that of the shifted rule of 2^level points, by its definition.
func squaredError(vector []uint32, weights []float64, level int) (sum float64) {
	n := uint32(1) << level
	for k := range n {
		excess := 0.0
		for j, z := range vector {
			excess += (1 + excess) * weights[j] * bernoulli(float64(k*z&(n-1))/float64(n))
		}
		sum += excess
	}
	return sum / float64(n)
}

func TestEachComponentIsTheBestByDirectSums(t *testing.T) {
	const first = 4
	last := func(j int) int { return 8 - j/4 }
	weights := harmonic(7)
	vector := search(weights, first, last)
	for j := 1; j < len(vector); j++ {
		regret := make([]float64, 1<<last(j)/2)
		for level := first; level <= last(j); level++ {
			// A component adds this much whatever it is.
			base := squaredError(vector[:j], weights, level) + squaredError([]uint32{1}, weights[j:], level)
			added := make([]float64, len(regret))
			for i := range added {
				added[i] = squaredError(append(vector[:j:j], uint32(2*i+1)), weights, level) - base
			}
			least := slices.Min(added)
			for i := range regret {
				regret[i] = max(regret[i], added[i]/least)
			}
		}
		stattest.Close(t, "the regret of component "+strconv.Itoa(j), regret[vector[j]/2], slices.Min(regret), 1e-5)
	}
}

// library reads the vector of qmc.Lattice from its point 2³¹, which is z/2³².
func library(t *testing.T, dim int) (vector []uint32) {
	t.Helper()
	point := make([]float64, dim)
	if err := stattest.Must(qmc.Lattice{}.Points(dim, nil))(t).Fill(point, 1<<31); err != nil {
		t.Fatal(err)
	}
	for _, u := range point {
		vector = append(vector, uint32(u*(1<<32)))
	}
	return vector
}

func TestTheLibrarysVectorComesFromTheSearch(t *testing.T) {
	if testing.Short() {
		t.Skip("each component takes 0.1 s")
	}
	if got, want := library(t, 4), extend(search(harmonic(4), firstLevel, lastLevel)); !slices.Equal(got, want) {
		t.Errorf("the library has %v, and the search gives %v", got, want)
	}
}

// With -v this prints the table in docs/qmc.md.
func TestAgainstThePublishedVector(t *testing.T) {
	if testing.Short() {
		t.Skip("it sums over millions of points")
	}
	var published []uint32
	for word := range strings.FieldsSeq(string(stattest.Must(os.ReadFile(stattest.OutsideData(t, "lattice/CKN_250_20.txt")))(t))) {
		published = append(published, uint32(stattest.Must(strconv.ParseUint(word, 10, 32))(t)))
	}
	for _, c := range []struct {
		name   string
		weight func(j float64) float64
		most   float64
	}{
		{"1/j", func(j float64) float64 { return 1 / j }, 1},
		{"1/j²", func(j float64) float64 { return 1 / (j * j) }, 1},
		{"0.05", func(float64) float64 { return 0.05 }, 1.25},
	} {
		for _, size := range []struct{ dim, lastLevel int }{{10, 18}, {250, 15}} {
			weights := make([]float64, size.dim)
			for j := range weights {
				weights[j] = c.weight(float64(j + 1))
			}
			var logs []float64
			for level := 10; level <= size.lastLevel; level++ {
				ours, theirs := squaredError(library(t, size.dim), weights, level), squaredError(published[:size.dim], weights, level)
				logs = append(logs, math.Log(ours/theirs)/2)
			}
			mean := 0.0
			for _, l := range logs {
				mean += l / float64(len(logs))
			}
			t.Logf("weights %s, %d dimensions: our error over theirs is %.2f, and from %.2f to %.2f",
				c.name, size.dim, math.Exp(mean), math.Exp(slices.Min(logs)), math.Exp(slices.Max(logs)))
			if math.Exp(mean) > c.most {
				t.Errorf("that is above %v", c.most)
			}
		}
	}
}
