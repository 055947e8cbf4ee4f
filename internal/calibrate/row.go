package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/mc"
)

// A kind says what is asked of a row.
type kind int

const (
	// regular: at least 93% cover, under 2% warn, and the reported errors are within 15% of the true ones.
	regular kind = iota
	// nonNormal is regular without the last, for linearly scrambled nets, whose errors are far from normal.
	nonNormal
	// deceptive: at most 7% miss without a warning.
	deceptive
)

func (k kind) String() string { return [...]string{"regular", "non-normal", "deceptive"}[k] }

// A row is one estimator on one problem, with one way to stop.
type row struct {
	method, problem string
	kind            kind
	estimator       mc.Estimator
	truth           float64
	opt             mc.Options
	// slow rows take over 3 ms a run, and the tests leave most of them out.
	slow bool
}

// rows are registered by the init function of each topic's file.
var rows []row

// add registers a row once for each way to stop.
func add(r row, stops ...mc.Options) {
	for _, r.opt = range stops {
		rows = append(rows, r)
	}
}

func ordered() []row {
	return slices.SortedStableFunc(slices.Values(rows), func(a, b row) int { return cmp.Compare(a.kind/deceptive, b.kind/deceptive) })
}

// estimatorFunc makes an Estimator of a function.
type estimatorFunc func(ctx context.Context, opt mc.Options) (mc.Result, error)

func (f estimatorFunc) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	return f(ctx, opt)
}

func (r row) stop() string {
	switch {
	case r.opt.RelTol > 0:
		return fmt.Sprintf("RelTol %g", r.opt.RelTol)
	case r.opt.AbsTol > 0:
		return fmt.Sprintf("AbsTol %g", r.opt.AbsTol)
	}
	return fmt.Sprintf("N %d", r.opt.N)
}

// A score holds shares of the runs, and the root mean square of the reported errors over that of the true ones.
type score struct {
	runs                                      int
	covered, warned, silentMisses, errorRatio float64
}

func (r row) score(ctx context.Context, firstSeed uint64, runs int) (score, error) {
	results := make([]mc.Result, runs)
	err := engine.Each(ctx, 0, runs, func(i int, _ *engine.Halt) (err error) {
		opt := r.opt
		opt.Seed, opt.Workers = firstSeed+uint64(i), 1
		results[i], err = r.estimator.Estimate(ctx, opt)
		return err
	})
	var covered, warned, silentMisses, reported, actual float64
	for _, res := range results {
		lo, hi := res.CI(0.95)
		if lo <= r.truth && r.truth <= hi {
			covered++
		} else if len(res.Warnings) == 0 {
			silentMisses++
		}
		if len(res.Warnings) > 0 {
			warned++
		}
		reported, actual = math.Hypot(reported, res.StdErr), math.Hypot(actual, res.Value-r.truth)
	}
	n := float64(runs)
	return score{runs, covered / n, warned / n, silentMisses / n, reported / actual}, err
}

// passes allows each figure to be the given number of its standard errors beyond its limit.
func (r row) passes(s score, sigmas float64) bool {
	n := float64(s.runs)
	allowance := func(share float64) float64 { return sigmas * math.Sqrt(share*(1-share)/n) }
	if r.kind == deceptive {
		return s.silentMisses <= 0.07+allowance(0.07)
	}
	unpadded := r.kind == nonNormal || math.Abs(s.errorRatio-1) <= 0.15+sigmas/math.Sqrt(2*n)
	return s.covered >= 0.93-allowance(0.93) && s.warned < 0.02+allowance(0.02) && unpadded
}
