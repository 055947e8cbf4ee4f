package discrete

import (
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/vec"
)

var filterFormat = codec.Format{Tag: "discrete.Filter", Version: 1}

// MarshalBinary saves all of the filter but its model.
func (f *Filter[Y]) MarshalBinary() ([]byte, error) {
	if f.logProbs == nil {
		return nil, errNoModel
	}
	var w codec.Writer
	w.Int(f.t)
	w.Float(f.logLik)
	w.Floats(f.logProbs)
	return filterFormat.Seal(&w), nil
}

// UnmarshalBinary restores what MarshalBinary saved, into a filter from [NewFilter] with the same model. Of the
// model it can check only the number of states. On an error, an mc.ErrCorrupt or an mc.ErrMismatch, f is unchanged.
func (f *Filter[Y]) UnmarshalBinary(data []byte) error {
	if f.logProbs == nil {
		return errNoModel
	}
	r, err := filterFormat.Open(data)
	if err != nil {
		return err
	}
	t, logLik, logProbs := r.Int(0, math.MaxInt/2), r.Float(), r.Floats()
	r.Require(fault.Finite(logLik), "the log-likelihood is not finite")
	r.Require(math.Abs(vec.LogSumExp(logProbs)) <= sumSlack, "the probabilities do not sum to 1")
	if err := r.Close(); err != nil {
		return err
	}
	if len(logProbs) != len(f.logProbs) {
		return fmt.Errorf("%w: it has %d states, and this model %d", fault.ErrMismatch, len(logProbs), len(f.logProbs))
	}
	f.t, f.logLik, f.logProbs = t, logLik, logProbs
	return nil
}
