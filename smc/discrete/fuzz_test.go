package discrete

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/vec"
)

// The fields are fuzzed inside a sound envelope, since the checksum would turn everything else away.
func FuzzSavedFilter(f *testing.F) {
	f.Add(3, -1.5, 0.0, math.Inf(-1), uint8(2))
	f.Add(-1, math.NaN(), math.NaN(), 1.0, uint8(3))
	f.Fuzz(func(t *testing.T, steps int, logLik, first, second float64, states uint8) {
		var w codec.Writer
		w.Int(steps)
		w.Float(logLik)
		w.Floats([]float64{first, second, second}[:states%4])
		filter, err := NewFilter(HMM[int]{
			Init: []float64{0.5, 0.5}, Transition: mat.NewDiagDense(2, []float64{1, 1}),
			LogLik: func(dst []float64, _, _ int) { clear(dst) },
		})
		if err != nil {
			t.Fatal(err)
		}
		if filter.UnmarshalBinary(filterFormat.Seal(&w)) != nil && filter.Steps() != 0 {
			t.Error("refused data changed the filter")
		}
		if err := filter.Step(0); err != nil || !(math.Abs(vec.Sum(filter.Probs(nil))-1) < 1e-12) {
			t.Errorf("the filter went on to %v, %v", filter.Probs(nil), err)
		}
	})
}
