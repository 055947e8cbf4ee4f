package kalman

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/codec"
)

// The fields are fuzzed inside a sound envelope, since the checksum would turn everything else away.
func FuzzSavedFilter(f *testing.F) {
	f.Add(3, -1.5, 0.5, 2.0, uint8(1), uint8(1))
	f.Add(-1, 0.0, 1e308, 1e200, uint8(2), uint8(3))
	f.Fuzz(func(t *testing.T, steps int, logLik, mean, root float64, means, roots uint8) {
		var w codec.Writer
		w.Int(steps)
		w.Float(logLik)
		w.Floats([]float64{mean, mean, mean}[:means%4])
		w.Floats([]float64{root, root, root, root}[:roots%5])
		filter, err := NewFilter(Model{Init: Gaussian{[]float64{0}, mat.NewSymDense(1, []float64{1})}, Move: Scalar(1, 1), Observe: Scalar(1, 1)})
		if err != nil {
			t.Fatal(err)
		}
		if filter.UnmarshalBinary(filterFormat.Seal(&w)) != nil && filter.Steps() != 0 {
			t.Error("refused data changed the filter")
		}
		if filter.Step([]float64{1}) == nil && !allFinite(append(filter.Mean(nil), filter.LogLikelihood())) {
			t.Error("the filter went on with values that are not finite")
		}
	})
}
