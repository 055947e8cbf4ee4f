package smc

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/is"
)

var filterFormat = codec.Format{Tag: "smc.Filter", Version: 1}

// A snapshot is all of a filter that is not its model or its workers.
type snapshot struct {
	dim       int
	opt       Options
	steps     int
	logLik    float64
	collapses collapses
	pinned    []float64
	history   []*generation
}

// MarshalBinary saves the filter: its options other than Workers, its particles and the history it keeps.
// The model is code, and is not saved.
func (f *Filter[Y]) MarshalBinary() ([]byte, error) {
	if !f.ready() {
		return nil, failed("MarshalBinary", errNoModel)
	}
	var w codec.Writer
	w.Uint64(f.opt.Seed)
	for _, v := range []int{f.dim, f.opt.Particles, int(f.opt.Scheme), f.opt.Lag} {
		w.Int(v)
	}
	w.Float(f.opt.Threshold)
	for _, v := range []int{f.steps, f.collapses.count, f.collapses.first, f.collapses.last, f.collapses.worst} {
		w.Int(v)
	}
	w.Float(f.collapses.worstESS)
	w.Float(f.logLik)
	w.Floats(f.pinned)
	for _, g := range f.history {
		w.Floats(g.x)
		w.Floats(g.log)
		if w.Bool(g.resampled); g.resampled {
			for _, parent := range g.ancestors {
				w.Int(parent)
			}
		}
	}
	return filterFormat.Seal(&w), nil
}

// UnmarshalBinary restores a saved filter into one that NewFilter made for the same model. It keeps its own
// Workers, takes all other options from the data, and goes on with the bits that the saved one would have
// given. An error is an [mc.ErrCorrupt], or an [mc.ErrMismatch] for another dimension, and changes nothing.
func (f *Filter[Y]) UnmarshalBinary(data []byte) error {
	if !f.ready() {
		return failed("UnmarshalBinary", errNoModel)
	}
	s, err := readSnapshot(data)
	if err == nil && s.dim != f.dim {
		err = fmt.Errorf("%w: its states have dimension %d, and the model's %d", fault.ErrMismatch, s.dim, f.dim)
	}
	if err != nil {
		return failed("UnmarshalBinary", err)
	}
	s.opt.Workers = f.opt.Workers
	f.setUp(f.models[0], s.opt)
	f.steps, f.logLik, f.collapses, f.pinned, f.history = s.steps, s.logLik, s.collapses, s.pinned, s.history
	if f.steps > 0 {
		f.now.view(f.layout, f.present().x, f.present().log)
	}
	return nil
}

func readSnapshot(data []byte) (s snapshot, err error) {
	r, err := filterFormat.Open(data)
	if err != nil {
		return s, err
	}
	s.opt.Seed, s.dim = r.Uint64(), r.Int(1, maxValues)
	s.opt.Particles, s.opt.Scheme = r.Int(1, maxValues), is.Scheme(r.Int(0, math.MaxInt))
	s.opt.Lag, s.opt.Threshold = r.Int(WholeHistory, math.MaxInt), r.Float()
	resolved, err := s.opt.resolved(s.dim)
	r.Require(err == nil && resolved == s.opt, "its options are impossible")

	s.steps = r.Int(0, math.MaxInt/2)
	step := func() int { return r.Int(0, s.steps) }
	s.collapses = collapses{count: step(), first: step(), last: step(), worst: step(), worstESS: r.Float()}
	s.logLik, s.pinned = r.Float(), r.Floats()
	r.Require(fault.Finite(s.logLik) && fault.Finite(s.collapses.worstESS), "a summary is not finite")
	r.Require(len(s.pinned)%s.dim == 0 && !slices.ContainsFunc(s.pinned, isNotFinite), "the pinned path is impossible")

	kept := s.steps
	if s.opt.Lag != WholeHistory && s.opt.Lag < kept {
		kept = s.opt.Lag + 1
	}
	for range kept {
		g, ok := readGeneration(r, s.opt.Particles, s.dim)
		if !ok {
			break
		}
		s.history = append(s.history, g)
	}
	return s, r.Close()
}

func readGeneration(r *codec.Reader, count, dim int) (g *generation, ok bool) {
	g = &generation{x: r.Floats(), log: r.Floats(), resampled: r.Bool()}
	if !r.Require(len(g.x) == count*dim && len(g.log) == count, "a step has the wrong number of particles") {
		return nil, false
	}
	if g.resampled {
		g.ancestors = make([]int, count)
		for i := range g.ancestors {
			g.ancestors[i] = r.Int(0, count-1)
		}
	}
	return g, r.Require(fault.Finite(slices.Max(g.log)) && !slices.ContainsFunc(g.x, isNotFinite), "a particle or a weight is impossible")
}
