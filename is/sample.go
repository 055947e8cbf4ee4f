package is

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// A Sample is independent draws from a proposal, kept with their weights, from [Normalized.Collect] or
// [NewSample]. It is safe for concurrent use.
type Sample struct {
	dim     int
	points  []float64
	weights *Weights
}

// maxKept is 8 GiB of values. Running out of memory cannot be caught, so more is refused.
const maxKept = 1 << 30

// NewSample returns the sample that is a copy of the given points, one after another, and their log-weights.
func NewSample(points, logWeights []float64) (*Sample, error) {
	w, err := NewWeights(logWeights)
	if err != nil {
		return nil, err
	}
	if len(points) == 0 || len(points)%w.Len() != 0 {
		return nil, fault.Dimension("is.NewSample: %d values are not %d points", len(points), w.Len())
	}
	return &Sample{len(points) / w.Len(), slices.Clone(points), w}, nil
}

// Collect keeps the opt.N draws that Estimate makes under the same options, which must have no tolerance. It
// does not use F. If ctx ends first, it returns the draws finished without a gap, or nil if there are none,
// with the context's error.
func (n Normalized) Collect(ctx context.Context, opt mc.Options) (*Sample, error) {
	d, err := n.draws()
	size := cmp.Or(opt.N, mc.DefaultN)
	switch err = cmp.Or(pilot.Check(ctx, opt), err); {
	case err != nil:
	case opt.AbsTol > 0 || opt.RelTol > 0:
		err = fault.Invalid("a sample is collected to a count, not a tolerance: set only N")
	case size > maxKept/int64(d.law.Dim()+3):
		err = fault.Param("mc.Options", "N", float64(size), fmt.Sprintf("at most %d, to keep the sample in memory", maxKept/(d.law.Dim()+3)))
	}
	if err != nil {
		return nil, named(normalizedName, err)
	}
	dim := d.law.Dim()
	points, logs := make([]float64, int(size)*dim), make([]float64, size)
	m, err := newRatio(normalizedName, dim, func() (source, error) {
		draw, err := d.newSource()
		return func(w *problem.Weigher, b *engine.Block, first int64, n int) ([]float64, error) {
			x, err := draw(w, b, first, n)
			if err == nil {
				copy(points[int(first)*dim:], x)
				copy(logs[first:], w.Logs)
			}
			return x, err
		}, err
	}, nil)
	if err != nil {
		return nil, named(normalizedName, err)
	}
	m.Unsaved = "the sample is kept only in memory"
	res, runErr := method.First(ctx, &m.Method, opt)
	w, err := NewWeights(logs[:res.N])
	if err != nil {
		return nil, cmp.Or(runErr, err)
	}
	return &Sample{dim, slices.Clip(points[:w.Len()*dim]), w}, runErr
}

// Len is the number of points.
func (s *Sample) Len() int {
	if s == nil || s.weights == nil {
		return 0
	}
	return s.weights.Len()
}

// Dim is the number of coordinates of a point.
func (s *Sample) Dim() int { return s.dim }

// Points returns the points, one after another. The slice is shared, and must not be changed.
func (s *Sample) Points() []float64 { return s.points }

// Weights returns a copy of the weights.
func (s *Sample) Weights() *Weights {
	if s.Len() == 0 {
		return new(Weights)
	}
	return s.weights.clone()
}

// Smoothed returns the same points with the weights of [Weights.Smoothed].
func (s *Sample) Smoothed() *Sample {
	if s.Len() == 0 {
		return new(Sample)
	}
	return &Sample{s.dim, s.points, s.weights.Smoothed()}
}

func (s *Sample) check() error {
	if s.Len() == 0 {
		return fault.Invalid("the sample is empty")
	}
	return nil
}

func (s *Sample) load(w *problem.Weigher, _ *engine.Block, first int64, n int) ([]float64, error) {
	x := s.points[int(first)*s.dim:][:n*s.dim]
	return x, w.Set(s.weights.logs[first:][:n], nil, x)
}

// Expect estimates the mean of f under the target, with the error and the warnings of [Normalized].
func (s *Sample) Expect(f mc.Integrand) (mc.Result, error) {
	spec := problem.Open(f)
	if err := cmp.Or(named("F", spec.Bare()), problem.Single("F", spec.Outputs)); err != nil {
		return mc.Result{}, named("is.Sample", err)
	}
	report, err := s.Report(spec)
	if err != nil {
		return mc.Result{}, err
	}
	return report.Expectations.Results[0], nil
}

// Report is [Normalized.Report] on the sample: f may have several outputs, or be nil.
func (s *Sample) Report(f mc.Integrand) (NormalizedReport, error) {
	const name = "is.Sample"
	if err := s.check(); err != nil {
		return NormalizedReport{}, named(name, err)
	}
	ctx, opt := context.Background(), mc.Options{N: int64(s.Len())}
	m, err := newRatio(name, s.dim, func() (source, error) { return s.load, nil }, f)
	if err == nil {
		err = m.findCentres(ctx, opt)
	}
	if err != nil {
		return NormalizedReport{}, named(name, err)
	}
	return m.report(ctx, opt)
}

// Resample returns n points of equal weight, drawn by [Weights.Resample] and put in random order. They are
// not independent, so take error bars from the Sample and not from them.
func (s *Sample) Resample(n int, scheme Scheme, stream *rng.Stream) ([]float64, error) {
	if err := s.check(); err != nil {
		return nil, named("is.Sample", err)
	}
	if most := maxKept / (s.dim + 2); n < 0 || n > most {
		return nil, fault.Param("is.Sample.Resample", "n", float64(n), fmt.Sprintf("from 0 to %d", most))
	}
	indices := make([]int, n)
	if err := s.weights.Resample(indices, scheme, stream); err != nil {
		return nil, err
	}
	stream.Shuffle(n, func(i, j int) { indices[i], indices[j] = indices[j], indices[i] })
	points := make([]float64, 0, n*s.dim)
	for _, i := range indices {
		points = append(points, s.points[i*s.dim:][:s.dim]...)
	}
	return points, nil
}
