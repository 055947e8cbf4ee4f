package problem

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Weigher holds the importance weights of a chunk of points, and applies them to functions of those
// points. The zero value is ready for Set.
type Weigher struct {
	Logs    []float64
	Weights moments.Column

	massless bool // some weight is zero
	used     moments.Column
	memory   struct{ logs, weights, used, products, points scratch.Buffer }
}

// A spread holds a function's columns with zeros where it was not called.
type spread struct {
	values  scratch.Buffer
	columns []moments.Column
}

// Set takes the weights from the two log densities at the points of x. A nil logProposal is all zeros.
// Where the target has no mass the weight is zero, whatever the proposal's density.
func (w *Weigher) Set(logTarget, logProposal, x []float64) error {
	n := len(logTarget)
	if w.Logs = w.memory.logs.Floats(n); logProposal == nil {
		copy(w.Logs, logTarget)
	} else {
		simd.Sub(w.Logs, logTarget, logProposal)
	}
	sum, least, top := simd.Range(w.Logs)
	if math.IsNaN(sum) || top > moments.MaxLog || least < -moments.MaxLog {
		for i, v := range w.Logs {
			switch {
			case v < -moments.MaxLog || math.IsInf(logTarget[i], -1):
				w.Logs[i] = math.Inf(-1)
			case !(v <= moments.MaxLog):
				dim := len(x) / n
				return &fault.NonFiniteError{Source: "the log of the target's density over the proposal's", Point: slices.Clone(x[i*dim:][:dim]), Value: v}
			}
		}
		_, least, top = simd.Range(w.Logs)
	}
	w.massless = math.IsInf(least, -1)
	weights := w.memory.weights.Floats(n)
	w.Weights = moments.Scan(weights, moments.Exponentiate(weights, w.Logs, top))
	return nil
}

// Eval is f.Eval at the points that Set was given. Where the weight is zero it gives 0, and does not call f.
func (w *Weigher) Eval(f *Function, x []float64, halt *engine.Halt) ([]moments.Column, error) {
	if !w.massless {
		return f.Eval(x, halt)
	}
	var found []moments.Column
	if points := w.pointsWithMass(x, f.dim); len(points) > 0 {
		var err error
		if found, err = f.Eval(points, halt); err != nil {
			return nil, err
		}
	}
	n := len(w.Logs)
	if f.spread.columns == nil {
		f.spread.columns = make([]moments.Column, len(f.columns))
	}
	all := f.spread.values.Floats(n * len(f.columns))
	clear(all)
	for j := range f.spread.columns {
		values := all[j*n:][:n]
		if found != nil {
			w.scatter(values, found[j].Values)
		}
		f.spread.columns[j] = moments.Scan(values, 0)
	}
	return f.spread.columns, nil
}

// hasMass is 1 or 0, so that the loops below need not branch on it.
func hasMass(logWeight float64) int {
	if logWeight >= -math.MaxFloat64 {
		return 1
	}
	return 0
}

func (w *Weigher) pointsWithMass(x []float64, dim int) []float64 {
	points, end := w.memory.points.Floats(len(x)), 0
	for i, v := range w.Logs {
		for j, coordinate := range x[i*dim:][:dim] {
			points[end+j] = coordinate
		}
		end += dim * hasMass(v)
	}
	return points[:end]
}

func (w *Weigher) scatter(dst, values []float64) {
	for i, next := 0, 0; next < len(values); i++ {
		step := hasMass(w.Logs[i])
		dst[i] = values[next] * float64(step)
		next += step
	}
}

// WeightsWhereUsed returns the weights, with zeros where a column is zero. They last until the next call.
func (w *Weigher) WeightsWhereUsed(c *moments.Column) *moments.Column {
	if c.Lo > 0 || c.Hi < 0 {
		return &w.Weights
	}
	// These steps take any value but zero to 1.
	mask := w.memory.used.Floats(len(c.Values))
	simd.Abs(mask, c.Values)
	simd.Scale(mask, mask, 0x1p1000)
	simd.Scale(mask, mask, 0x1p1000)
	simd.Clamp(mask, mask, 0, 1)
	simd.Mul(mask, mask, w.Weights.Values)
	if w.used = moments.Scan(mask, w.Weights.Exp); w.used.Hi < tiny {
		for i, v := range c.Values {
			if mask[i] = w.Logs[i]; v == 0 {
				mask[i] = math.Inf(-1)
			}
		}
		w.used = exponentiate(mask)
	}
	return &w.used
}

// Below tiny, the largest of a chunk's products may have company that underflowed.
const tiny = 0x1p-700

func exponentiate(logs []float64) moments.Column {
	_, _, top := simd.Range(logs)
	return moments.Scan(logs, moments.Exponentiate(logs, logs, top))
}

// Apply multiplies a column of finite values, with no exponent, by the weights. It does not read its Sum.
func (w *Weigher) Apply(c *moments.Column) {
	if c.Lo == 0 && c.Hi == 0 {
		c.Exp, c.Sum = moments.ZeroExp, 0
		return
	}
	sum, lo, hi := simd.ProductRange(c.Values, w.Weights.Values)
	if size := max(-lo, hi); size >= tiny && size <= 1/tiny {
		simd.Mul(c.Values, c.Values, w.Weights.Values)
		c.Exp, c.Sum, c.Lo, c.Hi = w.Weights.Exp, sum, lo, hi
		return
	}
	// The weights' exponent does not suit the products, so they are formed in log space.
	sizes := w.memory.products.Floats(len(c.Values))
	simd.Abs(sizes, c.Values)
	simd.Log(sizes, sizes)
	simd.Add(sizes, sizes, w.Logs)
	exp := exponentiate(sizes).Exp
	for i, v := range c.Values {
		c.Values[i] = math.Copysign(sizes[i], v)
	}
	*c = moments.Scan(c.Values, exp)
}
