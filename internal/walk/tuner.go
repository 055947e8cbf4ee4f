package walk

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/metric"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A normal target is best sampled with steps of optimalScale/√dim deviations (Gelman, Roberts and Gilks).
const optimalScale = 2.38

// targetRate is the best acceptance rate on a normal target: 0.44 in one dimension, falling to 0.234.
func targetRate(dim int) float64 { return 0.234 + 0.206/float64(dim) }

// searchNoise is about n times the variance of the log of a scale, after a search of n steps.
const searchNoise = 4

// A search steers a scale to an acceptance rate. Its gain falls only when the error changes sign (Kesten's
// rule), so that a scale that is wrong by many powers of ten is mended in a few dozen steps.
type search struct {
	crossings int
	tooSmall  bool
}

func (s *search) next(scale, excess float64) float64 {
	if tooSmall := excess > 0; tooSmall != s.tooSmall {
		s.crossings, s.tooSmall = s.crossings+1, tooSmall
	}
	gain := 2 / (1 + float64(float64(s.crossings)/4))
	return metric.Clamp(scale * simd.ExpOf(float64(gain*excess)))
}

// A tuner learns the steps scale·L·z in three stages. First one coordinate moves at a time, which finds
// each one's scale however they differ. Then L is refitted after each of a series of growing windows. In
// the last only the scale is tuned.
type tuner struct {
	dim, warmup          int
	singlesEnd, shapeEnd int

	scale     float64
	shape     metric.Factor
	done      int      // steps of warm-up
	searches  []search // of each coordinate, then of the scale
	windowEnd int
	window    []float64 // every stride-th point of it
	accepted  float64   // the sum of its acceptance probabilities
}

func newTuner(dim, warmup int, scale float64) tuner {
	t := tuner{dim: dim, scale: scale, shape: metric.Identity(dim), searches: make([]search, dim+1)}
	if scale > 0 {
		return t
	}
	// A search starts with wild guesses, and in a few steps would end on one.
	if t.scale = t.normalScale(); warmup < 10 {
		return t
	}
	t.warmup, t.shapeEnd = warmup, warmup-warmup/5
	if sweeps := min(warmup/4/dim, 100); sweeps >= 5 {
		t.singlesEnd = sweeps * dim
	}
	t.done = t.singlesEnd
	t.planWindow()
	t.done = 0
	return t
}

func (t *tuner) normalScale() float64 { return optimalScale / math.Sqrt(float64(t.dim)) }

// planWindow makes each window half as long as all before it.
func (t *tuner) planWindow() {
	size := max(20, 5*t.dim, (t.done-t.singlesEnd)/2)
	t.windowEnd = metric.WindowEnd(t.done, size, t.shapeEnd)
	t.window, t.accepted = t.window[:0], 0
}

// learn takes in the point after a step of warm-up, and the probability with which the step was accepted.
func (t *tuner) learn(u []float64, accept, reachable float64) {
	axis := t.done % t.dim
	if t.done++; t.done <= t.singlesEnd {
		t.shape.Scales[axis] = t.searches[axis].next(t.shape.Scales[axis], accept-float64(reachable*targetRate(1)))
		if t.done == t.singlesEnd {
			t.poolScales()
		}
		return
	}
	t.scale = t.searches[t.dim].next(t.scale, accept-float64(reachable*targetRate(t.dim)))
	if t.done > t.shapeEnd {
		return
	}
	// Points fewer than dim steps apart say much the same.
	if t.accepted += accept; axis == 0 {
		t.window = append(t.window, u...)
	}
	if t.done == t.windowEnd {
		t.refit()
		t.planWindow()
	}
}

// poolScales draws the logs of the coordinates' scales together, as far as their spread could be the noise
// of a short search (James and Stein). Otherwise that noise would cripple a walk in many dimensions.
func (t *tuner) poolScales() {
	if t.dim <= 3 {
		return
	}
	scales, dim := t.shape.Scales, float64(t.dim)
	simd.Log(scales, scales)
	mean, noise := simd.Sum(scales)/dim, searchNoise*dim/float64(t.singlesEnd)
	_, squares := simd.Deviations(scales, mean)
	kept := max(0, 1-(dim-3)*noise/squares)
	simd.Affine(scales, scales, kept, (1-kept)*mean)
	simd.Exp(scales, scales)
}

// refit counts dim accepted steps as one independent point.
func (t *tuner) refit() {
	if t.shape.Update(t.scale/t.normalScale(), t.window, t.accepted/float64(t.dim)) {
		t.scale, t.searches[t.dim] = t.normalScale(), search{crossings: 8}
	}
}

func (t *tuner) write(w *codec.Writer) {
	w.Float(t.scale)
	t.shape.Write(w)
	w.Int(t.done)
	for _, s := range t.searches {
		w.Int(s.crossings)
		w.Bool(s.tooSmall)
	}
	w.Int(t.windowEnd)
	w.Floats(t.window)
	w.Float(t.accepted)
}

func (t *tuner) read(r *codec.Reader) {
	t.scale = r.Float()
	t.shape.Read(r)
	t.done = r.Int(0, t.warmup)
	for i := range t.searches {
		t.searches[i] = search{r.Int(0, t.warmup+8), r.Bool()}
	}
	t.windowEnd, t.window, t.accepted = r.Int(0, t.warmup), r.Floats(), r.Float()
	r.Require(t.scale > 0 && len(t.window)%t.dim == 0, "the tuning of a random walk is impossible")
}
