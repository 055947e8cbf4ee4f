package kalman

import (
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

const (
	logRootTwoPi = 0.91893853320467274178
	// negligibleSD is the share of a standard deviation that rounding may leave of a value known exactly.
	negligibleSD = 1e-13
	// exactSlack is the relative error allowed in an observation that the model fixes exactly.
	exactSlack = 1e-9
)

var errOverflow = fmt.Errorf("%w: the state's mean or covariance, or the log-likelihood, has overflowed", fault.ErrNotFinite)

// A belief is the law of mean + root·z, for a standard normal z.
type belief struct {
	mean []float64
	root matrix
}

func newBelief(d int) belief { return belief{make([]float64, d), newMatrix(d, d)} }

// A step takes one belief to the next, by the array form of the filter.
//
// Each column of the array stands for an independent standard normal, and each row for a variable that is a
// sum of them. With L the root of the last belief, and z the normal behind that belief, it starts as
//
//	observation   R^½  B·A·L  B·Q^½
//	state         0    A·L    Q^½
//	z             0    I      0
//
// Rotating columns changes the normals but not the joint law. Once the array is lower triangular, the
// observation fixes the first few normals, the next d are the z of the new belief, and the others touch
// nothing that comes later. The last block of rows, which only the smoother asks for, then gives the old z in
// terms of the new, with no division.
type step struct {
	next     belief
	logLik   float64 // of this step's observation
	backward bool    // whether the array has the rows of z
	array    matrix
	top      int       // the first row of the state; as many rows and columns come before it
	fixed    []float64 // the normals that the observation fixes
	expected []float64 // the mean of the observation
	spread   []float64 // the standard deviations of the state before the observation
}

// predict moves a belief, and leaves room for an observation of p values.
func (s *step) predict(from *belief, move *equation, p int) {
	d := len(from.mean)
	rows := p + d
	if s.backward {
		rows += d
	}
	s.top, s.logLik, s.fixed = p, 0, s.fixed[:0]
	s.array.reset(rows, p+2*d)
	s.array.block(p, p, d, d).addProduct(&move.matrix, &from.root)
	s.array.block(p, p+d, d, d).copyFrom(&move.noise.root)
	for i := range rows - p - d {
		s.array.set(p+d+i, p+i, 1)
	}
	s.array.block(p, p, rows-p, 2*d).triangulate(d)
	move.mean(s.next.mean, from.mean)
	s.next.root.copyFrom(s.array.block(p, p, d, d))
}

// expect fills in the rows of the observation.
func (s *step) expect(observe *equation) {
	p := s.top
	s.array.block(0, 0, p, p).copyFrom(&observe.noise.root)
	s.array.block(0, p, p, len(s.next.mean)).addProduct(&observe.matrix, &s.next.root)
	s.expected = zeros(s.expected, p)
	observe.mean(s.expected, s.next.mean)
}

// update conditions the predicted belief on the values of y that are not NaN.
func (s *step) update(observe *equation, y []float64) error {
	d, a := len(s.next.mean), &s.array
	s.expect(observe)
	if observe.noise.singular {
		s.spread = zeros(s.spread, d)
		for i := range d {
			s.spread[i] = s.next.root.rowNorm(i, 0)
		}
	}
	for i, value := range y {
		if math.IsNaN(value) {
			continue
		}
		used, surprise := len(s.fixed), value-s.expected[i]
		for j, e := range s.fixed {
			surprise -= float64(a.at(i, j) * e)
		}
		if observe.noise.singular {
			if known, size := s.isKnown(observe, i); known {
				if math.Abs(surprise) > exactSlack*size {
					return fmt.Errorf("%w: y[%d] is %v, but has no variance and must be %v", ErrImpossible, i, value, value-surprise)
				}
				continue
			}
		}
		a.gather(i, used)
		e := surprise / a.at(i, used)
		s.fixed = append(s.fixed, e)
		s.logLik -= logRootTwoPi + simd.LogOf(math.Abs(a.at(i, used))) + float64(e*e/2)
	}
	rest := a.block(s.top, len(s.fixed), a.rows-s.top, a.cols-len(s.fixed))
	if observe.noise.singular {
		// Rounding must not pass for variance at a later step.
		for i := range d {
			if rest.rowNorm(i, 0) <= negligibleSD*s.spread[i] {
				rest.clearRow(i, 0)
			}
		}
	}
	rest.triangulate(d)
	a.block(s.top, 0, d, len(s.fixed)).addTimes(s.next.mean, s.fixed)
	s.next.root.copyFrom(rest.block(0, 0, d, d))
	return nil
}

// isKnown reports whether value i of the observation follows from what came before it, and gives the size of
// the terms that make it.
func (s *step) isKnown(observe *equation, i int) (known bool, size float64) {
	sd := observe.noise.sd[i]
	size = math.Abs(observe.intercept[i])
	for j, spread := range s.spread {
		weight := math.Abs(observe.matrix.at(i, j))
		sd += float64(weight * spread)
		size += float64(weight * math.Abs(s.next.mean[j]))
	}
	for j, e := range s.fixed {
		size += math.Abs(float64(s.array.at(i, j) * e))
	}
	return s.array.rowNorm(i, len(s.fixed)) <= negligibleSD*sd, size + float64(negligibleSD/exactSlack*sd)
}

func (b *belief) checkFinite() error {
	if !allFinite(b.mean) || !b.root.squareIsFinite() {
		return errOverflow
	}
	return nil
}
