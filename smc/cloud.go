package smc

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/mc"
)

// A Cloud is weighted particles that stand for the law of a state, as smoothing and prediction return them.
// It shares no memory with its filter, and may be read from several goroutines. The zero value is empty.
//
// Below, W is a normalised weight. A method with a dst uses it if it has room, so dst may be nil.
type Cloud struct {
	blockWeights
	x []float64
}

// view makes c the given particles, without copying them.
func (c *Cloud) view(l layout, x, log []float64) {
	c.arrange(l)
	c.x, c.log = x, log
	for block := range c.parts {
		c.weigh(block, c.greatest(block), x)
	}
	c.combine()
}

// Len is the number of particles.
func (c *Cloud) Len() int { return c.count }

// Dim is the dimension of each.
func (c *Cloud) Dim() int { return c.dim }

// Particles returns a copy of the particles, one after another.
func (c *Cloud) Particles(dst []float64) []float64 { return append(dst[:0], c.x[:c.count*c.dim]...) }

// Weights returns their weights, which add up to 1.
func (c *Cloud) Weights(dst []float64) []float64 {
	if c.count == 0 {
		return dst[:0]
	}
	return c.normalized(dst)
}

// LogWeights returns the logs of those, for weights too small for a float64 and for [is.NewWeights].
func (c *Cloud) LogWeights(dst []float64) []float64 {
	dst = sized(dst, c.count)
	c.normalizedLog(dst, 0)
	return dst
}

// ESS is Kish's effective sample size, 1/ΣW². It takes no account of particles that share an ancestor.
func (c *Cloud) ESS() float64 {
	if c.count == 0 {
		return 0
	}
	return c.ess
}

// Mean returns ΣW·x.
func (c *Cloud) Mean(dst []float64) []float64 {
	if c.count == 0 {
		return dst[:0]
	}
	dst = sized(dst, c.dim)
	clear(dst)
	for block := range c.parts {
		p := &c.parts[block]
		if c.dim == 1 {
			dst[0] += float64(p.moment * (p.scale / c.sum))
			continue
		}
		lo, hi := c.span(block)
		for j := range dst {
			dst[j] += float64(stridedDot(c.linear[lo:hi], c.x[lo*c.dim+j:], c.dim) * (p.scale / c.sum))
		}
	}
	return dst
}

// stridedDot is Σ w[i]·x[i·stride].
func stridedDot(w, x []float64, stride int) float64 {
	var even, odd float64
	at := 0
	for ; len(w) >= 2; w, at = w[2:], at+2*stride {
		even += float64(w[0] * x[at])
		odd += float64(w[1] * x[at+stride])
	}
	if len(w) == 1 {
		even += float64(w[0] * x[at])
	}
	return even + odd
}

// Covariance returns ΣW·(x − mean)(x − mean)ᵀ, in dst if that is empty or of the right size.
// It is nil for an empty cloud.
func (c *Cloud) Covariance(dst *mat.SymDense) *mat.SymDense {
	switch {
	case c.count == 0:
		return nil
	case dst != nil && dst.IsEmpty():
		dst.ReuseAsSym(c.dim)
	case dst == nil || dst.SymmetricDim() != c.dim:
		dst = mat.NewSymDense(c.dim, nil)
	}
	dst.Zero()
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	memory := buffer.Floats(c.dim + (c.dim+1)*c.size)
	mean, roots, columns := c.Mean(memory[:c.dim]), memory[c.dim:][:c.size], memory[c.dim+c.size:]
	for block := range c.parts {
		lo, hi := c.span(block)
		n := hi - lo
		simd.Scale(roots[:n], c.linear[lo:hi], c.parts[block].scale/c.sum)
		simd.Sqrt(roots[:n], roots)
		for j := range c.dim {
			column := columns[j*n:][:n]
			for i := range column {
				column[i] = (c.x[(lo+i)*c.dim+j] - mean[j]) * roots[i]
			}
			for k := range j + 1 {
				dst.SetSym(k, j, dst.At(k, j)+simd.Dot(column, columns[k*n:]))
			}
		}
	}
	return dst
}

