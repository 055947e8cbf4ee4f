package moments

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

func exact(x float64, exp int64) *big.Float {
	f := new(big.Float).SetPrec(400).SetFloat64(x)
	return f.SetMantExp(f, int(exp))
}

func exactMean(x []*big.Float) *big.Float {
	sum := exact(0, 0)
	for _, v := range x {
		sum.Add(sum, v)
	}
	return sum.Quo(sum, exact(float64(len(x)), 0))
}

func exactCovariance(x, y []*big.Float) *big.Float {
	meanX, meanY, sum := exactMean(x), exactMean(y), exact(0, 0)
	for i := range x {
		product := exact(0, 0).Sub(x[i], meanX)
		sum.Add(sum, product.Mul(product, exact(0, 0).Sub(y[i], meanY)))
	}
	return sum.Quo(sum, exact(float64(len(x)-1), 0))
}

func inUnits(x *big.Float, exp int64) float64 {
	v, _ := new(big.Float).SetMantExp(x, -int(exp)).Float64()
	return v
}

func TestJointAgreesWithExactArithmetic(t *testing.T) {
	s := rng.New(1)
	for _, c := range []struct {
		offset, scale float64
		exps          []int64 // that pieces may carry
	}{
		{0, 1, []int64{0}}, {1e15, 1, []int64{0}}, {3, 1e-300, []int64{0}}, {-3, 1e300, []int64{0}}, {1, 0x1p-301, []int64{0}},
		{1, 1e-315, []int64{0}}, {1, 1, []int64{-5120, -5119, -10240}},
	} {
		var seen [2][]*big.Float
		joints := NewJoints(2, 2)
		for piece := range 40 {
			n, exp := 1+s.IntN(40), c.exps[s.IntN(len(c.exps))]
			x, y := make([]float64, n), make([]float64, n)
			for i := range x {
				z := s.NormFloat64()
				if x[i], y[i] = (c.offset+z)*c.scale, z+s.NormFloat64(); piece == 0 && c.offset < 10 {
					x[i] = 0
				}
				seen[0], seen[1] = append(seen[0], exact(x[i], exp)), append(seen[1], exact(y[i], 0))
			}
			joints[piece%2].Add([]Column{Scan(x, exp), Scan(y, 0)})
		}
		m := &joints[0]
		m.Merge(&joints[1])
		for i, column := range m.Columns {
			stattest.Close(t, "a mean", column.ScaledMean(), inUnits(exactMean(seen[i]), column.Exp), 1e-13)
			for j, other := range m.Columns {
				stattest.Close(t, "a covariance", m.ScaledCovariance(i, j), inUnits(exactCovariance(seen[i], seen[j]), column.Exp+other.Exp), 1e-13)
			}
		}
	}
}

func TestExponentiate(t *testing.T) {
	for _, top := range []float64{0, 170, -1000, 123456.75, -1e12} {
		logs := []float64{top, top - 1, math.Inf(-1)}
		w := slices.Clone(logs)
		exp := Exponentiate(w, w, top)
		stattest.Close(t, "the ratio", w[0]/w[1], math.E, 1e-13)
		stattest.Close(t, "the log", math.Log(w[0])+float64(exp)*math.Ln2, top, 1e-15)
		if w[2] != 0 || !safe(w[0]) {
			t.Errorf("%v gives %v", logs, w)
		}
	}
}
