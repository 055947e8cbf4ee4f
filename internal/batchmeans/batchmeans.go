// Package batchmeans gives the mean of correlated draws a standard error, from the spread of the means of
// long batches.
package batchmeans

import (
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
)

// An Estimate is a mean, with what Student's t interval needs.
type Estimate struct{ Mean, StdErr, DF float64 }

// defaultTotal is the number of batches in all. Few, long batches are nearly independent, and beyond about
// twenty the t interval hardly narrows (Schmeiser, 1982).
const defaultTotal = 20

// Default is the number of batches to cut each of several chains of n draws into.
func Default(chains, n int) int { return max(1, min((defaultTotal+chains-1)/max(chains, 1), n)) }

// Edge is the index at which batch b of a chain of n draws begins. Batches differ in length by at most one.
func Edge(b, batches, n int) int { return int(int64(b) * int64(n) / int64(batches)) }

// Of cuts each chain into the given number of batches, 0 meaning Default. The chains must be of equal
// length, and their values finite.
func Of(chains [][]float64, batches int) (Estimate, error) {
	if len(chains) == 0 {
		return Estimate{}, fault.Invalid("there are no chains")
	}
	n := len(chains[0])
	if batches == 0 {
		batches = Default(len(chains), n)
	}
	if batches < 0 || batches > n || batches*len(chains) < 2 {
		return Estimate{}, fault.Invalid("%d chains of %d draws cannot be cut into %d batches each: "+
			"there must be two batches in all, and a draw in each", len(chains), n, batches)
	}
	var all, means moments.Marginal
	for _, chain := range chains {
		for b := range batches {
			var batch moments.Marginal
			column := moments.Scan(chain[Edge(b, batches, n):Edge(b+1, batches, n)], 0)
			batch.Add(&column)
			all.Merge(batch)
			means.Merge(moments.Of(batch.Mean()))
		}
	}
	return Estimate{Mean: all.Mean(), StdErr: means.StdErr(), DF: float64(means.N - 1)}, nil
}