// Quantile returns, for one coordinate, the least value that has a share p of the weight at or below it.
// It takes O(n) time.
func (c *Cloud) Quantile(coordinate int, p float64) (float64, error) {
	switch {
	case c.count == 0:
		return 0, failed("Quantile", errEmpty)
	case coordinate < 0 || coordinate >= c.dim:
		return 0, failed("Quantile", fault.Dimension("there is no coordinate %d in a state of dimension %d", coordinate, c.dim))
	case !(p >= 0 && p <= 1):
		return 0, fault.Param("smc.Quantile", "p", p, "from 0 to 1")
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	memory := buffer.Floats(2 * c.count)
	values, w := memory[:0:c.count], c.normalized(memory[c.count:])
	for i, weight := range w {
		if weight > 0 {
			w[len(values)] = weight
			values = append(values, c.x[i*c.dim+coordinate])
		}
	}
	if p == 1 {
		return slices.Max(values), nil // however little it weighs
	}
	return weightedQuantile(values, w[:len(values)], p), nil
}

// weightedQuantile is quickselect on values with positive weights. It overwrites both.
func weightedQuantile(values, w []float64, p float64) float64 {
	for round := uint64(1); ; round++ {
		// A scrambled choice of pivot, since resampled particles come in runs and may be sorted.
		pivot := values[simd.Mix(round*simd.Golden)%uint64(len(values))]
		var sides [3]float64 // the weight below, at and above the pivot
		for i, v := range values {
			sides[1+cmp.Compare(v, pivot)] += w[i]
		}
		side := -1
		if !(sides[0] > 0 && p <= sides[0]) {
			if side, p = 1, p-sides[0]-sides[1]; p <= 0 || sides[2] == 0 {
				return pivot
			}
		}
		kept := 0
		for i, v := range values {
			if values[kept], w[kept] = v, w[i]; cmp.Compare(v, pivot) == side {
				kept++
			}
		}
		values = values[:kept]
	}
}

var errEmpty = fault.Invalid("there are no particles")

// Expect returns ΣW·f(x). It does not call f at particles of weight zero. One cloud gives no error bar:
// [Series] does.
func (c *Cloud) Expect(f mc.Integrand) (float64, error) {
	if c.count == 0 {
		return 0, failed("Expect", errEmpty)
	}
	spec, err := openFunction("f", f, c.dim)
	if err != nil {
		return 0, failed("Expect", err)
	}
	function, err := spec.NewFunction("f", c.dim)
	if err != nil {
		return 0, failed("Expect", err)
	}
	value, err := c.expect(function, new(engine.Halt), nil)
	return value, failed("Expect", err)
}

// openFunction checks an integrand that must have one output.
func openFunction(name string, f mc.Integrand, dim int) (problem.Spec, error) {
	spec := problem.Open(f)
	if spec.Outputs > 1 {
		return spec, fault.Dimension("%s has %d outputs, and must have one", name, spec.Outputs)
	}
	return spec, spec.Check(name, dim)
}

// evaluations are a function's values at some particles, and their normalised weights.
type evaluations struct{ values, weights []float64 }

// expect is Expect. It appends what it has summed to kept, if that is not nil.
func (c *Cloud) expect(f *problem.Function, halt *engine.Halt, kept *evaluations) (sum float64, err error) {
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	for block := range c.parts {
		x, w := c.living(block, buffer)
		if len(w) == 0 {
			continue
		}
		columns, err := f.Eval(x, halt)
		if err != nil {
			return 0, err
		}
		values, scale := columns[0].Values, c.parts[block].scale/c.sum
		if sum += float64(simd.Dot(w, values) * scale); kept != nil {
			kept.values = append(kept.values, values...)
			simd.Scale(values, w, scale)
			kept.weights = append(kept.weights, values...)
		}
	}
	return sum, nil
}

// living returns the particles of a block whose weights are not zero, and those weights.
func (c *Cloud) living(block int, buffer *scratch.Buffer) (x, w []float64) {
	lo, hi := c.span(block)
	if _, least, _ := simd.Range(c.log[lo:hi]); !math.IsInf(least, -1) {
		return c.rows(c.x, lo, hi), c.linear[lo:hi]
	}
	memory := buffer.Floats((c.dim + 1) * c.size)
	x, w = memory[c.size:c.size], memory[:0]
	for i := lo; i < hi; i++ {
		if !math.IsInf(c.log[i], -1) {
			x, w = append(x, c.rows(c.x, i, i+1)...), append(w, c.linear[i])
		}
	}
	return x, w
}
